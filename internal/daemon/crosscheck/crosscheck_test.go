package crosscheck

import (
	"slices"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
)

// site gives a watch one fresh comparison in each second.
type testSite struct {
	Watch
	now time.Time
}

func loads(gridKW, othersKW float64) Comparison {
	return Comparison{Grid: Load{gridKW, gridKW}, Others: Load{othersKW, othersKW}}
}

// until shows a comparison until the watch has a verdict, for two hours at most, and says how long that took.
func (s *testSite) until(disputed bool, c Comparison) (took time.Duration) {
	for ; took < 2*time.Hour; took += time.Second {
		s.now = s.now.Add(time.Second)
		c.Time, c.MeasuredAfter = s.now, s.now
		s.Observe(c, Allowance{AboveKW: 25, BelowKW: 20})
		if s.Disputed() == disputed {
			break
		}
	}
	return took
}

func TestWhatCanExplainADifferenceStartsNoDispute(t *testing.T) {
	for name, c := range map[string]struct {
		differenceKW float64
		explain      func(*Comparison)
		want         bool
	}{
		"nothing":                        {-50, func(*Comparison) {}, true},
		"a hybrid's panels":              {-50, func(c *Comparison) { c.HybridSolarKW = 40 }, false},
		"a hybrid's panels, for a load":  {50, func(c *Comparison) { c.HybridSolarKW = 40 }, true},
		"a silent array":                 {-50, func(c *Comparison) { c.UnseenSolar = true }, false},
		"a silent array, for a load":     {50, func(c *Comparison) { c.UnseenSolar = true }, true},
		"a silent household":             {50, func(c *Comparison) { c.UnseenLoad = true }, false},
		"the errors of many meters":      {50, func(c *Comparison) { c.GrossKW = 600 }, false},
		"a damped estimate that trails":  {50, func(c *Comparison) { c.Grid.LatestKW = 0 }, false},
		"a reading that lags the change": {50, func(c *Comparison) { c.Grid.DampedKW = -50 }, false},
	} {
		comparison := loads(c.differenceKW, 0)
		c.explain(&comparison)
		var s testSite
		s.until(true, comparison)
		if got := s.Disputed(); got != c.want {
			t.Errorf("%s: disputed is %t, want %t", name, got, c.want)
		}
	}
}

func TestAgreementWithoutAFlowMustLastLongerAfterEachRelapse(t *testing.T) {
	s := testSite{now: time.Unix(1e9, 0)}
	var got []time.Duration
	for range 6 {
		s.until(true, loads(0, 50))
		got = append(got, s.until(false, loads(0, 0))+time.Second)
	}
	want := []time.Duration{30 * time.Second, 2 * time.Minute, 8 * time.Minute, 32 * time.Minute, time.Hour, time.Hour}
	if !slices.Equal(got, want) {
		t.Errorf("got holds of %v, want %v", got, want)
	}
	s.until(true, loads(0, 50))
	if got := s.until(false, loads(50, 50)) + time.Second; got != firstHold {
		t.Errorf("under a flow, got a hold of %s, want %s", got, firstHold)
	}
}

func TestTheAllowanceFollowsTheSitesRatings(t *testing.T) {
	for name, c := range map[string]struct {
		batteryKW, commonKWh float64
		importKW             *float64
		want                 Allowance
	}{
		"no import limit":    {100, 5, nil, Allowance{26, 25}},
		"an import limit":    {100, 5, new(60.0), Allowance{26, 20}},
		"a low import limit": {100, 5, new(0.0), Allowance{26, 5}},
		"a small battery":    {10, 5, nil, Allowance{26, 10}},
		"much common energy": {100, 200, new(60.0), Allowance{50, 50}},
	} {
		cfg := &site.Config{
			Households: make([]site.Household, 4), MaxCommonKWhPerDay: c.commonKWh, Grid: controller.Grid{MaxImportKW: c.importKW},
			Batteries: []site.Battery{{Battery: controller.Battery{MaxDischargeKW: c.batteryKW}}},
		}
		if got := AllowanceOf(cfg); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

package planning

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

// yearOf plans in steps of two hours, on a household's hourly readings from a time on.
func yearOf(t *testing.T, site string, from time.Time, hours, days int, loadKWh func(hour int) float64) (*Year, error) {
	t.Helper()
	text, cfg := []byte("time,household,load_kwh\n"), siteOf(t, site)
	for hour := range hours {
		text = fmt.Appendf(text, "%s,a,%g\n", from.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339), loadKWh(hour))
	}
	table, err := series.Load(testbed.File(t, "r.csv", string(text)), "", cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	data, err := dataOf(cfg, table)
	testbed.Must(t, err)
	return NewYear(cfg, data, 2*time.Hour, days, Households)
}

func TestOnlyWholeLocalDaysOf24HoursArePlanned(t *testing.T) {
	const berlin = "site: {slot: 1h, timezone: Europe/Berlin}\ntariff: {import_price: 0.1, export_price: 0.2}"
	noon, steady := time.Date(2025, 3, 28, 11, 0, 0, 0, time.UTC), func(int) float64 { return 1 }
	y, err := yearOf(t, berlin, noon, 5*24, 0, steady)
	testbed.Must(t, err)
	var starts []string
	for _, d := range y.Days {
		starts = append(starts, d.Start.Format("01-02 15"))
		if !near(d.PerYear, 365.0/3, 1e-9) || !slices.Equal(d.LoadKWh[0], slices.Repeat([]float64{2}, 12)) || d.SitePrices[5].Export != 0.1 {
			t.Errorf("got %+v", d)
		}
	}
	notes := strings.Join(y.Notes, " ")
	if !slices.Equal(starts, []string{"03-29 00", "03-31 00", "04-01 00"}) || !allNear(y.Months, []float64{8, 4}, 1e-9) ||
		!strings.Contains(notes, "In 36 steps export paid more") || !strings.Contains(notes, "The 3 recorded days are scaled") {
		t.Errorf("the days are %v in the months %v, with the notes %q", starts, y.Months, notes)
	}
	if _, err := yearOf(t, berlin, noon, 30, 0, steady); err == nil || !strings.Contains(err.Error(), "no whole day") {
		t.Errorf("noon to the next evening gives %v", err)
	}
}

func TestADayStandsForThoseLikeItAndAPeakForItself(t *testing.T) {
	byDay := []float64{1, 1.1, 5, 0.9, 1, 5.1, 1, 4.9, 5, 6}
	for _, c := range []struct {
		charge, days int
		want         map[float64]float64
	}{
		{0, 2, map[float64]float64{1: 5, 5: 5}},
		{9, 3, map[float64]float64{1: 5, 5: 4, 6: 1}},
	} {
		site := fmt.Sprintf("site: {slot: 1h}\ntariff: {import_price: 1, export_price: 0, demand_charge_per_kw: %d}", c.charge)
		y, err := yearOf(t, site, time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), 240, c.days, func(hour int) float64 { return byDay[hour/24] })
		testbed.Must(t, err)
		for _, d := range y.Days {
			if kW := d.LoadKWh[0][0] / 2; len(y.Days) != c.days || !near(d.PerYear, 36.5*c.want[kW], 1e-9) {
				t.Errorf("of %d days, that of %g kW stands for %g", len(y.Days), kW, d.PerYear)
			}
		}
	}
}

package tariff

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/sim/testbed"
)

func wantText(t *testing.T, what, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("%s is %q, want %q", what, got, want)
	}
}

func TestRealSpikesPassAndPricesBeyondTheCurrencysRangeDoNot(t *testing.T) {
	for _, c := range []struct {
		currency, terms string
		perKWh          float64
		want            bool
	}{
		{"AUD", "", 17.5, true},
		{"AUD", "", -1, true},
		{"NZD", "", 50, true},
		{"EUR", "", 15, true},
		{"SEK", "", 55, true},
		{"JPY", "", 251, true},
		{"KRW", "", 3000, true},
		{"HUF", "", 2000, true},
		{"", "", 9000, true},
		{"EUR", ", import: {spot_factor: 0.01}", 400, true},
		{"EUR", "", 85.3, false},
		{"eur", "", -9999, false},
		{"AUD", "", 17500, false},
		{"KRW", "", 1e6, false},
	} {
		cfg := berlin(t, "tariff: {export_price: 0, topic: prices"+c.terms+"}")
		cfg.Currency = c.currency
		set, sources, err := Open(cfg, Sources{})
		testbed.Must(t, err)
		message := fmt.Appendf(nil, `[{"start": "2025-01-01T00:00:00Z", "end": "2025-01-01T01:00:00Z", "price": %g}]`, c.perKWh)
		err = sources.Topics(func() time.Time { return at(0) })["prices"](message)
		if got := set.Known(at(0)); got != c.want {
			t.Errorf("%+v: known is %t, with the error %v", c, got, err)
		}
		if !c.want {
			wantText(t, "the failure", sources.Failure(), fmt.Sprintf("the price of %g a kWh", c.perKWh))
		}
	}
}

func TestAFilesWildPriceIsEstimatedAndLoggedOnce(t *testing.T) {
	path := testbed.File(t, "p.csv", strings.ReplaceAll(hours(0, 0.2, 0.3, 9999, 0.5), ":00,", ":00Z,"))
	cfg := berlin(t, "tariff: {export_price: 0.1, file: "+path+"}")
	set, sources, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	for hour, want := range []float64{0.2, 0.3, 0.3, 0.5} {
		slot, err := set.NewSlot(cfg, at(hour), at(hour+1))
		testbed.Must(t, err)
		if slot.Price.Import != want {
			t.Errorf("hour %d: got a price of %g, want %g", hour, slot.Price.Import, want)
		}
		if slot.PriceEstimated != (hour == 2) {
			t.Errorf("hour %d: estimated is %t, want that of hour 2 alone", hour, slot.PriceEstimated)
		}
	}
	var log strings.Builder
	for range 3 {
		sources.Refresh(t.Context(), at(0), zerolog.New(&log))
	}
	if got := strings.Count(log.String(), "the price of 9999 a kWh"); got != 1 {
		t.Errorf("the log names the price %d times, want once: %s", got, log.String())
	}
	wantText(t, "the failure", sources.Failure(), "9999 a kWh at 2025-01-01T02:00:00Z")
}

func TestAFileOfPricesPerMWhIsRefused(t *testing.T) {
	path := testbed.File(t, "p.csv", hours(0, 85, 42, 120))
	_, _, err := Open(berlin(t, "tariff: {export_price: 0.1, file: "+path+"}"), Sources{})
	wantText(t, "the error", fmt.Sprint(err), "write prices per kWh, in whole EUR")
}

func TestAServicesWildPriceCostsOnlyItsOwnHourAndIsAskedForAgain(t *testing.T) {
	for _, perMWh := range []string{"999999", "1e12"} {
		s := atAuction(t)
		s.answer(func(w http.ResponseWriter, r *http.Request) {
			sound := httptest.NewRecorder()
			s.auction(sound, r)
			fmt.Fprint(w, strings.Replace(sound.Body.String(), `"marketprice":10090`, `"marketprice":`+perMWh, 1))
		})
		s.pass(0)
		s.wantPrice(utc("2026-03-10 09"), 9.09, true)
		s.wantPrice(utc("2026-03-10 10"), 10.1, false)
		wantText(t, "the failure", s.sources.Failure(), "at 2026-03-10T09:00:00Z is implausible")
		s.answer(s.auction)
		s.pass(10 * time.Minute)
		s.wantPrice(utc("2026-03-10 09"), 10.09, false)
	}
}

package tariff

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func wantPriceAt(t *testing.T, tariff controller.Tariff, start time.Time, want controller.Price) {
	t.Helper()
	got, known := tariff.At(start)
	if !known {
		t.Errorf("%s: got no price, want %+v", start, want)
	} else if !near(got, want) {
		t.Errorf("%s: got %+v, want %+v", start, got, want)
	}
}

// sample serves a file of made-up prices. Each has 0.0814 a kWh from 2026-10-25 00:00 UTC, and -0.0125 an hour later.
func sample(file string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeFile(w, r, filepath.Join("../../data/pricelist/testdata", file))
	}
}

func TestEachServicesAnswerIsBilledThroughAClockChange(t *testing.T) {
	for _, c := range []struct {
		file, feed   string
		exchangeRate float64
	}{
		{"awattar.json", "service: awattar, area: DE", 1},
		{"energy-charts.json", "service: energy-charts, area: NL", 1},
		{"entsoe.xml", "service: entsoe, area: NL, token: hush", 1},
		{"nordpool.json", "service: nordpool, area: FI", 1},
		{"octopus.json", "service: octopus, area: C, product: P, exchange_rate: 2", 2},
	} {
		t.Run(c.file, func(t *testing.T) {
			s := subscribe(t, c.feed, utc("2026-10-25 00"), sample(c.file))
			s.pass(0)
			s.wantPrice(utc("2026-10-25 00"), 0.0814*c.exchangeRate, false)
			s.wantPrice(utc("2026-10-25 01"), -0.0125*c.exchangeRate, false)
			s.wantPrice(utc("2026-10-25 04"), 0.20307*c.exchangeRate, true)
		})
	}
}

func TestFurtherPagesAreReadAndARateWithoutAnEndIsBilled(t *testing.T) {
	s := subscribe(t, "service: octopus, area: C, product: P, exchange_rate: 1", utc("2026-03-10 08"), func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/second" {
			fmt.Fprint(w, `{"results": [{"value_inc_vat": 21, "valid_from": "2025-01-01T00:00:00Z", "valid_to": "2026-03-10T09:00:00Z"}]}`)
			return
		}
		fmt.Fprintf(w, `{"next": "http://%s/second", "results": [{"value_inc_vat": 26, "valid_from": "2026-03-10T09:00:00Z", "valid_to": null}]}`, r.Host)
	})
	s.pass(0)
	s.wantPrice(utc("2026-03-10 08"), 0.21, false)
	s.wantPrice(utc("2026-03-12 07"), 0.26, false)
	s.wantPrice(utc("2026-03-12 08"), 0.26, true)
}

func TestVATOnExportAppliesAfterTheFeeIsTakenOff(t *testing.T) {
	path := testbed.File(t, "spot.csv", "time,price\n2025-01-01T00:00:00Z,0.10\n2025-01-01T01:00:00Z,0.20\n")
	set, _, err := Open(berlin(t, "tariff: {export: {spot_factor: 0.9, fee_per_kwh: 0.04, vat: 0.2}, file: "+path+"}"), Sources{})
	testbed.Must(t, err)
	wantPriceAt(t, set.Site(), at(0), controller.Price{Import: 0.10, Export: 0.06})
}

func TestAHolidayRunsFromLocalMidnightToLocalMidnight(t *testing.T) {
	set, _, err := Open(berlin(t, "tariff: {import_price: 0.3, export_price: 0, holidays: [05-14], periods: [{days: holiday, import_price: 0.1}]}"), Sources{})
	testbed.Must(t, err)
	for start, want := range map[string]float64{"2026-05-13 21": 0.3, "2026-05-13 22": 0.1, "2026-05-14 21": 0.1, "2026-05-14 22": 0.3} {
		wantPriceAt(t, set.Site(), utc(start), controller.Price{Import: want})
	}
}

func TestAnEstimateTakesTheSameLocalHourAcrossAClockChange(t *testing.T) {
	s := subscribe(t, "service: awattar, area: DE", utc("2026-03-28 08"), nil)
	s.answer(s.auction)
	s.pass(0)
	// 08:00 in Berlin is 06:00 UTC on the 29th, and was 07:00 UTC on the 28th.
	s.wantPrice(utc("2026-03-29 06"), 28.07, true)
}

func TestAnHourThatOnlyTheImportFeedHasIsAnEstimate(t *testing.T) {
	s := subscribe(t, "service: awattar, area: DE", utc("2026-10-25 00"), func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/price" {
			sample("energy-charts.json")(w, r)
			return
		}
		fmt.Fprintf(w, `{"data": [{"start_timestamp": %d, "end_timestamp": %d, "marketprice": 300, "unit": "Eur/MWh"}]}`,
			utc("2026-10-25 00").UnixMilli(), utc("2026-10-25 06").UnixMilli())
	})
	tariff := &s.cfg.Tariff
	tariff.ExportPrice = nil
	tariff.ExportFeed = &site.Feed{PriceService: site.PriceService{Name: "energy-charts", Area: "NL", URL: tariff.Feed.URL}}
	s.restart()
	s.pass(0)
	wantPriceAt(t, s.set.Site(), utc("2026-10-25 01"), controller.Price{Import: 0.3, Export: -0.0125})
	wantPriceAt(t, s.set.Estimating().Site(), utc("2026-10-25 05"), controller.Price{Import: 0.3, Export: 0.20307})
	slot, err := s.set.NewSlot(s.cfg, utc("2026-10-25 05"), utc("2026-10-25 06"))
	testbed.Must(t, err)
	if !slot.PriceEstimated {
		t.Errorf("got the final price %+v, want an estimate", slot.Price)
	}
}

func TestANewExchangeRateIsNotBilledFromTheOldCache(t *testing.T) {
	s := subscribe(t, "service: awattar, area: DE, exchange_rate: 2", utc("2026-10-25 00"), sample("awattar.json"))
	s.pass(0)
	s.cfg.Tariff.Feed.ExchangeRate = 3
	s.restart()
	s.pass(0)
	s.wantPrice(s.now, 3*0.0814, false)
}

func TestATokenAtTheEndOfALongRefusalReachesNoLogOrCache(t *testing.T) {
	const token = "hush-0123456789-abcdefghij"
	// An error quotes only the first 200 characters of a reason.
	reason := strings.Repeat(".", 180) + token
	s := subscribe(t, "service: entsoe, area: NL, token: "+token, utc("2026-03-10 08"), func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, "<Acknowledgement_MarketDocument><Reason><code>999</code><text>%s</text></Reason></Acknowledgement_MarketDocument>", reason)
	})
	s.pass(0)
	wantText(t, "the failure", s.sources.Failure(), "401 Unauthorized: "+strings.Repeat(".", 180)+"***")
	if s.log.Has("hush") {
		t.Error("got the token in the log, want none")
	}
	caches, err := filepath.Glob(filepath.Join(s.cfg.FeedsDir(), "*"))
	testbed.Must(t, err)
	cached, err := os.ReadFile(caches[0])
	testbed.Must(t, err)
	if got := fmt.Sprintf("%s %+v", cached, s.cfg.Tariff.Feed); strings.Contains(got, "hush") {
		t.Errorf("got %s, want no token in the cache or the printed feed", got)
	}
}

func FuzzAnyMessageGivesPlausiblePricesOrAnError(f *testing.F) {
	const hour = `"start": "2025-01-01T01:00:00+01:00", "end": "2025-01-01T01:00:00Z"`
	f.Add([]byte(`[{` + hour + `, "import_price": 0.2, "export_price": -0.1}]`))
	f.Add([]byte(`[{` + hour + `, "price": 1}, {` + hour + `, "price": 200}]`))
	f.Fuzz(func(t *testing.T, payload []byte) {
		d, err := parseMessage(payload, topicRules{maxPerKWh: 50})
		if err != nil {
			return
		}
		for _, r := range append(d.Imports, d.Exports...) {
			if r.PerKWh < -50 || r.PerKWh > 50 {
				t.Errorf("got the price %g, want one within ±50", r.PerKWh)
			}
			if got := r.End.Sub(r.Start); got < minRateLength {
				t.Errorf("got a rate of %s, want at least %s", got, minRateLength)
			}
		}
	})
}

package tariff

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// described subscribes to a service with `service: http`, at a path of the local server.
func described(t *testing.T, path, keys string, serve http.HandlerFunc) *subscriber {
	t.Helper()
	s := subscribe(t, "service: awattar, area: DE", utc("2026-03-10 08"), serve)
	s.cfg = berlin(t, fmt.Sprintf(`tariff: {export_price: 0.05, feed: {service: http, url: %q, list: "@this", start: t, value: v, unit: EUR/kWh, %s}}`,
		s.cfg.Tariff.Feed.URL+path, keys))
	s.restart()
	return s
}

func TestAServiceWithAPageForEachDayIsAskedForOneAtATime(t *testing.T) {
	s := described(t, "/{day:YYYY/MM-DD}", "interval: 24h, timezone: UTC", func(w http.ResponseWriter, r *http.Request) {
		date, _ := time.Parse("/2006/01-02", r.URL.Path)
		if date.Day() > 10 {
			http.NotFound(w, r)
			return
		}
		fmt.Fprintf(w, `[{"t":%d,"v":%d}]`, date.Unix(), date.Day())
	})
	s.pass(5*time.Hour + 20*time.Minute)
	testbed.WantEqual(t, "the requests", strings.Join(s.requests, " "), "/2026/03-10 /2026/03-09 /2026/03-11 /2026/03-11")
	testbed.WantEqual(t, "the failure", s.sources.Failure(), "")
	s.wantPrice(utc("2026-03-09 08"), 9, false)
	s.wantPrice(utc("2026-03-11 08"), 10, true)
}

func TestAnImplausiblePriceOfADescribedServiceIsLeftOutAndNamed(t *testing.T) {
	s := described(t, "", "interval: 1h", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `[{"t":"2026-03-10T08:00Z","v":0.2},{"t":"2026-03-10T09:00Z","v":81}]`)
	})
	s.pass(0)
	s.wantPrice(s.now, 0.2, false)
	s.wantPrice(s.now.Add(time.Hour), 0.2, true)
	wantText(t, "the failure", s.sources.Failure(), "81 a kWh")
}

func TestAPriceThatNeverBecomesFinalIsAFailureAfterADay(t *testing.T) {
	s := described(t, "", "interval: 24h, every: 6h, final: {state: Done}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `[{"t":"2026-03-10T00:00Z","v":0.2,"state":"done"},{"t":"2026-03-11T00:00Z","v":0.3}]`)
	})
	s.pass(0)
	s.wantPrice(s.now, 0.2, true)
	testbed.WantEqual(t, "served at first", AllServed(s.sources.InUse(s.now)), true)
	s.pass(day)
	testbed.WantEqual(t, "served a day later", AllServed(s.sources.InUse(s.now)), false)
	wantText(t, "the failure", s.sources.Failure(), "check `final`")
}

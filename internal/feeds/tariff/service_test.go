package tariff

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// subscriber is a site's tariff with a feed from a local server, on a clock of its own.
type subscriber struct {
	*testing.T
	cfg     *site.Config
	set     Set
	sources Sources
	log     testbed.Log

	mu       sync.Mutex
	now      time.Time
	serve    http.HandlerFunc
	requests []string
}

func subscribe(t *testing.T, feed string, now time.Time, serve http.HandlerFunc) *subscriber {
	t.Helper()
	s := &subscriber{T: t, now: now, serve: serve}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, r.URL.String())
		serve := s.serve
		s.mu.Unlock()
		serve(w, r)
	}))
	t.Cleanup(server.Close)
	s.cfg = berlin(t, fmt.Sprintf("tariff: {export_price: 0.05, feed: {%s, url: %q}}", feed, server.URL))
	s.restart()
	return s
}

func (s *subscriber) restart() {
	s.Helper()
	var err error
	s.set, s.sources, err = Open(s.cfg, Sources{})
	testbed.Must(s, err)
}

// pass refreshes now and then every five minutes for some time, and says how many requests that took.
func (s *subscriber) pass(d time.Duration) (requests int) {
	count := func() int { s.mu.Lock(); defer s.mu.Unlock(); return len(s.requests) }
	before := count()
	for end := s.now.Add(d); ; {
		s.sources.Refresh(s.Context(), s.now, zerolog.New(&s.log))
		if !s.now.Before(end) {
			return count() - before
		}
		s.mu.Lock()
		s.now = s.now.Add(5 * time.Minute)
		s.mu.Unlock()
	}
}

func (s *subscriber) answer(serve http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.serve = serve
}

func (s *subscriber) wantPrice(start time.Time, perKWh float64, estimated bool) {
	s.Helper()
	slot, err := s.set.NewSlot(s.cfg, start, start.Add(time.Hour))
	testbed.Must(s, err)
	if want := (controller.Price{Import: perKWh, Export: 0.05}); !near(slot.Price, want) {
		s.Errorf("%s: got %+v, want %+v", start, slot.Price, want)
	}
	if slot.PriceEstimated != estimated {
		s.Errorf("%s: got estimated %t, want %t", start, slot.PriceEstimated, estimated)
	}
}

func utc(text string) time.Time {
	t, _ := time.Parse("2006-01-02 15", text)
	return t
}

func TestEachServiceIsAskedAsItDocumentsAndItsRealAnswerIsBilled(t *testing.T) {
	for _, c := range []struct {
		feed, file, now, request string
		perKWh                   float64
	}{
		{
			"service: entsoe, area: DE-LU, token: t", "entsoe-a44-de-overlap.xml", "2024-10-05 22",
			"/api?contract_MarketAgreement.type=A01&documentType=A44&in_Domain=10Y1001A1001A82H&out_Domain=10Y1001A1001A82H&periodEnd=202410072200&periodStart=202410052200&securityToken=t", 0.06704,
		},
		{"service: awattar, area: AT", "awattar-at-2024-10-27.json", "2024-10-26 23", "/v1/marketdata?start=1729983600000&end=1730156400000", 0.08407},
		{"service: energy-charts, area: DE-LU", "energy-charts-de-15min-2025-10-26.json", "2025-10-26 22", "/price?bzn=DE-LU&end=2025-10-28&start=2025-10-26", 0.00506},
		{
			"service: octopus, area: C, product: VAR-17, exchange_rate: 2", "octopus-unit-rates.json", "2021-01-01 00",
			"/v1/products/VAR-17/electricity-tariffs/E-1R-VAR-17-C/standard-unit-rates/?page_size=1500&period_from=2021-01-01T00%3A00%3A00Z&period_to=2021-01-03T00%3A00%3A00Z", 2 * 0.21672,
		},
	} {
		path := testbed.Reference(t, "data/downloads/"+c.file)
		s := subscribe(t, c.feed, utc(c.now), func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, path) })
		s.pass(0)
		s.wantPrice(s.now, c.perKWh, false)
		if s.requests[0] != c.request {
			t.Errorf("it asked for %s", s.requests[0])
		}
	}
}

// auction publishes each day's prices at noon UTC of the day before. A price is its day of the month, plus a hundredth for each hour.
func (s *subscriber) auction(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var fromMs, untilMs int64
	_, _ = fmt.Sscanf(r.URL.RawQuery, "start=%d&end=%d", &fromMs, &untilMs)
	var items []string
	for t := time.UnixMilli(fromMs).UTC(); t.UnixMilli() < untilMs && t.Before(s.now.Add(12*time.Hour).Truncate(day).Add(day)); t = t.Add(time.Hour) {
		items = append(items, fmt.Sprintf(`{"start_timestamp":%d,"end_timestamp":%d,"marketprice":%d,"unit":"Eur/MWh"}`, t.UnixMilli(), t.Add(time.Hour).UnixMilli(), 1000*t.Day()+10*t.Hour()))
	}
	fmt.Fprintf(w, `{"data":[%s]}`, strings.Join(items, ","))
}

func atAuction(t *testing.T) *subscriber {
	t.Helper()
	s := subscribe(t, "service: awattar, area: DE", utc("2026-03-10 08"), nil)
	s.answer(s.auction)
	return s
}

func failing(status int, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		http.Error(w, r.URL.String(), status)
	}
}

func TestAServiceIsAskedOnlyWhenNewsIsDueAndARestartAsksNothing(t *testing.T) {
	s := atAuction(t)
	if requests := s.pass(3 * day); requests > 2+3 {
		t.Errorf("three days took %d requests", requests)
	}
	s.restart()
	if s.pass(time.Hour) > 0 {
		t.Error("a restart did without the cache")
	}
	s.wantPrice(utc("2026-03-09 20"), 9.2, false)
	s.wantPrice(utc("2026-03-13 23"), 13.23, false)
	s.wantPrice(utc("2026-03-14 05"), 13.05, true)
}

func TestAnOutageIsBridgedByEstimatesAndItsPricesAreFetchedAfterwards(t *testing.T) {
	if testing.Short() {
		t.Skip("ten days of failures write the cache to disk some five hundred times")
	}
	s := atAuction(t)
	s.pass(0)
	s.answer(failing(http.StatusBadGateway))
	if requests := s.pass(10 * day); requests > 10*24 {
		t.Errorf("ten days of failures took %d requests", requests)
	}
	s.restart()
	wantText(t, "the failure", s.sources.Failure(), "awattar: it answers 502")
	s.wantPrice(utc("2026-03-19 07"), 10.07, true)
	s.answer(s.auction)
	s.pass(2 * time.Hour)
	for _, date := range []int{11, 15, 19, 20} {
		s.wantPrice(time.Date(2026, 3, date, 7, 0, 0, 0, time.UTC), float64(date)+0.07, false)
	}
	if s.sources.Failure() != "" {
		t.Error(s.sources.Failure())
	}
}

func TestRetryAfterIsObeyedAlsoAcrossRestarts(t *testing.T) {
	s := subscribe(t, "service: awattar, area: DE", utc("2026-03-10 08"), failing(http.StatusTooManyRequests, "Retry-After", "10800"))
	requests := s.pass(time.Hour)
	s.restart()
	requests += s.pass(110 * time.Minute)
	if requests != 1 {
		t.Errorf("got %d requests up to the end of the pause, want 1", requests)
	}
	if got := s.pass(10 * time.Minute); got != 1 {
		t.Errorf("got %d requests after the pause, want 1", got)
	}
	if _, err := s.set.NewSlot(s.cfg, s.now, s.now.Add(time.Hour)); err == nil {
		t.Error("got a slot though no price has ever come, want an error")
	}
	if s.set.Estimating().Known(s.now) {
		t.Error("got an estimate though no price has ever come, want none")
	}
}

func TestADamagedCacheIsFetchedAfresh(t *testing.T) {
	s := atAuction(t)
	s.pass(0)
	caches, err := filepath.Glob(filepath.Join(s.cfg.FeedsDir(), "*"))
	testbed.Must(t, err)
	testbed.Must(t, os.WriteFile(caches[0], []byte(`{"data":{"rates":[{"sta`), 0o600))
	s.restart()
	s.pass(0)
	s.wantPrice(s.now, 10.08, false)
}

func TestNordPoolIsAskedDayByDayAndAPreliminaryPriceIsAnEstimate(t *testing.T) {
	state := func(state string, perMWh int) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if r.URL.RawQuery != "currency=EUR&date=2026-03-10&deliveryArea=FI&market=DayAhead" {
				w.WriteHeader(http.StatusNoContent)
				return
			}
			fmt.Fprintf(w, `{"deliveryAreas":["FI"],"currency":"EUR","areaStates":[{"state":%q,"areas":["FI"]}],"multiAreaEntries":[
				{"deliveryStart":"2026-03-09T23:00:00Z","deliveryEnd":"2026-03-10T23:00:00Z","entryPerArea":{"FI":%d}}]}`, state, perMWh)
		}
	}
	s := subscribe(t, "service: nordpool, area: FI", utc("2026-03-10 08"), state("Preliminary", 70))
	s.pass(0)
	s.wantPrice(s.now, 0.07, true)
	s.answer(state("Final", 71))
	s.pass(time.Hour)
	s.wantPrice(s.now, 0.071, false)
}

func TestWhatAServiceMustNotBeTrustedWith(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("it went to another host") }))
	defer elsewhere.Close()
	says := func(body string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, strings.ReplaceAll(body, "QUERY", r.URL.Query().Get("securityToken")))
		}
	}
	const entsoe, octopus = "service: entsoe, area: NL, token: hush", "service: octopus, area: A, product: P"
	const pence = `"results":[{"value_inc_vat":9,"valid_from":"2026-01-01T00:00:00Z"}]`
	for want, c := range map[string]struct {
		feed  string
		serve http.HandlerFunc
	}{
		"401 Unauthorized":         {entsoe, failing(http.StatusUnauthorized)},
		`it answers "bad key ***"`: {entsoe, says("<Acknowledgement_MarketDocument><Reason><code>999</code><text>bad key QUERY</text></Reason></Acknowledgement_MarketDocument>")},
		"redirects to another":     {entsoe, failing(http.StatusFound, "Location", elsewhere.URL)},
		"EOF":                      {entsoe, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }},
		"it is no answer of":       {entsoe, says("<html>Log in to this hotspot</html>")},
		"no price for the present": {"service: awattar, area: DE", says(`{"data":[]}`)},
		"lead to another host":     {octopus + ", exchange_rate: 1", says(`{"next":"` + elsewhere.URL + `","results":[]}`)},
		"its prices are in GBP":    {octopus, says("{" + pence + "}")},
	} {
		s := subscribe(t, c.feed, utc("2026-03-10 08"), c.serve)
		s.pass(0)
		failure := s.sources.Failure()
		wantText(t, "the failure", failure, want)
		if strings.Contains(failure, "hush") {
			t.Errorf("got the failure %q, want no token in it", failure)
		}
		if s.log.Has("hush") {
			t.Errorf("%s: got the token in the log, want none", want)
		}
		if s.set.Known(s.now) {
			t.Errorf("%s: got a price, want none", want)
		}
	}
}

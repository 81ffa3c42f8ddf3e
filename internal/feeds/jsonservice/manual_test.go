package jsonservice_test

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/config"
	"essd/internal/feeds/solar"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

const token = "hush-0123456789/abcdef"

var start = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

// example loads the manual's example under a heading, with a local server in place of the service.
func example(t *testing.T, heading, siteKeys string, serve http.HandlerFunc) *site.Config {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		testbed.WantEqual(t, "the login", r.Header.Get("Authorization"), "Bearer "+token)
		serve(w, r)
	}))
	t.Cleanup(server.Close)
	manual, err := os.ReadFile("../../../docs/reference/http-sources.md")
	testbed.Must(t, err)
	text := regexp.MustCompile("(?s)## " + heading + "\n.*?```yaml\n(.*?)```").FindStringSubmatch(string(manual))[1]
	text = regexp.MustCompile(`https://[^/]+`).ReplaceAllString(text, server.URL)
	if !strings.HasPrefix(text, "tariff") {
		text += "tariff: {import_price: 0.3, export_price: 0.1}\n"
	}
	text += "site: {id: s, " + siteKeys + "}\nstate_dir: state\nhouseholds: [{id: a}]\n" +
		"batteries: [{id: b, driver: sunspec, url: 'tcp://127.0.0.1:1', capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]\n"
	dir := filepath.Dir(testbed.File(t, strings.ToLower(heading)+".token", token+"\n"))
	cfg, err := config.Parse(filepath.Join(dir, "site.yaml"), []byte(text), config.ForRun)
	testbed.Must(t, err)
	return cfg
}

func wantSlot(t *testing.T, cfg *site.Config, set tariff.Set, at time.Time, want string) {
	t.Helper()
	slot, err := set.NewSlot(cfg, at, at.Add(cfg.Slot))
	testbed.Must(t, err)
	testbed.WantEqual(t, at.String(), fmt.Sprintf("%.4f %.4f estimated=%t", slot.Price.Import, slot.Price.Export, slot.PriceEstimated), want)
}

func TestTheManualsExampleForTibber(t *testing.T) {
	cfg := example(t, "Tibber", "currency: EUR, timezone: Europe/Berlin", func(w http.ResponseWriter, r *http.Request) {
		testbed.WantEqual(t, "the request", r.Method+" "+r.URL.Path+" "+r.Header.Get("Content-Type"), "POST /v1-beta/gql application/json")
		var body struct{ Query string }
		testbed.WantEqual(t, "the body's error", json.NewDecoder(r.Body).Decode(&body), nil)
		testbed.WantEqual(t, "open braces", strings.Count(body.Query, "{"), strings.Count(body.Query, "}"))
		fmt.Fprint(w, `{"data":{"viewer":{"homes":[{"currentSubscription":{"priceInfo":{"today":[
			{"total":0.31,"startsAt":"2026-03-10T09:00:00.000+01:00"},{"total":0.29,"startsAt":"2026-03-10T09:15:00.000+01:00"}],"tomorrow":[]}}}]}}}`)
	})
	set, sources, err := tariff.Open(cfg, tariff.Sources{})
	testbed.Must(t, err)
	sources.Refresh(t.Context(), start, zerolog.Nop())
	wantSlot(t, cfg, set, start, "0.3100 0.0800 estimated=false")
	wantSlot(t, cfg, set, start.Add(15*time.Minute), "0.2900 0.0800 estimated=false")
	wantSlot(t, cfg, set, start.Add(30*time.Minute), "0.2900 0.0800 estimated=true")
}

// amber has five-minute intervals for two hours around the start. Those that have ended are actual, and cost more than was forecast.
func amber(now *atomic.Int64) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		from, fromErr := time.Parse(time.DateOnly, r.URL.Query().Get("startDate"))
		until, untilErr := time.Parse(time.DateOnly, r.URL.Query().Get("endDate"))
		if fromErr != nil || untilErr != nil || until.Sub(from) >= 7*24*time.Hour {
			http.Error(w, "bad dates", http.StatusBadRequest)
			return
		}
		var items []string
		for end := start.Add(-time.Hour); end.Before(start.Add(time.Hour)); end = end.Add(5 * time.Minute) {
			kind, cents := "ForecastInterval", 20
			if end.Unix() <= now.Load() {
				kind, cents = "ActualInterval", 24
			}
			for channel, perKWh := range map[string]int{"general": cents, "feedIn": -cents / 4, "controlledLoad": 1} {
				items = append(items, fmt.Sprintf(`{"type":%q,"duration":5,"perKwh":%d,"startTime":%q,"endTime":%q,"channelType":%q}`,
					kind, perKWh, end.Add(time.Second-5*time.Minute).Format(time.RFC3339), end.Format(time.RFC3339), channel))
			}
		}
		fmt.Fprintf(w, "[%s]", strings.Join(items, ","))
	}
}

func TestTheManualsExampleForAmber(t *testing.T) {
	var now atomic.Int64
	cfg := example(t, "Amber", "currency: AUD, timezone: Australia/Adelaide", amber(&now))
	set, sources, err := tariff.Open(cfg, tariff.Sources{})
	testbed.Must(t, err)
	for i, want := range []string{"0.2000 0.0500 estimated=true", "0.2400 0.0600 estimated=false"} {
		at := start.Add(time.Duration(i) * cfg.Slot)
		now.Store(at.Unix())
		sources.Refresh(t.Context(), at, zerolog.Nop())
		testbed.WantEqual(t, "the failure", sources.Failure(), "")
		testbed.WantEqual(t, "the present is served", tariff.AllServed(sources.InUse(at)), true)
		wantSlot(t, cfg, set, start, want)
	}
}

func TestTheManualsExampleForSolcastKeepsToItsQuotaAcrossRestartsAndFailures(t *testing.T) {
	var requests atomic.Int64
	cfg := example(t, "Solcast", "currency: EUR, timezone: UTC", func(w http.ResponseWriter, r *http.Request) {
		testbed.WantEqual(t, "the request", r.URL.String(), "/rooftop_sites/ROOF/forecasts?format=json&hours=72")
		if requests.Add(1) > 1 {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		fmt.Fprint(w, `{"forecasts":[{"pv_estimate":4.5,"pv_estimate10":1,"period_end":"2026-03-10T08:30:00.0000000Z","period":"PT30M"},
			{"pv_estimate":6,"pv_estimate10":2,"period_end":"2026-03-10T09:00:00.0000000Z","period":"PT30M"}]}`)
	})
	var forecast *solar.Forecast
	for at := start; at.Sub(start) < 24*time.Hour; at = at.Add(30 * time.Minute) {
		forecast = solar.Open(cfg.FeedsDir(), *cfg.Forecast)
		_ = forecast.Poll(t.Context(), at) // most fail
	}
	testbed.WantEqual(t, "a day's requests", requests.Load(), 8)
	for after, want := range map[time.Duration]float64{0: 4.5, 29 * time.Minute: 4.5, 30 * time.Minute: 6} {
		kW, _ := forecast.Data().At(start.Add(after))
		testbed.WantEqual(t, "the power", math.Round(kW*1e3)/1e3, want)
	}
	_, known := forecast.Data().At(start.Add(time.Hour))
	testbed.WantEqual(t, "known after the answer's end", known, false)
}

func TestATokenThatAServiceRepeatsReachesNoFailureLogOrFile(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{401, `{"message":"\u001b[2J bad\nkey hush-0123456789\/abcdef"}`, "401 Unauthorized: [2J bad key ***"},
		{403, "the key that ends in 789/ABCDEF is revoked", "ends in *** is revoked"},
		{429, token, "too often: ***"},
		{200, `{"errors":[{"message":"invalid ` + token + `"}],"data":null}`, "data is null; it says: invalid ***"},
		{200, `{"` + token + `":1}`, `an object with the keys "***"`},
		{500, strings.Repeat("x ", 98) + token + strings.Repeat("y", 1e5), "x x ***y…"},
	} {
		cfg := example(t, "Tibber", "currency: EUR, timezone: UTC", func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		})
		_, sources, err := tariff.Open(cfg, tariff.Sources{})
		testbed.Must(t, err)
		var log strings.Builder
		sources.Refresh(t.Context(), start, zerolog.New(&log))
		if got := sources.Failure(); !strings.HasSuffix(got, c.want) {
			t.Errorf("got the failure %q, want it to end in %q", got, c.want)
		}
		caches, err := filepath.Glob(filepath.Join(cfg.FeedsDir(), "*"))
		testbed.Must(t, err)
		cached, err := os.ReadFile(caches[0])
		testbed.Must(t, err)
		if got := fmt.Sprint(&log, string(cached), *cfg.Tariff.Feed.JSON); strings.Contains(got, "hush") {
			t.Errorf("got %s, want no token in it", got)
		}
	}
}

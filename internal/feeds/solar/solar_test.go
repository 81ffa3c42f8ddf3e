package solar

import (
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func at(hour, minute int) time.Time { return time.Date(2026, 6, 1, hour, minute, 0, 0, time.UTC) }

// serve answers each request with the next of some bodies. One that begins with 429 is a refusal.
func serve(t *testing.T, name string, planes []site.Plane, bodies ...string) (s site.SolarForecast, requests chan string) {
	t.Helper()
	requests = make(chan string, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, refused := strings.CutPrefix(bodies[min(len(requests), len(bodies)-1)], "429")
		requests <- r.URL.String()
		if refused {
			w.WriteHeader(http.StatusTooManyRequests)
		}
		fmt.Fprint(w, body)
	}))
	t.Cleanup(server.Close)
	return site.SolarForecast{Service: name, Latitude: 52.5, Longitude: -1.25, Planes: planes, URL: server.URL}, requests
}

// polled is the forecast for one plane after a service has given one answer.
func polled(t *testing.T, name, answer string) *Forecast {
	t.Helper()
	s, _ := serve(t, name, []site.Plane{south}, answer)
	f := Open(t.TempDir(), s)
	testbed.Must(t, f.Poll(t.Context(), at(3, 0)))
	return f
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

var unknown = math.NaN()

func want(t *testing.T, f *Forecast, kWAt map[time.Time]float64) {
	t.Helper()
	for when, want := range kWAt {
		got, known := f.Data().At(when)
		if wantKnown := !math.IsNaN(want); known != wantKnown {
			t.Errorf("%s: got known %t, want %t", when, known, wantKnown)
		}
		if math.Abs(got-want) > 1e-3 {
			t.Errorf("%s: got %g kW, want %g", when, got, want)
		}
	}
}

const morning = `{"result":{"watt_hours_period":{"2026-06-01T06:00:00+00:00":2000,"2026-06-01T04:40:00+00:00":0,"2026-06-01T05:00:00+00:00":%d}}}`

func TestForecastSolarsPeriodsEndAtTheirTimesAndPlanesAddUp(t *testing.T) {
	s, requests := serve(t, "forecast-solar", []site.Plane{{KWp: 5, TiltDeg: 30, AzimuthDeg: -90}, {KWp: 4.5, TiltDeg: 45, AzimuthDeg: 90}}, fmt.Sprintf(morning, 100))
	dir := t.TempDir()
	testbed.Must(t, Open(dir, s).Poll(t.Context(), at(3, 0)))
	want(t, Open(dir, s), map[time.Time]float64{at(4, 30): 0.2, at(4, 50): 0.6, at(5, 0): 4, at(5, 59): 4, at(6, 0): unknown, at(2, 0): unknown})
	if first := <-requests; first != "/estimate/52.5000/-1.2500/30/-90/5.000?time=utc" {
		t.Errorf("it asked for %s", first)
	}
}

func TestForecastSolarsLimitIsKeptAndThePastStaysAsItWasForecast(t *testing.T) {
	s, requests := serve(t, "forecast-solar", []site.Plane{{KWp: 5, TiltDeg: 30, AzimuthDeg: 0}}, fmt.Sprintf(morning, 100),
		`429{"result":"Rate limit reached","message":{"ratelimit":{"retry-at":"2026-06-01T07:20:00+02:00"}}}`, strings.Replace(fmt.Sprintf(morning, 200), "2000", "1000", 1))
	dir := t.TempDir()
	for now := at(2, 0); now.Before(at(5, 20)); now = now.Add(5 * time.Minute) {
		_ = Open(dir, s).Poll(t.Context(), now) // as if it restarted each time
	}
	f := Open(dir, s)
	if len(requests) != 2 {
		t.Errorf("got %d requests, want 2", len(requests))
	}
	wantText(t, f.Failure(), "too often")
	testbed.Must(t, f.Poll(t.Context(), at(5, 20)))
	want(t, f, map[time.Time]float64{at(4, 50): 0.3, at(5, 0): 2, at(5, 30): 1})
}

func TestOpenMeteosIrradianceIsThatOfTheHourBeforeAndNullIsUnknown(t *testing.T) {
	s, requests := serve(t, "open-meteo", []site.Plane{{KWp: 10, TiltDeg: 30, AzimuthDeg: 0}}, fmt.Sprintf(
		`{"hourly":{"time":[%d,%d,%d],"global_tilted_irradiance":[1000,null,0],"temperature_2m":[-9.2,5,5]}}`, at(12, 0).Unix(), at(13, 0).Unix(), at(14, 0).Unix()))
	f := Open(t.TempDir(), s)
	testbed.Must(t, f.Poll(t.Context(), at(11, 0)))
	testbed.Must(t, f.Poll(t.Context(), at(12, 0)))
	want(t, f, map[time.Time]float64{at(11, 0): 9, at(12, 0): unknown, at(13, 45): 0})
	wantText(t, <-requests, "past_days=56")
	second := <-requests
	wantText(t, second, "timeformat=unixtime")
	if strings.Contains(second, "past_days") {
		t.Errorf("got the second request %s, want it without the past", second)
	}
}

func TestAnImplausibleAnswerChangesNothing(t *testing.T) {
	for _, body := range []string{fmt.Sprintf(morning, 1_000_000), fmt.Sprintf(morning, -1), `{"result":"no"}`, `{}`, ``} {
		s, _ := serve(t, "forecast-solar", []site.Plane{{KWp: 5, TiltDeg: 30, AzimuthDeg: 0}}, fmt.Sprintf(morning, 100), body)
		f := Open(t.TempDir(), s)
		testbed.Must(t, f.Poll(t.Context(), at(2, 0)))
		if f.Poll(t.Context(), at(3, 0)) == nil {
			t.Errorf("it took %q", body)
		}
		want(t, f, map[time.Time]float64{at(4, 50): 0.3})
	}
}

func TestANegativeIrradianceIsRefusedAndNotTakenForDarkness(t *testing.T) {
	s, _ := serve(t, "open-meteo", []site.Plane{{KWp: 10, TiltDeg: 30, AzimuthDeg: 0}}, fmt.Sprintf(
		`{"hourly":{"time":[%d],"global_tilted_irradiance":[-999],"temperature_2m":[5]}}`, at(12, 0).Unix()))
	f := Open(t.TempDir(), s)
	err := f.Poll(t.Context(), at(11, 0))
	if want := "irradiance of -999"; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
	want(t, f, map[time.Time]float64{at(11, 0): unknown})
}

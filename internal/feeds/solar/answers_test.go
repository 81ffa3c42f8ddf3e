package solar

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/site"
)

var south = site.Plane{KWp: 10, TiltDeg: 30}

// These are whole answers in each service's format, with made-up values for the morning of the day of [at].
const (
	forecastSolarAnswer = `{
		"result": {
			"watts": {"2026-06-01T03:30:00+00:00": 0, "2026-06-01T04:00:00+00:00": 800, "2026-06-01T05:00:00+00:00": 2200},
			"watt_hours_period": {"2026-06-01T03:30:00+00:00": 0, "2026-06-01T04:00:00+00:00": 200, "2026-06-01T05:00:00+00:00": 1500},
			"watt_hours": {"2026-06-01T03:30:00+00:00": 0, "2026-06-01T04:00:00+00:00": 200, "2026-06-01T05:00:00+00:00": 1700},
			"watt_hours_day": {"2026-06-01": 1700}
		},
		"message": {"code": 0, "type": "success", "text": "", "ratelimit": {"period": 3600, "limit": 12, "remaining": 11}}
	}`
	openMeteoAnswer = `{
		"latitude": 52.5, "longitude": -1.25, "utc_offset_seconds": 0, "timezone": "GMT",
		"hourly_units": {"time": "unixtime", "global_tilted_irradiance": "W/m²", "temperature_2m": "°C"},
		"hourly": {
			"time": [1780304400, 1780308000, 1780311600, 1780315200],
			"global_tilted_irradiance": [-0.5, 500, 1000, 700],
			"temperature_2m": [4, -2.1, 30.8, null]
		}
	}`
)

func TestForecastSolarsAnswerGivesThePowerOfEachPeriod(t *testing.T) {
	f := polled(t, "forecast-solar", forecastSolarAnswer)
	want(t, f, map[time.Time]float64{at(3, 15): unknown, at(3, 30): 0.4, at(4, 45): 1.5, at(5, 0): unknown})
}

func TestWarmPanelsGiveLessAndColdOnesMore(t *testing.T) {
	f := polled(t, "open-meteo", openMeteoAnswer)
	want(t, f, map[time.Time]float64{
		at(8, 0):  0,
		at(9, 0):  5 * 1.04 * 0.9,  // the panels are at 15 °C
		at(10, 0): 10 * 0.84 * 0.9, // and here at 65 °C
		at(11, 0): unknown,
	})
}

func TestATokenReachesTheServiceAndNoError(t *testing.T) {
	for _, c := range []struct{ service, answer, wantInRequest string }{
		{"forecast-solar", `{"result": {"watt_hours_period": {"bad key 271828": 0}}}`, "/271828/estimate/"},
		{"open-meteo", `{"hourly": {"time": [271828.5]}}`, "apikey=271828&"},
	} {
		s, requests := serve(t, c.service, []site.Plane{south}, c.answer)
		s.Token = "271828"
		f := Open(t.TempDir(), s)
		err := f.Poll(t.Context(), at(3, 0))
		if err == nil {
			t.Fatalf("%s: got no error, want one", c.service)
		}
		wantText(t, <-requests, c.wantInRequest)
		if got := fmt.Sprintf("%v %s %+v", err, f.Failure(), s); strings.Contains(got, "271828") {
			t.Errorf("got %q, want no token in it", got)
		}
	}
}

func FuzzAnyAnswerGivesPlausiblePowerOrAnError(f *testing.F) {
	f.Add([]byte(forecastSolarAnswer))
	f.Add([]byte(openMeteoAnswer))
	f.Add([]byte(`{"message": {"ratelimit": {"retry-at": "2026-06-01T07:20:00+02:00"}}}`))
	f.Add([]byte(`{"hourly": {"time": [-9e18, 9000000000000000000], "global_tilted_irradiance": [1, 1], "temperature_2m": [1, 1]}}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		parseRetryAt(body)
		for _, decode := range []func([]byte, site.Plane) ([]interval, error){decodeForecastSolar, decodeOpenMeteo} {
			intervals, err := decode(body, south)
			if err != nil {
				continue
			}
			series := newSeries(at(0, 0))
			series.addPlane(intervals)
			for i, kW := range series.KW {
				if kW < 0 || kW > 2*south.KWp+1e-9 {
					t.Fatalf("got %g kW at %s, want 0 to %g", kW, series.startOf(i), 2*south.KWp)
				}
			}
		}
	})
}

func TestAnHourThatIsListedTwiceIsRefusedAndNotAddedUp(t *testing.T) {
	repeated := strings.Replace(openMeteoAnswer, "1780308000", "1780311600", 1)
	_, err := decodeOpenMeteo([]byte(repeated), south)
	wantText(t, fmt.Sprint(err), "its hours overlap at 2026-06-01T11:00:00Z")
}

package series

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

const revisedForecast = `time,pv_kw,issued
2024-06-02 12:00,4,2024-06-01 18:00
2024-06-02 13:00,3,2024-06-01 18:00
2024-06-02 14:00,,2024-06-01 18:00
2024-06-02 12:00,1,2024-06-02 06:00
2024-06-02 12:00,9,2024-06-02 13:00
`

func TestAForecastIsTheLastThatWasIssuedInTime(t *testing.T) {
	june := func(day, hour, minute int) time.Time { return time.Date(2024, 6, day, hour, minute, 0, 0, time.UTC) }
	for name, c := range map[string]struct {
		text    string
		now, at time.Time
		want    string
	}{
		"before any was issued":  {revisedForecast, june(1, 17, 59), june(2, 12, 0), "0 false"},
		"the first version":      {revisedForecast, june(2, 5, 59), june(2, 12, 45), "4 true"},
		"the second version":     {revisedForecast, june(2, 6, 0), june(2, 12, 0), "1 true"},
		"an hour left unrevised": {revisedForecast, june(2, 6, 0), june(2, 13, 0), "3 true"},
		"never with hindsight":   {revisedForecast, june(3, 0, 0), june(2, 12, 0), "1 true"},
		"an empty cell":          {revisedForecast, june(3, 0, 0), june(2, 14, 0), "0 false"},
		"after the last row":     {revisedForecast, june(3, 0, 0), june(2, 15, 0), "0 false"},
		"energy in half hours":   {"time,pv_kwh\n2024-06-02 12:00,1\n2024-06-02 12:30,2\n", june(1, 0, 0), june(2, 12, 30), "4 true"},
		"rows of five minutes":   {"time,pv_kw\n2024-06-02 12:00,1\n2024-06-02 12:05,2\n2024-06-02 12:10,6\n", june(1, 0, 0), june(2, 12, 0), "3 true"},
	} {
		forecast, err := LoadForecast(t.Context(), testbed.File(t, "f.csv", c.text), time.UTC)
		testbed.Must(t, err)
		testbed.WantEqual(t, name, fmt.Sprint(forecast.AsOf(c.now).At(c.at)), c.want)
	}
}

func TestAMistakeInAForecastIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"time,watts\n2024-06-02 12:00,1\n":                         "no column is called pv_kw or pv_kwh",
		"time,pv_kw,created\n2024-06-02 12:00,1,2024-06-01\n":      "the column created would be ignored; call it issued",
		"time,pv_kw,issued\n2024-06-02 12:00,1,\n":                 `f.csv:2: issued: "" is not a time`,
		"time,pv_kw,issued\n2024-06-02 12:00,1,01/06/2024 12:00\n": "--date-order",
		"time,pv_kw\n2024-06-02 12:00,-1\n":                        `f.csv:2: pv_kw: "-1" is not a number from 0`,
		"time,pv_kw\n2024-06-02 12:00,900 W\n":                     "in this column's unit",
		"time,pv_kw\n2024-06-02 12:00,1\n2024-06-02 12:00,2\n":     "f.csv:3: the forecast has a row for this time on line 2",
		"time,pv_kw\n1971-06-02 12:00,1\n2099-06-02 12:00,2\n":     "check the dates",
	} {
		_, err := LoadForecast(t.Context(), testbed.File(t, "f.csv", text), time.UTC)
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got error %v, want %q", text, err, want)
		}
	}
}

func FuzzAnyForecastGivesPowersOrAnError(f *testing.F) {
	f.Add(revisedForecast)
	f.Add("time;pv_kwh\n27.10.2024 02:00;1,5\n27.10.2024 02:00;\n27.10.2024 03:00;2\n")
	berlin, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(f, err)
	f.Fuzz(func(t *testing.T, text string) {
		forecast, err := LoadForecast(t.Context(), testbed.File(t, "f.csv", text), berlin)
		if err != nil {
			return
		}
		for _, interval := range forecast.intervals {
			at := time.Unix(interval.from, 0)
			kW, _ := forecast.AsOf(at).At(at)
			if kW < 0 || math.IsNaN(kW) || math.IsInf(kW, 0) {
				t.Fatalf("at %s: got %g kW, want a power", at, kW)
			}
		}
	})
}

package controller

import (
	"fmt"
	"testing"
	"time"
)

func TestTheForecastLearnsThatWeatherLasts(t *testing.T) {
	// Ten sunny days and ten dull ones take turns, so half of the past days are sunny either way.
	weather := func(at time.Time) float64 {
		if kw := sunnyDay(at); kw > 0 || int(at.Sub(monday)/day)/10%2 == 0 {
			return kw
		}
		return 2
	}
	for days, want := range map[int][2]float64{45: {-25, -13}, 55: {-5, 7}} {
		c, today := taught(t, oneHome(plainBattery()), days, weather)
		in := &planInput{start: today, netKW: weather(today), history: c.memory.Loads[""]}
		scenarios := historyForecaster{}.scenarios([]*planInput{in}, time.Hour)[0]
		wantBetween(t, fmt.Sprintf("load expected at noon of day %d", days), meanAtStep(scenarios, 11), want[0], want[1])
	}
}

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
		in := &planInput{site: &Site{}, start: today, netKW: weather(today), history: c.memory.Loads[""]}
		scenarios := historyForecaster{}.scenarios([]*planInput{in}, time.Hour)[0]
		wantBetween(t, fmt.Sprintf("load expected at noon of day %d", days), meanAtStep(scenarios, 11), want[0], want[1])
	}
}

// solarFunc is a solar forecast that is always known.
type solarFunc func(time.Time) float64

func (f solarFunc) At(t time.Time) (float64, bool) { return f(t), true }

func TestTheForecastFollowsASolarForecastThatHasBeenRight(t *testing.T) {
	const days = 20
	today := monday.AddDate(0, 0, days)
	for _, todayKW := range []float64{0, 12} {
		solarKW := func(at time.Time) float64 {
			switch {
			case at.Hour() != 12:
				return 0
			case at.After(today):
				return todayKW
			default:
				return float64(at.YearDay() * 7 % 11)
			}
		}
		c, _ := taught(t, oneHome(plainBattery()), days, func(at time.Time) float64 { return 2 - solarKW(at) })
		in := &planInput{site: &Site{}, start: today, netKW: 2, history: c.memory.Loads[""], solar: solarFunc(solarKW)}
		scenarios := historyForecaster{}.scenarios([]*planInput{in}, time.Hour)[0]
		wantNear(t, fmt.Sprintf("load at noon under %g kW of solar power", todayKW), meanAtStep(scenarios, 11), 2-todayKW, 0.01)
	}
}

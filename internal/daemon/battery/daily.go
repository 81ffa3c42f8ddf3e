package battery

import (
	"math"
	"time"
)

// dailyMemory is how long a limit is expected again at the same hour of the day.
const dailyMemory = 5 * 24 * time.Hour

// dailyLimits remembers at which hours the cells took less than their rating. Cold nights and hot
// afternoons come in runs of days, and a plan that found that out anew each time would always start
// charging too late. Hours are in UTC, since the weather keeps no summer time.
type dailyLimits struct {
	// limitKW is nil while there are none. It has infinity for an hour without one, and is replaced
	// on a change, since the controller keeps it.
	limitKW *[24]float64
	seenAt  [24]time.Time
}

func (d *dailyLimits) at(hour int) float64 {
	if d.limitKW == nil {
		return math.Inf(1)
	}
	return d.limitKW[hour]
}

func (d *dailyLimits) set(hour int, limitKW float64) {
	var next [24]float64
	anyLeft := false
	for h := range next {
		next[h] = d.at(h)
		if h == hour {
			next[h] = limitKW
		}
		anyLeft = anyLeft || !math.IsInf(next[h], 1)
	}
	d.limitKW = nil
	if anyLeft {
		d.limitKW = &next
	}
}

// fellShort takes a limit that has just been seen.
func (d *dailyLimits) fellShort(limitKW float64, now time.Time) {
	hour := now.UTC().Hour()
	d.set(hour, limitKW)
	d.seenAt[hour] = now
}

// took forgets the hour's limit if the cells have just taken more.
func (d *dailyLimits) took(powerKW, noiseKW float64, now time.Time) {
	if hour := now.UTC().Hour(); powerKW > d.at(hour)+noiseKW {
		d.set(hour, math.Inf(1))
	}
}

func (d *dailyLimits) forgetOld(now time.Time) {
	if d.limitKW == nil {
		return
	}
	for hour := range d.seenAt {
		hasLimit := !math.IsInf(d.at(hour), 1)
		if hasLimit && now.Sub(d.seenAt[hour]) > dailyMemory {
			d.set(hour, math.Inf(1))
		}
	}
}

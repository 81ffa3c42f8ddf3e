package controller

import (
	"math"
	"time"
)

// Sun is a forecast of what all of a site's panels give. For the past it has what was forecast then.
type Sun interface {
	// At gives the mean power in the quarter of an hour in which a time lies.
	At(t time.Time) (kW float64, known bool)
}

const (
	// sunPriorDays is the number of days on which a solar forecast is taken to have been exactly right.
	sunPriorDays = 3
	// maxSunEffect allows for panels that are far larger than configured, and no more.
	maxSunEffect = 3
)

// sunOver is the forecast for a step, or NaN.
func sunOver(sun Sun, start time.Time, step time.Duration) float64 {
	var m mean
	for at := time.Duration(0); at < step; at += minPlanStep {
		kw, known := sun.At(start.Add(at))
		if !known {
			return math.NaN()
		}
		m.add(kw)
	}
	return m.value()
}

// takeOutSun turns the past into what it would have been under the usual sun, and gives what the
// forecast sun will take off the load, beyond the usual, in each step to come.
//
// How much a forecast kW takes off is learnt from the past, starting from share. So a wrong size or
// a poor forecast does little harm, and what the forecast used to miss stays in the courses.
func (p past) takeOutSun(o *outlook, step time.Duration, share float64) (reliefKW []float64) {
	if o.sun == nil {
		return nil
	}
	now := o.start.Truncate(step)
	sunKW, usualSun, usualLoad := make([]float64, len(p.ago)), make([]mean, p.perDay), make([]mean, p.perDay)
	seen := func(i int) bool { return i > 0 && !math.IsNaN(sunKW[i]+p.ago[i]) }
	for i := range sunKW {
		if sunKW[i] = sunOver(o.sun, now.Add(-time.Duration(i)*step), step); seen(i) {
			usualSun[i%p.perDay].add(sunKW[i])
			usualLoad[i%p.perDay].add(p.ago[i])
		}
	}
	// beyondUsual is zero where either is unknown.
	beyondUsual := func(kw float64, stepsAgo int) float64 {
		if kw -= usualSun[stepsAgo%p.perDay].value(); math.IsNaN(kw) {
			return 0
		}
		return kw
	}
	var spread, relief, days float64
	for i := range sunKW {
		if seen(i) {
			kw := beyondUsual(sunKW[i], i)
			spread, relief, days = spread+kw*kw, relief-kw*(p.ago[i]-usualLoad[i%p.perDay].value()), max(days, usualSun[i%p.perDay].count)
		}
	}
	effect := share
	if spread > 0 {
		effect = clamp((days*relief/spread+sunPriorDays*share)/(days+sunPriorDays), 0, maxSunEffect)
	}
	for i := range p.ago {
		p.ago[i] += effect * beyondUsual(sunKW[i], i)
	}
	for k := 1; k <= p.perDay; k++ {
		reliefKW = append(reliefKW, effect*beyondUsual(sunOver(o.sun, now.Add(time.Duration(k)*step), step), p.perDay-k))
	}
	return reliefKW
}

package controller

import (
	"math"
	"time"

	"essd/controller/internal/numeric"
)

// Sun is a solar forecast: what all of a site's panels will give. For the past it has what was forecast then.
type Sun interface {
	// At returns the mean power in the quarter of an hour in which t lies, and whether it is known.
	At(t time.Time) (kW float64, known bool)
}

const (
	// solarPriorDays is the number of days on which a solar forecast is taken to have been exactly right.
	solarPriorDays = 3
	// maxSolarEffect allows for panels that are far larger than configured, and no more.
	maxSolarEffect = 3
)

// solarOver returns the mean forecast over a step, or NaN if a part of it is unknown.
func solarOver(forecast Sun, start time.Time, step time.Duration) float64 {
	var meanKW numeric.Mean
	for offset := time.Duration(0); offset < step; offset += minPlanStep {
		kW, known := forecast.At(start.Add(offset))
		if !known {
			return math.NaN()
		}
		meanKW.Add(kW)
	}
	return meanKW.Value()
}

// separateSolar changes the past load to what it would have been under the usual solar power. It
// returns what the forecast solar power will take off the load, beyond the usual, in each step to
// come, or nil without a solar forecast. share is the group's presumed part of the site's panels.
func (p pastLoad) separateSolar(in *planInput, step time.Duration, share float64) (extraSolarKW []float64) {
	if in.solar == nil {
		return nil
	}
	now := in.start.Truncate(step)
	solar := newPastSolar(p, in.solar, now, step)
	effect := solar.effectOn(p, share)
	for stepsAgo := range p.agoKW {
		p.agoKW[stepsAgo] += effect * solar.beyondUsual(solar.agoKW[stepsAgo], stepsAgo)
	}
	extraSolarKW = make([]float64, p.perDay)
	for k := range extraSolarKW {
		stepsAhead := k + 1
		forecastKW := solarOver(in.solar, now.Add(time.Duration(stepsAhead)*step), step)
		sameTimeAgo := p.perDay - stepsAhead
		extraSolarKW[k] = effect * solar.beyondUsual(forecastKW, sameTimeAgo)
	}
	return extraSolarKW
}

// pastSolar is what the solar forecast said for each step of a [pastLoad].
type pastSolar struct {
	// agoKW is the forecast by the number of steps ago, with NaN for unknown.
	agoKW []float64
	// usualSolar and usualLoad are the means at each time of day, over the steps in which both are known.
	usualSolar, usualLoad []numeric.Mean
}

func newPastSolar(load pastLoad, forecast Sun, now time.Time, step time.Duration) pastSolar {
	s := pastSolar{
		agoKW:      make([]float64, len(load.agoKW)),
		usualSolar: make([]numeric.Mean, load.perDay),
		usualLoad:  make([]numeric.Mean, load.perDay),
	}
	for stepsAgo := range s.agoKW {
		s.agoKW[stepsAgo] = solarOver(forecast, now.Add(-time.Duration(stepsAgo)*step), step)
		if s.bothKnown(load, stepsAgo) {
			timeOfDay := stepsAgo % load.perDay
			s.usualSolar[timeOfDay].Add(s.agoKW[stepsAgo])
			s.usualLoad[timeOfDay].Add(load.agoKW[stepsAgo])
		}
	}
	return s
}

// bothKnown reports whether a step is over, and has both a forecast and a load.
func (s *pastSolar) bothKnown(load pastLoad, stepsAgo int) bool {
	return stepsAgo > 0 && !math.IsNaN(s.agoKW[stepsAgo]+load.agoKW[stepsAgo])
}

// beyondUsual returns how far a forecast lies above the usual one at the time of day of stepsAgo,
// or zero if either is unknown.
func (s *pastSolar) beyondUsual(forecastKW float64, stepsAgo int) float64 {
	usualKW := s.usualSolar[stepsAgo%len(s.usualSolar)].Value()
	beyondKW := forecastKW - usualKW
	if math.IsNaN(beyondKW) {
		return 0
	}
	return beyondKW
}

// effectOn returns how much one forecast kW has taken off the load: a least-squares slope, drawn
// towards prior while there are few days. So a wrong size or a poor forecast does little harm, and
// what the forecast used to miss stays in the scenarios.
func (s *pastSolar) effectOn(load pastLoad, prior float64) float64 {
	var solarSquares, loadDrops, days float64
	for stepsAgo, forecastKW := range s.agoKW {
		if !s.bothKnown(load, stepsAgo) {
			continue
		}
		timeOfDay := stepsAgo % load.perDay
		extraSolarKW := s.beyondUsual(forecastKW, stepsAgo)
		extraLoadKW := load.agoKW[stepsAgo] - s.usualLoad[timeOfDay].Value()
		solarSquares += extraSolarKW * extraSolarKW
		loadDrops -= extraSolarKW * extraLoadKW
		days = max(days, s.usualSolar[timeOfDay].Count())
	}
	if solarSquares > 0 {
		effect := (days*loadDrops/solarSquares + solarPriorDays*prior) / (days + solarPriorDays)
		return numeric.Clamp(effect, 0, maxSolarEffect)
	}
	return prior
}

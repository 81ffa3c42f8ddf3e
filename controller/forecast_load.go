package controller

import (
	"math"
	"slices"
	"time"

	"essd/controller/internal/numeric"
	"essd/controller/internal/regression"
)

const (
	// scenarioDays is how many of the latest days each become a scenario.
	scenarioDays = 27
	// deviationFade is the part of today's difference from a past day that is left after an hour,
	// unless the site's own history shows otherwise.
	deviationFade = 0.6
	// widening spreads the scenarios about their mean. Each is solved as if it were certain, which
	// would otherwise make too little of keeping energy, or room, in hand.
	widening = 1.2
	// peakWidening takes its place under a demand charge, which is decided by a month's worst day.
	// That day is often worse than any of the weeks before.
	peakWidening = 1.5
)

// historyForecaster forecasts the net load from its history, and from a solar forecast if there is one.
type historyForecaster struct{}

// scenarios takes each recent day as a scenario, moved by what has differed today. Whole days keep
// what single hours would lose: that a dull morning makes a dull afternoon likely.
func (historyForecaster) scenarios(inputs []*planInput, step time.Duration) [][]scenario {
	pasts := make([]pastLoad, len(inputs))
	for g, in := range inputs {
		pasts[g] = pastLoadOf(in, step)
	}
	days := knownDays(pasts)
	solarShare := 1 / float64(len(pasts))
	fadePerStep := math.Pow(deviationFade, step.Hours())
	spread := widening
	if inputs[0].site.DemandChargePerKW > 0 {
		spread = peakWidening
	}

	byGroup := make([][]scenario, len(pasts))
	for g, past := range pasts {
		extraSolarKW := past.separateSolar(inputs[g], step, solarShare)
		past.fillGaps()
		byGroup[g] = past.scenarios(days, fadePerStep, spread)
		for _, s := range byGroup[g] {
			for k, kW := range extraSolarKW {
				s[k] -= kW
			}
		}
	}
	return byGroup
}

// restOfMonth lets the recent days stand for those that are left, at the coming day's prices. The last
// week is a second sample, so that a heat wave does not set the aim for weeks after it has ended.
func (historyForecaster) restOfMonth(in *planInput, step time.Duration, monthEnd time.Time) []monthSample {
	past := pastLoadOf(in, step)
	days := knownDays([]pastLoad{past})
	past.fillGaps()
	dayPrices := in.pricesFrom(in.start, step, past.perDay)

	sampleOf := func(latestDays int) monthSample {
		var sample monthSample
		for _, daysAgo := range slices.Backward(days[:min(len(days), latestDays)]) {
			for k := range past.perDay {
				sample.netKW = append(sample.netKW, past.agoKW[daysAgo*past.perDay-k])
			}
			sample.prices = append(sample.prices, dayPrices...)
		}
		sampled := time.Duration(len(sample.netKW)) * step
		sample.weight = float64(monthEnd.Sub(in.start)) / float64(sampled)
		return sample
	}
	const week = 7
	return []monthSample{sampleOf(scenarioDays), sampleOf(week)}
}

// peakCeilingKW is the highest load of the month so far. The month would have that peak without a
// battery too, so no forecast, however wrong, can make the demand charge higher than it would have been.
func (historyForecaster) peakCeilingKW(in *planInput) float64 {
	monthStart := in.monthEnd.AddDate(0, -1, 0)
	return in.history.highestSince(monthStart)
}

// pastLoad is a working copy of a group's history, which counts back from the present.
type pastLoad struct {
	// agoKW is the net load by the number of steps ago, with the present at 0 and NaN for unknown.
	agoKW []float64
	// perDay is the number of steps in a day.
	perDay int
}

func pastLoadOf(in *planInput, step time.Duration) pastLoad {
	return pastLoad{
		agoKW:  in.history.before(in.start.Truncate(step), step, in.netKW),
		perDay: int(day / step),
	}
}

// knownDays counts back to each day on which some load is known at the present time of day. On a
// site's first day it returns yesterday, which is then mostly a guess.
func knownDays(pasts []pastLoad) []int {
	var days []int
	for daysAgo := 1; daysAgo < int(loadMemory/day); daysAgo++ {
		known := func(p pastLoad) bool { return !math.IsNaN(p.agoKW[daysAgo*p.perDay]) }
		if slices.ContainsFunc(pasts, known) {
			days = append(days, daysAgo)
		}
	}
	if days == nil {
		return []int{1}
	}
	return days
}

// fillGaps replaces each unknown load by the mean at that time of day. An hour that has never been
// seen is taken to need energy, at the site's mean power in either direction: a first day that
// begins with a solar surplus must not conclude that there will be no night.
func (p pastLoad) fillGaps() {
	if !slices.ContainsFunc(p.agoKW, math.IsNaN) {
		return
	}
	var magnitude numeric.Mean
	byTimeOfDay := make([]numeric.Mean, p.perDay)
	for i, kW := range p.agoKW {
		if !math.IsNaN(kW) {
			magnitude.Add(math.Abs(kW))
			byTimeOfDay[i%p.perDay].Add(kW)
		}
	}
	for i, kW := range p.agoKW {
		if !math.IsNaN(kW) {
			continue
		}
		usual := byTimeOfDay[i%p.perDay]
		if usual.Count() > 0 {
			p.agoKW[i] = usual.Value()
		} else {
			p.agoKW[i] = magnitude.Value()
		}
	}
}

// predictors returns what could be known, at this time some days ago, of the day that followed: the
// load then, the mean of the day before it, and the mean of the next eight hours a day earlier. The
// last two tell of the weather, which tends to last.
func (p pastLoad) predictors(daysAgo int) regression.Vector {
	then := daysAgo * p.perDay
	dayBefore := p.agoKW[then : then+p.perDay]
	sameEightHours := dayBefore[p.perDay*2/3:]
	return regression.Vector{p.agoKW[then], numeric.Average(dayBefore), numeric.Average(sameEightHours)}
}

// scenarios returns a scenario for each of the latest of days, which count back from today.
//
// The model is that a load fades from its present value by fadePerStep, and that the rest depends
// linearly on the predictors. A scenario is what followed on a past day, corrected for how that
// day's load and predictors differed from today's. Its distance from the mean is multiplied by spread.
func (p pastLoad) scenarios(days []int, fadePerStep, spread float64) []scenario {
	// fading has the part of the present load that is left in each step.
	fading := make([]float64, p.perDay)
	left := fadePerStep
	for k := range fading {
		fading[k] = left
		left *= fadePerStep
	}

	// outcomes has what followed on each day, beyond the fading of that day's own load.
	predictors := make([]regression.Vector, len(days))
	outcomes := make([][]float64, len(days))
	memory := make([]float64, len(days)*p.perDay)
	for i, daysAgo := range days {
		then := daysAgo * p.perDay
		thenKW := p.agoKW[then]
		outcome := memory[i*p.perDay : (i+1)*p.perDay]
		for k := range outcome {
			outcome[k] = p.agoKW[then-1-k] - fading[k]*thenKW
		}
		predictors[i] = p.predictors(daysAgo)
		outcomes[i] = outcome
	}
	effects := regression.Fit(predictors, outcomes)

	// The latest outcomes are turned into scenarios in place.
	today := p.predictors(0)
	nowKW := p.agoKW[0]
	scenarios := outcomes[:min(len(days), scenarioDays)]
	weight := 1 / float64(len(scenarios))
	meanKW := make([]float64, p.perDay)
	for i, s := range scenarios {
		differences := today.Minus(predictors[i])
		for k := range s {
			s[k] += fading[k]*nowKW + effects[k].Dot(differences)
			meanKW[k] += s[k] * weight
		}
	}
	for _, s := range scenarios {
		for k := range s {
			s[k] = meanKW[k] + spread*(s[k]-meanKW[k])
		}
	}
	return scenarios
}

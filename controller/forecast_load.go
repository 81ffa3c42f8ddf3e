package controller

import (
	"math"
	"slices"
	"time"
)

const (
	// loadMemory is how much of the past net load informs a forecast.
	loadMemory = 56 * day
	// courseDays of those, the latest, each become a course that the load may take.
	courseDays = 27
	// deviationFade is the part of today's difference from a past day that is left after an hour,
	// unless the site's own history shows otherwise.
	deviationFade = 0.6
	// widening spreads the courses about their mean. Each is solved as if it were certain, which
	// would otherwise make too little of keeping energy, or room, in hand.
	widening = 1.2
)

// forecast foresees the net load from its history, and from a solar forecast if there is one.
type forecast struct{}

// courses takes each recent day as a course, moved by what has differed today. Whole days keep
// what single hours would lose: that a dull morning makes a dull afternoon likely.
func (forecast) courses(outlooks []*outlook, step time.Duration) [][][]float64 {
	pasts := make([]past, len(outlooks))
	for g, o := range outlooks {
		pasts[g] = pastOf(o, step)
	}
	days := knownDays(pasts)
	all := make([][][]float64, len(pasts))
	for g, p := range pasts {
		reliefKW := p.takeOutSun(outlooks[g], step, 1/float64(len(pasts)))
		p.fillGaps()
		all[g] = p.courses(days, math.Pow(deviationFade, step.Hours()))
		for _, course := range all[g] {
			for k, kw := range reliefKW {
				course[k] -= kw
			}
		}
	}
	return all
}

// restOfMonth lets the recent days stand for those that are left, at the coming day's prices.
func (forecast) restOfMonth(o outlook, step time.Duration, until time.Time) (course []float64, prices []Price, weight float64) {
	p := pastOf(&o, step)
	days := knownDays([]past{p})
	p.fillGaps()
	daysPrices := o.pricesFrom(o.start, step, p.perDay)
	for _, d := range slices.Backward(days[:min(len(days), courseDays)]) {
		for k := range p.perDay {
			course = append(course, p.ago[d*p.perDay-k])
		}
		prices = append(prices, daysPrices...)
	}
	return course, prices, float64(until.Sub(o.start)) / float64(time.Duration(len(course))*step)
}

// past is a net load by the number of steps ago, with the present at 0 and NaN for unknown.
type past struct {
	ago    []float64
	perDay int
}

func pastOf(o *outlook, step time.Duration) past {
	return past{o.past.before(o.start.Truncate(step), step, o.netKW), int(day / step)}
}

// knownDays counts back to each day on which some load is known at the present time of day. On a
// site's first day it gives yesterday, which is then mostly a guess.
func knownDays(pasts []past) (days []int) {
	for d := 1; d < int(loadMemory/day); d++ {
		if slices.ContainsFunc(pasts, func(p past) bool { return !math.IsNaN(p.ago[d*p.perDay]) }) {
			days = append(days, d)
		}
	}
	if days == nil {
		return []int{1}
	}
	return days
}

// fillGaps takes what is unknown to be the mean at that time of day. An hour that has never been
// seen is taken to need energy, at the site's mean power in either direction: a first day that
// begins in the sun must not conclude that there will be no night.
func (p past) fillGaps() {
	if !slices.ContainsFunc(p.ago, math.IsNaN) {
		return
	}
	var overall mean
	usual := make([]mean, p.perDay)
	for i, kw := range p.ago {
		if !math.IsNaN(kw) {
			overall.add(math.Abs(kw))
			usual[i%p.perDay].add(kw)
		}
	}
	for i, kw := range p.ago {
		if m := usual[i%p.perDay]; math.IsNaN(kw) && m.count > 0 {
			p.ago[i] = m.value()
		} else if math.IsNaN(kw) {
			p.ago[i] = overall.value()
		}
	}
}

// signs is what could be known at this time some days ago of the day that followed: the load
// then, the mean of the day before it, and the mean of the same eight hours a day earlier. The
// last two tell of the weather, which tends to last.
func (p past) signs(daysAgo int) signs {
	lastDay := p.ago[daysAgo*p.perDay:][:p.perDay]
	return signs{lastDay[0], average(lastDay), average(lastDay[p.perDay*2/3:])}
}

func (p past) courses(days []int, fadePerStep float64) [][]float64 {
	faded := make([]float64, p.perDay)
	for k, left := 0, fadePerStep; k < p.perDay; k, left = k+1, left*fadePerStep {
		faded[k] = left
	}
	// What followed each day, beyond the fading of its own load.
	seen, followed := make([]signs, len(days)), slices.Collect(slices.Chunk(make([]float64, len(days)*p.perDay), p.perDay))
	for i, d := range days {
		seen[i] = p.signs(d)
		for k := range followed[i] {
			followed[i][k] = p.ago[d*p.perDay-1-k] - faded[k]*seen[i][0]
		}
	}
	effects, today := regress(seen, followed), p.signs(0)

	courses, usual := followed[:min(len(days), courseDays)], make([]float64, p.perDay)
	weight := 1 / float64(len(courses))
	for i, course := range courses {
		differences := today.minus(seen[i])
		for k := range course {
			course[k] += faded[k]*today[0] + effects[k].dot(differences)
			usual[k] += course[k] * weight
		}
	}
	for _, course := range courses {
		for k := range course {
			course[k] = usual[k] + widening*(course[k]-usual[k])
		}
	}
	return courses
}

func average(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

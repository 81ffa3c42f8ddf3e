package controller

import (
	"math"
	"time"
)

const (
	// loadMemory is how much of the site's past net load informs a forecast.
	loadMemory = 28 * 24 * time.Hour
	// minPlanStep keeps plans and their history small, however short the slot.
	minPlanStep = 15 * time.Minute
	// deviationFade is the part of today's difference from a past day that is left after an hour.
	deviationFade = 0.7
)

// PastLoad is the site's mean net load over one step of planning.
type PastLoad struct {
	UnixSeconds int64   `json:"t"`
	NetKW       float64 `json:"kw"`
	Slots       int     `json:"n"`
}

// planStep is the shortest whole number of slots that lasts minPlanStep and divides a day.
func planStep(slot time.Duration) time.Duration {
	step := slot
	for step < time.Hour && (step < minPlanStep || 24*time.Hour%step != 0) {
		step += slot
	}
	return step
}

func (m *Memory) seeLoad(slotStart time.Time, step time.Duration, netKW float64) {
	at := slotStart.Truncate(step).Unix()
	for len(m.Loads) > 0 && m.Loads[len(m.Loads)-1].UnixSeconds > at { // the clock went back
		m.Loads = m.Loads[:len(m.Loads)-1]
	}
	for len(m.Loads) > 0 && at-m.Loads[0].UnixSeconds >= int64(loadMemory.Seconds()) {
		m.Loads = m.Loads[1:]
	}
	if n := len(m.Loads); n == 0 || m.Loads[n-1].UnixSeconds != at {
		m.Loads = append(m.Loads, PastLoad{UnixSeconds: at})
	}
	last := &m.Loads[len(m.Loads)-1]
	last.Slots++
	last.NetKW += (netKW - last.NetKW) / float64(last.Slots)
}

// forecast gives equally likely courses of the net load over the day that follows the step at
// start. Each is one of the past days, shifted by the fading part of its difference from today.
// Whole days keep what single hours would lose: that a dull morning makes a dull afternoon likely.
func forecast(past []PastLoad, start time.Time, step time.Duration, nowKW float64) (courses [][]float64) {
	perDay := int(24 * time.Hour / step)
	ago := make([]Measurement, loadMemory/step+1) // by steps before start
	var overall mean
	overall.add(nowKW)
	for _, p := range past {
		if i := (start.Unix() - p.UnixSeconds) / int64(step.Seconds()); i > 0 && i < int64(len(ago)) {
			ago[i] = Known(p.NetKW)
			overall.add(p.NetKW)
		}
	}
	ago[0] = Known(nowKW)

	fade := math.Pow(deviationFade, step.Hours())
	follow := func(from int) {
		course := make([]float64, perDay)
		deviationKW := nowKW - ago[from].or(overall.value())
		for k := range course {
			deviationKW *= fade
			course[k] = ago[from-1-k].or(overall.value()) + deviationKW
		}
		courses = append(courses, course)
	}
	for from := perDay; from < len(ago); from += perDay {
		if ago[from].Known {
			follow(from)
		}
	}
	if len(courses) == 0 { // the first day: what has been seen so far, and its mean elsewhere
		follow(perDay)
	}
	return courses
}

package chart

import (
	"math"
	"time"

	"essd/internal/format/locale"
)

// Axis is the horizontal axis of a [Plot].
type Axis struct {
	From, To float64
	Ticks    []Tick
}

// Tick is a label on an axis.
type Tick struct {
	At    float64
	Label string
	// A Strong tick stands out, as midnight does. A Minor one is left out on a narrow screen.
	Strong, Minor bool
}

// fraction says how far along the axis a position is. A position outside it goes to the edge.
func (a Axis) fraction(position float64) float64 {
	if a.To <= a.From {
		return 0
	}
	return min(max((position-a.From)/(a.To-a.From), 0), 1)
}

// Time gives the position of a time on an axis of times.
func Time(t time.Time) float64 { return float64(t.Unix()) }

// DayAxis gives an axis for a day or two, with a tick for every six hours of local time and the
// day's name at midnight, in English.
func DayAxis(from, until time.Time, zone *time.Location) Axis {
	return DayAxisIn(locale.English(), from, until, zone)
}

// DayAxisIn is [DayAxis] with the times and the days' names of a locale.
func DayAxisIn(l *locale.Locale, from, until time.Time, zone *time.Location) Axis {
	axis := Axis{From: Time(from), To: Time(until)}
	firstDay := from.In(zone)
	for hour := 0; ; hour += 6 {
		t := time.Date(firstDay.Year(), firstDay.Month(), firstDay.Day(), hour, 0, 0, 0, zone)
		if t.After(until) {
			return axis
		}
		if t.Before(from) {
			continue
		}
		isMidnight := hour%24 == 0
		label := l.Clock(t)
		if isMidnight {
			label = l.Weekday(t)
		}
		axis.Ticks = append(axis.Ticks, Tick{At: Time(t), Label: label, Strong: isMidnight, Minor: hour%12 != 0})
	}
}

// PointAxis gives an axis for evenly spaced points at the positions 0, 1, 2 and so on. Up to five of
// them show their labels, and three on a narrow screen.
func PointAxis(labels []string) Axis {
	const maxTicks = 5
	last := len(labels) - 1
	axis := Axis{To: float64(last)}
	ticks := min(len(labels), maxTicks)
	for n := range ticks {
		point := n * last / max(ticks-1, 1)
		isMinor := ticks == maxTicks && n%2 == 1
		axis.Ticks = append(axis.Ticks, Tick{At: float64(point), Label: labels[point], Minor: isMinor})
	}
	return axis
}

// valueAxis widens a range to round ticks, which are about 30 pixels apart or more.
func valueAxis(low, high float64, heightPx int, number func(x float64, decimals int) string) Axis {
	if high-low < 1e-3 {
		high = low + 1
	}
	const pixelsPerTick = 32
	step := roundStep((high - low) / float64(max(heightPx/pixelsPerTick, 1)))
	// The small terms keep a rounding error from adding a tick, or a decimal.
	first := int(math.Floor(low/step + 1e-6))
	last := int(math.Ceil(high/step - 1e-6))
	magnitude := int(math.Floor(math.Log10(step) + 1e-9))
	decimals := max(-magnitude, 0)

	axis := Axis{From: float64(first) * step, To: float64(last) * step}
	for n := first; n <= last; n++ {
		value := float64(n) * step
		axis.Ticks = append(axis.Ticks, Tick{At: value, Label: number(value, decimals), Strong: n == 0})
	}
	return axis
}

// roundStep rounds a step up to 1, 2 or 5 times a power of ten.
func roundStep(rough float64) float64 {
	powerOfTen := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if powerOfTen*factor >= rough*0.99 {
			return powerOfTen * factor
		}
	}
	return powerOfTen
}

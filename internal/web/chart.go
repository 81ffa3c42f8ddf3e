package web

import (
	"fmt"
	"math"
	"strings"
	"time"

	"essd/internal/format"
)

// chart is drawn as SVG. Its plot stretches to any width while its text does not, and its colours
// come from the style sheet. Add the series, and then call draw.
type chart struct {
	Title, Unit string
	// Summary is what a screen reader says of it.
	Summary        string
	Height         int
	Series         []series
	XTicks, YTicks []tick
	// NowAt is a percentage of the width.
	NowAt string

	from, until time.Time
	low, high   float64
}

type series struct {
	// Label is empty for one that needs no line in the legend.
	Label, Class, Path string
	shape              shape
	bands              []band
}

type shape int

const (
	area   shape = iota // from each band's base to its value
	stairs              // level across each band
	slope               // straight from one band's end to the next's
)

// band is a value over a time.
type band struct {
	span
	base, value float64
}

type tick struct {
	// At is a percentage of the width or the height.
	At    string
	Label string
	// A Strong tick is zero or midnight. A Minor one is left out on a narrow screen.
	Strong, Minor bool
}

// The plot's own coordinates.
const plotWidth, plotHeight = 1000, 200

func (c *chart) add(label, class string, s shape, bands []band) {
	if len(bands) > 0 {
		c.Series = append(c.Series, series{Label: label, Class: class, shape: s, bands: bands})
	}
}

// x places a time on the plot. A time outside it goes to the edge.
func (c *chart) x(t time.Time) float64 {
	fraction := t.Sub(c.from).Seconds() / c.until.Sub(c.from).Seconds()
	return plotWidth * min(max(fraction, 0), 1)
}

// y places a value on the plot, from the top.
func (c *chart) y(value float64) float64 { return plotHeight * (c.high - value) / (c.high - c.low) }

func percentOf(position, size float64) string { return fmt.Sprintf("%.2f%%", 100*position/size) }

// draw fits the axes to the series, zero included, and fills in all that the template shows.
func (c *chart) draw(now time.Time, zone *time.Location) {
	lowest, highest := c.valueRange()
	c.Summary = c.Title + ": nothing to show yet"
	if len(c.Series) > 0 {
		c.Summary = fmt.Sprintf("%s, from %s to %s %s", c.Title, format.Number(lowest, 2), format.Number(highest, 2), c.Unit)
	}
	c.fitValueAxis(min(lowest, c.low), max(highest, c.high))
	for i, s := range c.Series {
		c.Series[i].Path = c.pathOf(s)
	}
	c.NowAt = percentOf(c.x(now), plotWidth)
	c.XTicks = c.timeTicks(zone)
}

func (c *chart) valueRange() (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, s := range c.Series {
		for _, b := range s.bands {
			lowest = min(lowest, b.value)
			highest = max(highest, b.value)
		}
	}
	return lowest, highest
}

// timeTicks gives a tick for every six hours of local time, with the day's name at midnight.
func (c *chart) timeTicks(zone *time.Location) []tick {
	var ticks []tick
	firstDay := c.from.In(zone)
	for hour := 0; ; hour += 6 {
		t := time.Date(firstDay.Year(), firstDay.Month(), firstDay.Day(), hour, 0, 0, 0, zone)
		if t.After(c.until) {
			return ticks
		}
		if t.Before(c.from) {
			continue
		}
		isMidnight := hour%24 == 0
		label := t.Format("15:04")
		if isMidnight {
			label = t.Format("Mon")
		}
		ticks = append(ticks, tick{At: percentOf(c.x(t), plotWidth), Label: label, Strong: isMidnight, Minor: hour%12 != 0})
	}
}

// fitValueAxis widens a range to round ticks, which are about 30 pixels apart or more.
func (c *chart) fitValueAxis(low, high float64) {
	if high-low < 1e-3 {
		high = low + 1
	}
	const pixelsPerTick = 32
	step := roundStep((high - low) / float64(c.Height/pixelsPerTick))
	// The small terms keep a rounding error from adding a tick, or a decimal.
	first := int(math.Floor(low/step + 1e-6))
	last := int(math.Ceil(high/step - 1e-6))
	magnitude := int(math.Floor(math.Log10(step) + 1e-9))
	decimals := max(-magnitude, 0)
	c.low = float64(first) * step
	c.high = float64(last) * step
	for n := first; n <= last; n++ {
		value := float64(n) * step
		c.YTicks = append(c.YTicks, tick{At: percentOf(c.y(value), plotHeight), Label: format.Number(value, decimals), Strong: n == 0})
	}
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

// pathOf gives a series as an SVG path, which has a gap where the bands have one.
func (c *chart) pathOf(s series) string {
	var path strings.Builder
	for i, b := range s.bands {
		left, right := c.x(b.Start), c.x(b.End)
		y := c.y(b.value)
		joined := i > 0 && !b.Start.After(s.bands[i-1].End)
		switch {
		case s.shape == area && b.value != b.base:
			fmt.Fprintf(&path, "M%.1f %.1fV%.1fH%.1fV%.1fZ", left, c.y(b.base), y, right, c.y(b.base))
		case s.shape == stairs && joined:
			fmt.Fprintf(&path, "V%.1fH%.1f", y, right)
		case s.shape == stairs:
			fmt.Fprintf(&path, "M%.1f %.1fH%.1f", left, y, right)
		case s.shape == slope && joined:
			fmt.Fprintf(&path, "L%.1f %.1f", right, y)
		case s.shape == slope:
			fmt.Fprintf(&path, "M%.1f %.1f", right, y)
		}
	}
	return path.String()
}

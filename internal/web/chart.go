package web

import (
	"fmt"
	"math"
	"strings"
	"time"

	"essd/internal/format"
)

// chart is drawn as SVG whose plot stretches to any width while its text does not, and whose colours come from the style sheet.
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
	At, Label string
	// Minor is left out on a narrow screen.
	Strong, Minor bool
}

// The plot's own coordinates.
const plotWidth, plotHeight = 1000, 200

func (c *chart) add(label, class string, s shape, bands []band) {
	if len(bands) > 0 {
		c.Series = append(c.Series, series{Label: label, Class: class, shape: s, bands: bands})
	}
}

func (c *chart) x(t time.Time) float64 {
	return plotWidth * min(max(t.Sub(c.from).Seconds()/c.until.Sub(c.from).Seconds(), 0), 1)
}

func (c *chart) y(value float64) float64 { return plotHeight * (c.high - value) / (c.high - c.low) }

// draw fits the axes to the series, zero included.
func (c *chart) draw(now time.Time, zone *time.Location) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, s := range c.Series {
		for _, b := range s.bands {
			lowest, highest = min(lowest, b.value), max(highest, b.value)
		}
	}
	c.Summary = c.Title + ": nothing to show yet"
	if len(c.Series) > 0 {
		c.Summary = fmt.Sprintf("%s, from %s to %s %s", c.Title, format.Number(lowest, 2), format.Number(highest, 2), c.Unit)
	}
	c.scale(min(lowest, c.low), max(highest, c.high))
	for i, s := range c.Series {
		c.Series[i].Path = c.pathOf(s)
	}
	c.NowAt = fmt.Sprintf("%.2f%%", 100*c.x(now)/plotWidth)
	first := c.from.In(zone)
	for hour := 0; ; hour += 6 {
		t := time.Date(first.Year(), first.Month(), first.Day(), hour, 0, 0, 0, zone)
		if t.After(c.until) {
			return
		}
		label := t.Format("15:04")
		if hour%24 == 0 {
			label = t.Format("Mon")
		}
		if !t.Before(c.from) {
			c.XTicks = append(c.XTicks, tick{fmt.Sprintf("%.2f%%", 100*c.x(t)/plotWidth), label, hour%24 == 0, hour%12 != 0})
		}
	}
}

// scale picks round ticks that are at least 30 pixels apart, or about that.
func (c *chart) scale(low, high float64) {
	if high-low < 1e-3 {
		high = low + 1
	}
	rough := (high - low) / float64(c.Height/32)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough*0.99 {
			step *= factor
			break
		}
	}
	first, last := int(math.Floor(low/step+1e-6)), int(math.Ceil(high/step-1e-6))
	c.low, c.high = float64(first)*step, float64(last)*step
	for n := first; n <= last; n++ {
		value := float64(n) * step
		c.YTicks = append(c.YTicks, tick{fmt.Sprintf("%.2f%%", 100*c.y(value)/plotHeight), format.Number(value, max(-int(math.Floor(math.Log10(step)+1e-9)), 0)), n == 0, false})
	}
}

// pathOf leaves a gap where the bands have one.
func (c *chart) pathOf(s series) string {
	var path strings.Builder
	for i, b := range s.bands {
		from, until, y := c.x(b.Start), c.x(b.End), c.y(b.value)
		switch joined := i > 0 && !b.Start.After(s.bands[i-1].End); {
		case s.shape == area && b.value != b.base:
			fmt.Fprintf(&path, "M%.1f %.1fV%.1fH%.1fV%.1fZ", from, c.y(b.base), y, until, c.y(b.base))
		case s.shape == stairs && joined:
			fmt.Fprintf(&path, "V%.1fH%.1f", y, until)
		case s.shape == stairs:
			fmt.Fprintf(&path, "M%.1f %.1fH%.1f", from, y, until)
		case s.shape == slope && joined:
			fmt.Fprintf(&path, "L%.1f %.1f", until, y)
		case s.shape == slope:
			fmt.Fprintf(&path, "M%.1f %.1f", until, y)
		}
	}
	return path.String()
}

package chart

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"essd/internal/format/locale"
)

// Plot is a chart of values along an axis. Its value axis fits the series, and includes zero.
type Plot struct {
	Title, Unit string
	HeightPx    int
	X           Axis
	Series      []Series
	// Ceiling is a value that the value axis reaches even if no series does.
	Ceiling float64
	// Now is the position of the present, which is marked. It is nil for a chart without one.
	Now *float64
	// Locale words the numbers, and what a screen reader says. Nil means English.
	Locale *locale.Locale
}

// Series is one line or area of a [Plot].
type Series struct {
	// Label is empty for a series that needs no entry in the legend.
	Label string
	Hue   Hue
	Shape Shape
	// A Planned series is paler, and a Dashed one can be told from another of its hue.
	Planned, Dashed bool
	// Bands are in the order of the axis. The series has a gap where they have one, and where a value is not finite.
	Bands []Band
}

// Shape is how a [Series] is drawn.
type Shape int

// The shapes.
const (
	Area   Shape = iota // from each band's base to its value
	Stairs              // level across each band
	Slope               // straight from one band's end to the next's
)

// Band is a value over a stretch of the axis.
type Band struct {
	From, To    float64
	Base, Value float64
}

func (b Band) isUnknown() bool { return !isFinite(b.Value) }

// Points gives the bands of a [Slope] through values on a [PointAxis].
func Points(values []float64) []Band {
	bands := make([]Band, len(values))
	for i, value := range values {
		bands[i] = Band{From: float64(i - 1), To: float64(i), Value: value}
	}
	return bands
}

// Add appends a series, unless it has no bands.
func (p *Plot) Add(s Series) {
	if len(s.Bands) > 0 {
		p.Series = append(p.Series, s)
	}
}

// plotView is what the template shows of a [Plot]. Positions are percentages of its width or height.
type plotView struct {
	Title, Unit string
	// Summary is what a screen reader says of the chart.
	Summary        string
	HeightPx       int
	Keys           []key
	Paths          []path
	XTicks, YTicks []tickView
	// NowAt is empty if the present is not marked. FutureWidth is what lies after it.
	NowAt, FutureWidth string
}

type path struct{ Class, Data string }

type tickView struct {
	Tick
	Position string
	// Anchor keeps a label at either end of the axis within the chart.
	Anchor string
}

// HTML draws the plot with its caption and legend.
func (p *Plot) HTML() (template.HTML, error) {
	view := plotView{Title: p.Title, Unit: p.Unit, HeightPx: p.HeightPx, Summary: p.summary()}
	lowest, highest := p.valueRange()
	y := valueAxis(min(lowest, 0), max(highest, p.Ceiling), p.HeightPx, numberWriter(p.Locale))
	for _, t := range y.Ticks {
		view.YTicks = append(view.YTicks, tickView{Tick: t, Position: percent(1 - y.fraction(t.At))})
	}
	for _, t := range p.X.Ticks {
		along := p.X.fraction(t.At)
		view.XTicks = append(view.XTicks, tickView{Tick: t, Position: percent(along), Anchor: anchorAt(along)})
	}
	for _, s := range p.Series {
		view.Paths = append(view.Paths, path{Class: s.class(), Data: s.pathData(p.X, y)})
		if s.Label != "" {
			view.Keys = append(view.Keys, key{Label: s.Label, Class: s.class(), Filled: s.Shape == Area})
		}
	}
	if p.Now != nil {
		along := p.X.fraction(*p.Now)
		view.NowAt = percent(along)
		view.FutureWidth = percent(1 - along)
	}
	return render("plot", view)
}

// summary is what a screen reader says of the plot.
func (p *Plot) summary() string {
	lowest, highest := p.valueRange()
	if lowest > highest {
		return orEnglish(p.Locale).Text("chart.empty", locale.Data{"Title": p.Title})
	}
	number := numberWriter(p.Locale)
	data := locale.Data{"Title": p.Title, "Lowest": number(lowest, 2), "Highest": number(highest, 2), "Unit": p.Unit}
	return strings.TrimSpace(orEnglish(p.Locale).Text("chart.range", data))
}

// valueRange gives the extremes of the known values. With none, lowest is above highest.
func (p *Plot) valueRange() (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, s := range p.Series {
		for _, b := range s.knownBands() {
			lowest = min(lowest, b.Value)
			highest = max(highest, b.Value)
		}
	}
	return lowest, highest
}

func anchorAt(along float64) string {
	switch along {
	case 0:
		return "start"
	case 1:
		return "end"
	default:
		return "middle"
	}
}

func (s Series) knownBands() []Band { return slices.DeleteFunc(slices.Clone(s.Bands), Band.isUnknown) }

// class gives the classes by which the style sheet draws the series.
func (s Series) class() string {
	class := "line "
	if s.Shape == Area {
		class = "area "
	}
	class += string(s.Hue)
	if s.Planned {
		class += " planned"
	}
	if s.Dashed {
		class += " dashed"
	}
	return class
}

// The coordinates of the paths, which the browser stretches to the plot's size.
const pathWidth, pathHeight = 1000, 200

// pathData gives the series as an SVG path.
func (s Series) pathData(x, y Axis) string {
	var data strings.Builder
	bands := s.knownBands()
	for i, b := range bands {
		left := pathWidth * x.fraction(b.From)
		right := pathWidth * x.fraction(b.To)
		level := pathHeight * (1 - y.fraction(b.Value))
		base := pathHeight * (1 - y.fraction(b.Base))
		joined := i > 0 && b.From <= bands[i-1].To
		switch {
		case s.Shape == Area && b.Value != b.Base:
			fmt.Fprintf(&data, "M%.1f %.1fV%.1fH%.1fV%.1fZ", left, base, level, right, base)
		case s.Shape == Stairs && joined:
			fmt.Fprintf(&data, "V%.1fH%.1f", level, right)
		case s.Shape == Stairs:
			fmt.Fprintf(&data, "M%.1f %.1fH%.1f", left, level, right)
		case s.Shape == Slope && joined:
			fmt.Fprintf(&data, "L%.1f %.1f", right, level)
		case s.Shape == Slope:
			fmt.Fprintf(&data, "M%.1f %.1f", right, level)
		}
	}
	return data.String()
}

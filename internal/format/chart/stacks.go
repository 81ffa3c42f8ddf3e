package chart

import (
	"html/template"
	"slices"
	"strings"

	"essd/internal/format/locale"
)

// Stacks is a chart of stacked bars. Below the bars stand the values of one column: the one under the pointer, or else
// the one that was last tapped or reached with the arrow keys. For that the columns are a group of radio buttons,
// which needs no script, is one stop for the tab key, and lets a screen reader say each column's values.
type Stacks struct {
	// ID must differ from that of any other Stacks on the page.
	ID          string
	Title, Unit string
	Decimals    int
	Layers      []Layer
	Columns     []Column
	// Locale words the numbers. Nil means English.
	Locale *locale.Locale
}

// Layer is one part of each bar of [Stacks]. The first lies next to the axis.
type Layer struct {
	Label string
	Hue   Hue
	// A Downward layer is paler, and its positive values hang below the axis.
	Downward bool
}

// Column is one bar of [Stacks].
type Column struct {
	// Name heads its values, and Tick stands below its bar. A MinorTick is left out on a narrow screen.
	Name, Tick string
	MinorTick  bool
	// Values has a finite one for each layer. It is nil if they are unknown: the column is then shaded.
	Values []float64
	// Remark is shown with the values. A bar that has one is marked with an asterisk.
	Remark string
}

// stacksHeightPx is also in the style sheet.
const stacksHeightPx = 208

// stacksView is what the template shows of [Stacks]. Positions are percentages of its width or height.
type stacksView struct {
	ID, Title, Unit string
	HeightPx        int
	YTicks          []tickView
	Columns         []columnView
}

type columnView struct {
	Column
	// Left and Width are the whole column's, of which the bar takes a part.
	Left, Middle, Width string
	BarLeft, BarWidth   string
	// Top is where the bar ends, or zero's position if it has no upward part.
	Top      string
	Segments []segment
	Readings []reading
	// Summary is what a screen reader says of the column.
	Summary  string
	Selected bool
}

type segment struct{ Class, Top, Height string }

type reading struct{ Label, Class, Figure string }

// HTML draws the bars with their caption. At first, the last column that has values is selected.
func (s *Stacks) HTML() (template.HTML, error) {
	y := s.valueAxis()
	view := stacksView{ID: s.ID, Title: s.Title, Unit: s.Unit, HeightPx: stacksHeightPx}
	for _, t := range y.Ticks {
		view.YTicks = append(view.YTicks, tickView{Tick: t, Position: percent(1 - y.fraction(t.At))})
	}
	selected := 0
	for i, c := range s.Columns {
		view.Columns = append(view.Columns, s.viewColumn(i, y))
		if c.Values != nil {
			selected = i
		}
	}
	if len(view.Columns) > 0 {
		view.Columns[selected].Selected = true
	}
	return render("stacks", view)
}

// bands stacks a column's values, each away from zero on its own side.
func (s *Stacks) bands(c Column) []Band {
	var bands []Band
	var top, bottom float64
	for i, value := range c.Values {
		if s.Layers[i].Downward {
			value = -value
		}
		edge := &top
		if value < 0 {
			edge = &bottom
		}
		bands = append(bands, Band{Base: *edge, Value: *edge + value})
		*edge += value
	}
	return bands
}

func (s *Stacks) valueAxis() Axis {
	var lowest, highest float64
	for _, c := range s.Columns {
		for _, b := range s.bands(c) {
			lowest = min(lowest, b.Value)
			highest = max(highest, b.Value)
		}
	}
	return valueAxis(lowest, highest, stacksHeightPx, numberWriter(s.Locale))
}

func (s *Stacks) viewColumn(number int, y Axis) columnView {
	const barFraction = 0.72
	c := s.Columns[number]
	width := 1 / float64(len(s.Columns))
	middle := (float64(number) + 0.5) * width
	view := columnView{
		Column:   c,
		Left:     percent(middle - width/2),
		Middle:   percent(middle),
		Width:    percent(width),
		BarLeft:  percent(middle - barFraction*width/2),
		BarWidth: percent(barFraction * width),
	}
	top := y.fraction(0)
	for i, b := range s.bands(c) {
		upper := y.fraction(max(b.Base, b.Value))
		lower := y.fraction(min(b.Base, b.Value))
		top = max(top, upper)
		if upper > lower {
			view.Segments = append(view.Segments, segment{Class: s.Layers[i].class(), Top: percent(1 - upper), Height: percent(upper - lower)})
		}
	}
	view.Top = percent(1 - top)
	view.Readings, view.Summary = s.read(c)
	return view
}

// read words a column's values, for the eye and for a screen reader.
func (s *Stacks) read(c Column) (readings []reading, summary string) {
	spoken := []string{c.Name, c.Remark}
	for i, layer := range s.Layers {
		figure := "–"
		if c.Values != nil {
			figure = numberWriter(s.Locale)(c.Values[i], s.Decimals)
			spoken = append(spoken, layer.Label+" "+figure+" "+s.Unit)
		}
		readings = append(readings, reading{Label: layer.Label, Class: layer.class(), Figure: figure})
	}
	spoken = slices.DeleteFunc(spoken, func(part string) bool { return part == "" })
	return readings, strings.Join(spoken, "; ")
}

func (l Layer) class() string { return Series{Hue: l.Hue, Shape: Area, Planned: l.Downward}.class() }

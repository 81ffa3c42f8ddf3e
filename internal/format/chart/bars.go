package chart

import (
	"html/template"
	"math"

	"essd/internal/format/locale"
)

// Bars is a chart with a row for each named thing, and in it a horizontal bar and a figure for each set.
// Every bar starts at zero, so its length is its value.
type Bars struct {
	Title string
	Names []string
	Sets  []BarSet
	// Locale words the numbers. Nil means English.
	Locale *locale.Locale
}

// BarSet is one bar in each row of [Bars].
type BarSet struct {
	Label string
	Hue   Hue
	// Values has one for each name. One that is not finite has no bar, and shows as unknown.
	Values []float64
}

// barsView is what the template shows of [Bars]. Positions are percentages of a row's width.
type barsView struct {
	Title  string
	Keys   []key
	ZeroAt string
	Rows   []barRow
}

type barRow struct {
	Name string
	Bars []bar
}

type bar struct{ Label, Class, Left, Width, Figure string }

// HTML draws the bars with their caption and legend.
func (b *Bars) HTML() (template.HTML, error) {
	axis := b.axis()
	zero := axis.fraction(0)
	decimals := 0
	if axis.To-axis.From < 100 {
		decimals = 2
	}

	view := barsView{Title: b.Title, ZeroAt: percent(zero)}
	for _, name := range b.Names {
		view.Rows = append(view.Rows, barRow{Name: name})
	}
	for _, set := range b.Sets {
		class := "area " + string(set.Hue)
		view.Keys = append(view.Keys, key{Label: set.Label, Class: class, Filled: true})
		for row, value := range set.Values {
			end := zero
			figure := "–"
			if isFinite(value) {
				end = axis.fraction(value)
				figure = numberWriter(b.Locale)(value, decimals)
			}
			drawn := bar{Label: set.Label, Class: class, Left: percent(min(zero, end)), Width: percent(math.Abs(end - zero)), Figure: figure}
			view.Rows[row].Bars = append(view.Rows[row].Bars, drawn)
		}
	}
	return render("bars", view)
}

// axis spans zero and all known values.
func (b *Bars) axis() Axis {
	var axis Axis
	for _, set := range b.Sets {
		for _, value := range set.Values {
			if isFinite(value) {
				axis.From = min(axis.From, value)
				axis.To = max(axis.To, value)
			}
		}
	}
	return axis
}

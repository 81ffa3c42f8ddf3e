// Package chart draws the charts of the web page and of the reports, as HTML with inline SVG and no script.
//
// Start with [Plot], for values along a time or another axis, [Stacks], for amounts by hour, day or month, and [Bars],
// for named things side by side. All fit any width while their text keeps its size. A page that shows them needs the style sheets
// [format.Theme] and [Style].
package chart

import (
	_ "embed"
	"fmt"
	"html/template"
	"math"
	"strings"
)

// Style is the style sheet of all charts.
//
//go:embed chart.css
var Style string

//go:embed chart.html
var templateText string

var templates = template.Must(template.New("").Parse(templateText))

// Figure is a chart of any kind.
type Figure interface {
	// HTML draws the chart with its caption. All text is escaped, so a name stays a name.
	HTML() (template.HTML, error)
}

// Hue is a colour of [format.Theme], which has the same meaning in every chart.
type Hue string

// The hues.
const (
	Battery    Hue = "battery"
	Homes      Hue = "homes"
	Neighbours Hue = "neighbours"
	Grid       Hue = "grid"
	Solar      Hue = "solar"
	Good       Hue = "gain"
	Other      Hue = "other"
	Ink        Hue = "ink"
)

// NthHue gives a hue to series number n, from 0, in a chart whose series have no hues of their own.
func NthHue(n int) Hue {
	hues := []Hue{Battery, Homes, Good, Other, Grid, Ink}
	return hues[n%len(hues)]
}

// key is an entry of a legend.
type key struct {
	Label, Class string
	Filled       bool
}

// render fills the template of a name.
func render[View plotView | barsView | stacksView](name string, view View) (template.HTML, error) {
	var html strings.Builder
	if err := templates.ExecuteTemplate(&html, name, view); err != nil {
		return "", fmt.Errorf("draw a chart: %w", err)
	}
	return template.HTML(html.String()), nil
}

// percent gives a fraction of a chart's width or height as an SVG length.
func percent(fraction float64) string { return fmt.Sprintf("%.2f%%", 100*fraction) }

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

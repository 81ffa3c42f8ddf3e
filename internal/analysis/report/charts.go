package report

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"

	"github.com/go-analyze/charts"
)

const chartWidth, chartHeight = 960, 280

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = charts.GetTheme(charts.ThemeLight).WithSeriesColors([]charts.Color{
	charts.ColorFromHex("#0072b2"), charts.ColorFromHex("#e69f00"), charts.ColorFromHex("#009e73"), charts.ColorFromHex("#cc79a7"),
	charts.ColorFromHex("#56b4e9"),
})

// chart is a figure, which is drawn only for a page in HTML.
type chart struct {
	Caption string
	paint   func(*charts.Painter) error
}

type line struct {
	name   string
	values []float64
}

func shortNumber(x float64) string { return strconv.FormatFloat(float64(float32(x)), 'g', 6, 32) }

// SVG draws it. The painter escapes all text, so a name stays a name.
func (c chart) SVG() (template.HTML, error) {
	p := charts.NewPainter(charts.PainterOptions{OutputFormat: charts.ChartOutputSVG, Width: chartWidth, Height: chartHeight, Theme: palette})
	if err := c.paint(p); err != nil {
		return "", fmt.Errorf("draw the report: %w", err)
	}
	svg, err := p.Bytes()
	return template.HTML(svg), err
}

func unzip(lines []line) (legend charts.LegendOption, values [][]float64) {
	for _, l := range lines {
		legend.SeriesNames, values = append(legend.SeriesNames, l.name), append(values, l.values)
	}
	return legend, values
}

func lineChart(caption string, labels []string, lines ...line) chart {
	legend, values := unzip(lines)
	o := charts.NewLineChartOptionWithData(values)
	o.Theme, o.Legend, o.Symbol, o.LineStrokeWidth = palette, legend, charts.Symbol{Shape: charts.SymbolNone}, 1.5
	o.XAxis.Labels, o.XAxis.LabelCount, o.XAxis.BoundaryGap = labels, min(len(labels), 5), new(false)
	o.YAxis = []charts.YAxisOption{{ValueFormatter: shortNumber, PreferNiceIntervals: new(true)}}
	return chart{caption, func(p *charts.Painter) error { return p.LineChart(o) }}
}

// maxLevelLabels fit side by side.
const maxLevelLabels = 10

func barChart(caption string, labels []string, bars ...line) chart {
	legend, values := unzip(bars)
	o := charts.NewBarChartOptionWithData(values)
	o.Theme, o.Legend, o.CategoryAxis.Labels = palette, legend, labels
	o.ValueAxis = []charts.ValueAxisOption{{ValueFormatter: shortNumber, PreferNiceIntervals: new(true)}}
	if len(labels) > maxLevelLabels {
		o.CategoryAxis.LabelCount, o.CategoryAxis.LabelRotation = len(labels), charts.DegreesToRadians(90)
	}
	if slices.Min(slices.Concat(values...)) >= 0 { // or a bar's height would not be its value
		o.ValueAxis[0].Min = new(0.0)
	}
	return chart{caption, func(p *charts.Painter) error { return p.BarChart(o) }}
}

// each gives one figure of each of some things.
func each[T, Figure any](things []T, figure func(T) Figure) []Figure {
	figures := make([]Figure, len(things))
	for i, thing := range things {
		figures[i] = figure(thing)
	}
	return figures
}

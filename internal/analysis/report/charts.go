package report

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"

	"github.com/go-analyze/charts"
)

const chartWidth, chartHeight = 960, 280

// maxPoints keeps a chart small, however long the run or short the slot.
const maxPoints = 400

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = charts.GetTheme(charts.ThemeLight).WithSeriesColors([]charts.Color{
	charts.ColorFromHex("#0072b2"),
	charts.ColorFromHex("#e69f00"),
	charts.ColorFromHex("#009e73"),
	charts.ColorFromHex("#cc79a7"),
	charts.ColorFromHex("#56b4e9"),
})

// chart is a figure, which is drawn only for a page in HTML.
type chart struct {
	Caption string
	paint   func(*charts.Painter) error
}

// series is one line of a chart, or one set of its bars.
type series struct {
	name   string
	values []float64
}

// shortNumber labels an axis, without the noise that its steps pick up in floating point.
func shortNumber(x float64) string { return strconv.FormatFloat(float64(float32(x)), 'g', 6, 32) }

// SVG draws the chart. The painter escapes all text, so a name stays a name.
func (c chart) SVG() (template.HTML, error) {
	p := charts.NewPainter(charts.PainterOptions{OutputFormat: charts.ChartOutputSVG, Width: chartWidth, Height: chartHeight, Theme: palette})
	if err := c.paint(p); err != nil {
		return "", fmt.Errorf("draw the report: %w", err)
	}
	svg, err := p.Bytes()
	return template.HTML(svg), err
}

func legendOf(all []series) charts.LegendOption {
	return charts.LegendOption{SeriesNames: each(all, func(s series) string { return s.name })}
}

func valuesOf(all []series) [][]float64 {
	return each(all, func(s series) []float64 { return s.values })
}

func lineChart(caption string, labels []string, lines ...series) chart {
	const maxLabels = 5
	o := charts.NewLineChartOptionWithData(valuesOf(lines))
	o.Theme = palette
	o.Legend = legendOf(lines)
	o.Symbol = charts.Symbol{Shape: charts.SymbolNone}
	o.LineStrokeWidth = 1.5
	o.XAxis.Labels = labels
	o.XAxis.LabelCount = min(len(labels), maxLabels)
	o.XAxis.BoundaryGap = new(false)
	o.YAxis = []charts.YAxisOption{{ValueFormatter: shortNumber, PreferNiceIntervals: new(true)}}
	return chart{caption, func(p *charts.Painter) error { return p.LineChart(o) }}
}

// maxHorizontalLabels is how many labels fit side by side. More are turned upright.
const maxHorizontalLabels = 10

func barChart(caption string, labels []string, bars ...series) chart {
	values := valuesOf(bars)
	o := charts.NewBarChartOptionWithData(values)
	o.Theme = palette
	o.Legend = legendOf(bars)
	o.CategoryAxis.Labels = labels
	o.ValueAxis = []charts.ValueAxisOption{{ValueFormatter: shortNumber, PreferNiceIntervals: new(true)}}
	if len(labels) > maxHorizontalLabels {
		o.CategoryAxis.LabelCount = len(labels)
		o.CategoryAxis.LabelRotation = charts.DegreesToRadians(90)
	}
	lowest := slices.Min(slices.Concat(values...))
	if lowest >= 0 { // the axis starts at zero, or a bar's height would not be its value
		o.ValueAxis[0].Min = new(0.0)
	}
	return chart{caption, func(p *charts.Painter) error { return p.BarChart(o) }}
}

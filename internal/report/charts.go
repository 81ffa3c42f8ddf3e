package report

import (
	"cmp"
	"html/template"
	"slices"
	"strconv"
	"time"

	"github.com/go-analyze/charts"

	"essd/internal/backtest"
	"essd/internal/config"
)

const chartWidth, chartHeight = 960, 280

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = charts.GetTheme(charts.ThemeLight).WithSeriesColors([]charts.Color{
	charts.ColorFromHex("#0072b2"), charts.ColorFromHex("#e69f00"), charts.ColorFromHex("#009e73"),
})

// chart is a figure. No text of a user's goes into its SVG.
type chart struct {
	Caption string
	SVG     template.HTML
}

type line struct {
	name   string
	values []float64
}

func shortNumber(x float64) string { return strconv.FormatFloat(float64(float32(x)), 'g', 6, 32) }

func draw(caption string, paint func(*charts.Painter) error) (chart, error) {
	p := charts.NewPainter(charts.PainterOptions{OutputFormat: charts.ChartOutputSVG, Width: chartWidth, Height: chartHeight, Theme: palette})
	if err := paint(p); err != nil {
		return chart{}, err
	}
	svg, err := p.Bytes()
	return chart{caption, template.HTML(svg)}, err
}

func unzip(lines []line) (legend charts.LegendOption, values [][]float64) {
	for _, l := range lines {
		legend.SeriesNames, values = append(legend.SeriesNames, l.name), append(values, l.values)
	}
	return legend, values
}

func lineChart(caption string, labels []string, lines ...line) (chart, error) {
	legend, values := unzip(lines)
	o := charts.NewLineChartOptionWithData(values)
	o.Theme, o.Legend, o.Symbol, o.LineStrokeWidth = palette, legend, charts.Symbol{Shape: charts.SymbolNone}, 1.5
	o.XAxis.Labels, o.XAxis.LabelCount, o.XAxis.BoundaryGap = labels, min(len(labels), 5), new(false)
	o.YAxis = []charts.YAxisOption{{ValueFormatter: shortNumber, PreferNiceIntervals: new(true)}}
	return draw(caption, func(p *charts.Painter) error { return p.LineChart(o) })
}

// savingsChart has each run's saving, by day.
func savingsChart(cfg *config.Config, c *backtest.Comparison) (chart, error) {
	var lines []line
	var labels []string
	for _, r := range c.Policies {
		if r.Result != c.Chosen && !slices.Contains([]string{"oracle", "self-consumption"}, r.Policy) {
			continue
		}
		l := line{name: r.Policy}
		labels = nil
		every := max(len(r.Trace)/maxPoints, 1)
		for i := (len(r.Trace) - 1) % every; i < len(r.Trace); i += every {
			labels, l.values = append(labels, r.Trace[i].Start.In(cfg.Zone).Format(time.DateOnly)), append(l.values, r.Trace[i].SavingToDate)
		}
		lines = append(lines, l)
	}
	return lineChart("The battery's saving to date, in "+cmp.Or(cfg.Currency, "the tariff's currency"), labels, lines...)
}

// maxPoints keeps a chart small, however long the run or short the slot.
const maxPoints = 400

// weekCharts follow the run through its middle week.
func weekCharts(cfg *config.Config, r *backtest.Result) ([]chart, error) {
	slots := min(int(7*24*time.Hour/cfg.Slot), len(r.Trace))
	first := (len(r.Trace) - slots) / 2
	var labels []string
	var homes, battery, grid, stored, imports, exports []float64
	for steps := range slices.Chunk(r.Trace[first:first+slots], max(slots/maxPoints, 1)) {
		add := func(to *[]float64, of func(backtest.Step) float64) {
			var total float64
			for _, s := range steps {
				total += of(s)
			}
			*to = append(*to, total/float64(len(steps)))
		}
		hours := cfg.Slot.Hours()
		labels = append(labels, steps[0].Start.In(cfg.Zone).Format("2 Jan 15:04"))
		add(&homes, func(s backtest.Step) float64 { return s.HomesKWh / hours })
		add(&battery, func(s backtest.Step) float64 { return (s.DischargeKWh - s.ChargeKWh) / hours })
		add(&grid, func(s backtest.Step) float64 { return s.GridKWh / hours })
		add(&stored, func(s backtest.Step) float64 { return s.StoredKWh })
		add(&imports, func(s backtest.Step) float64 { return s.Price.Import })
		add(&exports, func(s backtest.Step) float64 { return s.Price.Export })
	}
	power, powerErr := lineChart("Power in kW. The battery is positive when it discharges, the others when they import.", labels,
		line{"households", homes}, line{"battery", battery}, line{"grid", grid})
	energy, energyErr := lineChart("Stored energy in kWh", labels, line{"stored", stored})
	prices, pricesErr := lineChart("The site's prices, per kWh", labels, line{"import", imports}, line{"export", exports})
	return []chart{power, energy, prices}, cmp.Or(powerErr, energyErr, pricesErr)
}

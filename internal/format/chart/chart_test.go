package chart

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/format"
	"essd/internal/format/locale"
)

func wantInHTML(t *testing.T, figure Figure, parts ...string) {
	t.Helper()
	html, err := figure.HTML()
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range parts {
		if !strings.Contains(string(html), part) {
			t.Errorf("got no %s in\n%s", part, html)
		}
	}
}

func labelsOf(axis Axis) []string {
	var labels []string
	for _, t := range axis.Ticks {
		labels = append(labels, t.Label)
	}
	return labels
}

func TestAxesHaveRoundAndEvenTicks(t *testing.T) {
	morning := time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)
	for name, c := range map[string]struct {
		axis Axis
		want []string
	}{
		"values":      {valueAxis(-0.12, 0.31, 100, format.Number), []string{"-0.2", "0.0", "0.2", "0.4"}},
		"only zero":   {valueAxis(0, 0, 64, format.Number), []string{"0.0", "0.5", "1.0"}},
		"a day":       {DayAxis(morning, morning.Add(24*time.Hour), time.UTC), []string{"12:00", "18:00", "Tue", "06:00"}},
		"nine points": {PointAxis(strings.Fields("a b c d e f g h i")), []string{"a", "c", "e", "g", "i"}},
		"one point":   {PointAxis([]string{"a"}), []string{"a"}},
		"no point":    {PointAxis(nil), nil},
	} {
		if diff := cmp.Diff(c.want, labelsOf(c.axis)); diff != "" {
			t.Errorf("%s: labels (-want +got):\n%s", name, diff)
		}
	}
}

func TestALineHasAGapWhereAValueIsUnknown(t *testing.T) {
	plot := &Plot{Title: "Load", Unit: "kW", HeightPx: 64, X: Axis{To: 4}}
	plot.Add(Series{Hue: Homes, Shape: Slope, Bands: Points([]float64{0, 2, math.NaN(), 1, 1})})
	wantInHTML(t, plot, `d="M0.0 200.0L250.0 0.0M750.0 100.0L1000.0 100.0"`, `aria-label="Load, from 0.00 to 2.00 kW"`)
}

func TestAChartIsWordedInItsLocale(t *testing.T) {
	german := locale.Negotiate("de")
	morning := time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)
	plot := &Plot{Title: "Last", Unit: "kW", HeightPx: 64, Locale: german}
	plot.X = DayAxisIn(german, morning, morning.Add(24*time.Hour), time.UTC)
	plot.Add(Series{Bands: Points([]float64{0, 0.75})})
	wantInHTML(t, plot, `aria-label="Last, von 0,00 bis 0,75 kW"`, ">0,5</text>", ">Di")
	wantInHTML(t, &Bars{Names: []string{"a"}, Sets: []BarSet{{Values: []float64{1.5}}}, Locale: german}, "<span>1,50</span>")
}

func TestAnEmptyPlotSaysSo(t *testing.T) {
	wantInHTML(t, &Plot{Title: "Load", HeightPx: 64}, `aria-label="Load: nothing to show yet"`)
}

func TestBarsStartAtZeroAndShowTheirFigures(t *testing.T) {
	set := BarSet{Label: "saving", Hue: Battery, Values: []float64{300, -100, math.NaN()}}
	wantInHTML(t, &Bars{Names: []string{"a", "b", "c"}, Sets: []BarSet{set}},
		`x="25.00%" width="75.00%"`, `x="0.00%" width="25.00%"`, "<span>300</span>", "<span>-100</span>", "<span>–</span>")
}

func TestANameStaysText(t *testing.T) {
	const name = "<b>Flat 1"
	const escaped = "&lt;b&gt;Flat 1"
	wantInHTML(t, &Bars{Names: []string{name}}, "<bdi>"+escaped)
	wantInHTML(t, &Plot{X: PointAxis([]string{name}), Series: []Series{{Label: name}}}, escaped+"</text>", escaped+"</span>")
}

func TestStacksGrowAwayFromZeroAndTellAGapFromZero(t *testing.T) {
	stacks := &Stacks{
		Unit:   "kWh",
		Layers: []Layer{{Label: "Solar", Hue: Solar}, {Label: "Grid", Hue: Grid}, {Label: "Export", Hue: Grid, Downward: true}},
		Columns: []Column{
			{Name: "<b>May", Values: []float64{1, 3, 2}, Remark: "estimated"},
			{Name: "June", Remark: "no data"},
		},
	}
	wantInHTML(t, stacks,
		`class="area solar" x="7.00%" width="36.00%" y="50.00%" height="16.67%"`,
		`class="area grid" x="7.00%" width="36.00%" y="0.00%" height="50.00%"`,
		`class="area grid planned" x="7.00%" width="36.00%" y="66.67%" height="33.33%"`,
		`aria-label="&lt;b&gt;May; estimated; Solar 1 kWh; Grid 3 kWh; Export 2 kWh" checked`,
		`aria-label="June; no data">`, `<rect class="future" x="50.00%"`, "<b>–</b>", ">*</text>")
}

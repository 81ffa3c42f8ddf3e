package web

import (
	"slices"
	"strings"
	"time"

	"essd/internal/format/chart"
	"essd/ledger"
)

const day = 24 * time.Hour

// siteCharts gives the charts of the site's page. All have one time axis, from a day ago to a day ahead.
func siteCharts(words wording, v siteView) []*chart.Plot {
	charts := []*chart.Plot{powerChart(words, v), chargeChart(words, v), priceChart(words, v)}
	for _, c := range charts {
		c.Locale = words.Locale
		c.X = chart.DayAxisIn(words.Locale, v.Time.Add(-day), v.Time.Add(day), words.zone)
		c.Now = new(chart.Time(v.Time))
	}
	return charts
}

// band gives a value over the span, which is drawn from base if it is an area.
func (s span) band(base, value float64) chart.Band {
	return chart.Band{From: chart.Time(s.Start), To: chart.Time(s.End), Base: base, Value: value}
}

func bandsOf(steps []step, value func(step) float64) []chart.Band {
	var bands []chart.Band
	for _, s := range steps {
		bands = append(bands, s.band(0, value(s)))
	}
	return bands
}

func powerChart(words wording, v siteView) *chart.Plot {
	batteryKW := func(s step) float64 { return s.BatteryW / 1e3 }
	loadKW := func(s step) float64 { return s.LoadW / 1e3 }
	c := &chart.Plot{Title: words.T("daychart.power"), Unit: "kW", HeightPx: 190}
	c.Add(chart.Series{Label: words.T("daychart.battery_power"), Hue: chart.Battery, Shape: chart.Area, Bands: bandsOf(v.Past, batteryKW)})
	c.Add(chart.Series{Hue: chart.Battery, Shape: chart.Area, Planned: true, Bands: bandsOf(v.Plan, batteryKW)})
	c.Add(chart.Series{Label: words.T("daychart.homes_power"), Hue: chart.Homes, Shape: chart.Stairs, Bands: bandsOf(v.Past, loadKW)})
	c.Add(chart.Series{Hue: chart.Homes, Shape: chart.Stairs, Planned: true, Bands: bandsOf(v.Plan, loadKW)})
	return c
}

func chargeChart(words wording, v siteView) *chart.Plot {
	var past, planned []chart.Band
	for _, sample := range v.Charge {
		past = append(past, chargeBand(sample.Time, sample.SoC))
	}
	if v.SoC != nil {
		now := chargeBand(v.Time, *v.SoC)
		past = append(past, now)
		isOver := func(s step) bool { return !s.End.After(v.Time) }
		percent := func(s step) float64 { return min(*s.SoC*100, 100) }
		ahead := slices.DeleteFunc(slices.Clone(v.Plan), isOver)
		if len(ahead) > 0 {
			planned = append([]chart.Band{now}, bandsOf(ahead, percent)...)
		}
	}
	c := &chart.Plot{Title: words.T("daychart.charge"), Unit: "%", HeightPx: 80, Ceiling: 100}
	c.Add(chart.Series{Hue: chart.Battery, Shape: chart.Slope, Bands: past})
	c.Add(chart.Series{Hue: chart.Battery, Shape: chart.Slope, Planned: true, Bands: planned})
	return c
}

// chargeBand reaches half an hour back, so the line has a gap only between samples that are further apart.
func chargeBand(at time.Time, soc float64) chart.Band {
	return span{Start: at.Add(-30 * time.Minute), End: at}.band(0, 100*soc)
}

func priceChart(words wording, v siteView) *chart.Plot {
	steps := slices.Concat(v.Past, v.Plan)
	importPrice := func(s step) float64 { return s.Price.Import }
	exportPrice := func(s step) float64 { return s.Price.Export }
	c := &chart.Plot{Title: words.T("daychart.price"), Unit: strings.TrimSpace(words.T("daychart.per_kwh", "Currency", v.Currency)), HeightPx: 100}
	c.Add(chart.Series{Label: words.T("daychart.import"), Hue: chart.Ink, Shape: chart.Stairs, Bands: bandsOf(steps, importPrice)})
	c.Add(chart.Series{Label: words.T("daychart.export"), Hue: chart.Grid, Shape: chart.Stairs, Dashed: true, Bands: bandsOf(steps, exportPrice)})
	return c
}

// householdChart stacks what a household drew above zero, and what it gave below.
func householdChart(words wording, v householdView) *chart.Plot {
	c := &chart.Plot{Title: words.T("daychart.drawn_and_given"), Unit: "kW", HeightPx: 200}
	c.Locale = words.Locale
	c.X = chart.DayAxisIn(words.Locale, v.Time.Add(-day), v.Time, words.zone)
	topKW := make([]float64, len(v.Past))
	bottomKW := make([]float64, len(v.Past))
	stack := func(label string, hue chart.Hue, flows func(ledger.Flows) (drawn, given ledger.Wh)) {
		var bands []chart.Band
		for i, slot := range v.Past {
			drawn, given := flows(slot.Flows)
			above := slot.band(topKW[i], topKW[i]+slot.meanW(drawn)/1e3)
			below := slot.band(bottomKW[i], bottomKW[i]-slot.meanW(given)/1e3)
			bands = append(bands, above, below)
			topKW[i] = above.Value
			bottomKW[i] = below.Value
		}
		c.Add(chart.Series{Label: label, Hue: hue, Shape: chart.Area, Bands: bands})
	}
	stack(words.T("daychart.neighbours"), chart.Neighbours, func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromNeighboursWh, f.ToNeighboursWh })
	stack(words.T("daychart.battery"), chart.Battery, func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromBatteryWh, f.ToBatteryWh })
	stack(words.T("daychart.grid"), chart.Grid, func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromGridWh, f.ToGridWh })
	return c
}

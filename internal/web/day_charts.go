package web

import (
	"slices"
	"strings"
	"time"

	"essd/ledger"
)

const day = 24 * time.Hour

// siteCharts gives the charts of the site's page. All have one time axis, from a day ago to a day ahead.
func siteCharts(v siteView, zone *time.Location) []*chart {
	charts := []*chart{powerChart(v), chargeChart(v), priceChart(v)}
	for _, c := range charts {
		c.from = v.Time.Add(-day)
		c.until = v.Time.Add(day)
		c.draw(v.Time, zone)
	}
	return charts
}

func bandsOf(steps []step, value func(step) float64) []band {
	var bands []band
	for _, s := range steps {
		bands = append(bands, band{span: s.span, value: value(s)})
	}
	return bands
}

func powerChart(v siteView) *chart {
	batteryKW := func(s step) float64 { return s.BatteryW / 1e3 }
	loadKW := func(s step) float64 { return s.LoadW / 1e3 }
	c := &chart{Title: "Power", Unit: "kW", Height: 190}
	c.add("Battery (below zero: charging)", "area battery", area, bandsOf(v.Past, batteryKW))
	c.add("", "area battery planned", area, bandsOf(v.Plan, batteryKW))
	c.add("Households (below zero: surplus)", "line homes", stairs, bandsOf(v.Past, loadKW))
	c.add("", "line homes planned", stairs, bandsOf(v.Plan, loadKW))
	return c
}

func chargeChart(v siteView) *chart {
	var past, planned []band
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
			planned = append([]band{now}, bandsOf(ahead, percent)...)
		}
	}
	c := &chart{Title: "State of charge", Unit: "%", Height: 80, high: 100}
	c.add("", "line battery", slope, past)
	c.add("", "line battery planned", slope, planned)
	return c
}

// chargeBand reaches half an hour back, so the line has a gap only between samples that are further apart.
func chargeBand(at time.Time, soc float64) band {
	return band{span: span{Start: at.Add(-30 * time.Minute), End: at}, value: 100 * soc}
}

func priceChart(v siteView) *chart {
	steps := slices.Concat(v.Past, v.Plan)
	c := &chart{Title: "Price", Unit: strings.TrimSpace(v.Currency + " per kWh"), Height: 100}
	c.add("Import", "line import", stairs, bandsOf(steps, func(s step) float64 { return s.Price.Import }))
	c.add("Export", "line export", stairs, bandsOf(steps, func(s step) float64 { return s.Price.Export }))
	return c
}

// householdChart stacks what a household drew above zero, and what it gave below.
func householdChart(v householdView, zone *time.Location) *chart {
	c := &chart{Title: "Drawn (above zero) and given (below)", Unit: "kW", Height: 200, from: v.Time.Add(-day), until: v.Time}
	topKW := make([]float64, len(v.Past))
	bottomKW := make([]float64, len(v.Past))
	stack := func(label, class string, flows func(ledger.Flows) (drawn, given ledger.Wh)) {
		var bands []band
		for i, slot := range v.Past {
			drawn, given := flows(slot.Flows)
			above := band{span: slot.span, base: topKW[i], value: topKW[i] + slot.meanW(drawn)/1e3}
			below := band{span: slot.span, base: bottomKW[i], value: bottomKW[i] - slot.meanW(given)/1e3}
			bands = append(bands, above, below)
			topKW[i] = above.value
			bottomKW[i] = below.value
		}
		c.add(label, class, area, bands)
	}
	stack("Neighbours", "area neighbours", func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromNeighboursWh, f.ToNeighboursWh })
	stack("Battery", "area battery", func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromBatteryWh, f.ToBatteryWh })
	stack("Grid", "area grid", func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromGridWh, f.ToGridWh })
	c.draw(v.Time, zone)
	return c
}

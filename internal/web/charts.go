package web

import (
	"slices"
	"strings"
	"time"

	"essd/ledger"
)

const day = 24 * time.Hour

// siteCharts share one time axis, from a day ago to a day ahead.
func siteCharts(v siteData, zone *time.Location) []*chart {
	panel := func(title, unit string, height int) *chart {
		return &chart{Title: title, Unit: unit, Height: height, from: v.Time.Add(-day), until: v.Time.Add(day)}
	}
	bands := func(steps []step, value func(step) float64) (bands []band) {
		for _, s := range steps {
			bands = append(bands, band{span: s.span, value: value(s)})
		}
		return bands
	}
	power := panel("Power", "kW", 190)
	batteryKW, loadKW := func(s step) float64 { return s.BatteryW / 1e3 }, func(s step) float64 { return s.LoadW / 1e3 }
	power.add("Battery (below zero: charging)", "area battery", area, bands(v.Past, batteryKW))
	power.add("", "area battery planned", area, bands(v.Plan, batteryKW))
	power.add("Households (below zero: surplus)", "line homes", stairs, bands(v.Past, loadKW))
	power.add("", "line homes planned", stairs, bands(v.Plan, loadKW))

	charge := panel("State of charge", "%", 80)
	var past, planned []band
	for _, m := range v.Charge {
		past = append(past, band{span: span{m.Time.Add(-30 * time.Minute), m.Time}, value: 100 * m.SoC})
	}
	if charge.high = 100; v.SoC != nil {
		now := band{span: span{v.Time.Add(-30 * time.Minute), v.Time}, value: 100 * *v.SoC}
		past = append(past, now)
		if ahead := slices.DeleteFunc(slices.Clone(v.Plan), func(s step) bool { return !s.End.After(v.Time) }); len(ahead) > 0 {
			planned = append([]band{now}, bands(ahead, func(s step) float64 { return min(100**s.SoC, 100) })...)
		}
	}
	charge.add("", "line battery", slope, past)
	charge.add("", "line battery planned", slope, planned)

	prices, steps := panel("Price", strings.TrimSpace(v.Currency+" per kWh"), 100), slices.Concat(v.Past, v.Plan)
	prices.add("Import", "line import", stairs, bands(steps, func(s step) float64 { return s.Price.Import }))
	prices.add("Export", "line export", stairs, bands(steps, func(s step) float64 { return s.Price.Export }))

	charts := []*chart{power, charge, prices}
	for _, c := range charts {
		c.draw(v.Time, zone)
	}
	return charts
}

// useChart stacks what a household drew above zero, and what it gave below.
func useChart(v household, zone *time.Location) *chart {
	c := &chart{Title: "Drawn (above zero) and given (below)", Unit: "kW", Height: 200, from: v.Time.Add(-day), until: v.Time}
	drawnKW, givenKW := make([]float64, len(v.Past)), make([]float64, len(v.Past))
	stack := func(label, class string, flows func(ledger.Flows) (drawn, given ledger.Wh)) {
		var bands []band
		for i, u := range v.Past {
			drawn, given := flows(u.Flows)
			above, below := band{u.span, drawnKW[i], drawnKW[i] + u.meanW(drawn)/1e3}, band{u.span, givenKW[i], givenKW[i] - u.meanW(given)/1e3}
			bands, drawnKW[i], givenKW[i] = append(bands, above, below), above.value, below.value
		}
		c.add(label, class, area, bands)
	}
	stack("Neighbours", "area neighbours", func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromNeighboursWh, f.ToNeighboursWh })
	stack("Battery", "area battery", func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromBatteryWh, f.ToBatteryWh })
	stack("Grid", "area grid", func(f ledger.Flows) (ledger.Wh, ledger.Wh) { return f.FromGridWh, f.ToGridWh })
	c.draw(v.Time, zone)
	return c
}

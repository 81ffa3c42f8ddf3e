package report

import (
	"fmt"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/format"
	"essd/internal/site"
)

// Backtest sets out a site's backtests, with their charts and each household's result.
func Backtest(cfg *site.Config, c *backtest.Comparison) Page {
	const layout = "2 January 2006, 15:04"
	chosen := c.Chosen
	accounts := chosen.Accounts
	page := Page{
		Title: "Backtest of " + cfg.SiteID,
		Basis: fmt.Sprintf("%s to %s (%s). Simulated on recorded readings, with a battery that behaves exactly as its model.",
			accounts.From.In(cfg.Zone).Format(layout), accounts.Until.In(cfg.Zone).Format(layout), cfg.Zone),
		Verdict: Verdict(chosen),
		Notes:   Assumptions(chosen),
		Sections: []section{
			{Title: "Savings", Tables: []format.Table{Policies(c, cfg.Currency)}, Charts: []chart{savingsChart(cfg, c)}},
			{Title: "The middle week under " + chosen.Policy, Charts: weekCharts(cfg, chosen)},
			{Title: "Households under " + chosen.Policy, Tables: []format.Table{Bills(accounts, cfg.Currency)}},
		},
	}
	if len(accounts.Transfers) > 0 {
		transfers := Transfers(accounts)
		if len(accounts.Balances) <= maxMatrixHouseholds {
			transfers = transferMatrix(accounts)
		}
		page.Sections = append(page.Sections, section{Title: "Who sent how much to whom", Tables: []format.Table{transfers}})
	}
	if c.Cooperation != nil {
		tables := []format.Table{Cooperation(c.Cooperation, cfg.Currency), cooperationByHousehold(c.Cooperation, cfg.Currency)}
		page.Sections = append(page.Sections, section{Title: "Cooperation", Tables: tables})
	}
	return page
}

// savingsChart has the saving to date of the chosen policy, beside the oracle's, a timer's and a plain inverter's.
func savingsChart(cfg *site.Config, c *backtest.Comparison) chart {
	var lines []series
	for _, run := range c.Policies {
		isYardstick := run.Policy == controller.OraclePolicy || run.Policy == "self-consumption" || run.Policy == controller.TimerPolicy
		if run.Result == c.Chosen || isYardstick {
			savings := each(thinned(run.Trace), func(s backtest.Step) float64 { return s.SavingToDate })
			lines = append(lines, series{run.Policy, savings})
		}
	}
	labels := each(thinned(c.Chosen.Trace), func(s backtest.Step) string { return s.Start.In(cfg.Zone).Format(time.DateOnly) })
	return lineChart("The battery's saving to date, before any fixed cost, in "+currencyName(cfg.Currency), labels, lines...)
}

// thinned gives few enough steps for a chart. They are evenly spaced, and end with the last.
func thinned(trace []backtest.Step) []backtest.Step {
	stride := max(len(trace)/maxPoints, 1)
	var steps []backtest.Step
	for i := (len(trace) - 1) % stride; i < len(trace); i += stride {
		steps = append(steps, trace[i])
	}
	return steps
}

// weekCharts follow a run through its middle week.
func weekCharts(cfg *site.Config, r *backtest.Result) []chart {
	const week = 7 * 24 * time.Hour
	slots := min(int(week/cfg.Slot), len(r.Trace))
	first := (len(r.Trace) - slots) / 2
	slotsPerPoint := max(slots/maxPoints, 1)
	points := slices.Collect(slices.Chunk(r.Trace[first:first+slots], slotsPerPoint))
	labels := each(points, func(steps []backtest.Step) string { return steps[0].Start.In(cfg.Zone).Format("2 Jan 15:04") })

	hours := cfg.Slot.Hours()
	homesKW := means(points, func(s backtest.Step) float64 { return s.HomesKWh / hours })
	batteryKW := means(points, func(s backtest.Step) float64 { return (s.DischargeKWh - s.ChargeKWh) / hours })
	gridKW := means(points, func(s backtest.Step) float64 { return s.GridKWh / hours })
	storedKWh := means(points, func(s backtest.Step) float64 { return s.StoredKWh })
	importPrices := means(points, func(s backtest.Step) float64 { return s.Price.Import })
	exportPrices := means(points, func(s backtest.Step) float64 { return s.Price.Export })
	return []chart{
		lineChart("Power in kW. The battery is positive when it discharges, the others when they import.", labels,
			series{"households", homesKW}, series{"battery", batteryKW}, series{"grid", gridKW}),
		lineChart("Stored energy in kWh", labels, series{"stored", storedKWh}),
		lineChart("The site's prices, per kWh", labels, series{"import", importPrices}, series{"export", exportPrices}),
	}
}

// means gives a figure's mean over the steps of each point.
func means(points [][]backtest.Step, figure func(backtest.Step) float64) []float64 {
	return each(points, func(steps []backtest.Step) float64 {
		var total float64
		for _, s := range steps {
			total += figure(s)
		}
		return total / float64(len(steps))
	})
}

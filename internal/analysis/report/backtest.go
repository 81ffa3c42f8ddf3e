package report

import (
	"fmt"
	"io"
	"slices"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"essd/internal/analysis/backtest"
)

// WritePage writes backtests as one HTML page that needs no other file and no network.
func WritePage(w io.Writer, cfg *site.Config, c *backtest.Comparison) error {
	r := c.Chosen
	stamp := func(t time.Time) string { return t.In(cfg.Zone).Format("2 January 2006, 15:04") }
	p := Page{
		Title: "Backtest of " + cfg.SiteID, Verdict: Verdict(r),
		Basis: fmt.Sprintf("%s to %s (%s). Simulated on recorded readings, with a battery that behaves exactly as its model.",
			stamp(r.Accounts.From), stamp(r.Accounts.Until), cfg.Zone),
		Sections: []section{
			{Title: "Savings", Tables: []format.Table{Policies(c, cfg.Currency)}, Charts: []chart{savingsChart(cfg, c)}},
			{Title: "The middle week under " + r.Policy, Charts: weekCharts(cfg, r)},
			{Title: "Households under " + r.Policy, Tables: []format.Table{Bills(r.Accounts, cfg.Currency)}},
		},
	}
	if len(r.Accounts.Transfers) > 0 {
		transfers := Transfers(r.Accounts)
		if len(r.Accounts.Balances) <= maxMatrixHouseholds {
			transfers = transferMatrix(r.Accounts)
		}
		p.Sections = append(p.Sections, section{Title: "Who sent how much to whom", Tables: []format.Table{transfers}})
	}
	if c.Cooperation != nil {
		p.Sections = append(p.Sections, section{
			Title: "Cooperation", Tables: []format.Table{Cooperation(c.Cooperation, cfg.Currency), cooperationByHousehold(c.Cooperation, cfg.Currency)},
		})
	}
	return p.WriteHTML(w)
}

// savingsChart has each run's saving, by day.
func savingsChart(cfg *site.Config, c *backtest.Comparison) chart {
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
	return lineChart("The battery's saving to date, before any fixed cost, in "+currencyName(cfg.Currency), labels, lines...)
}

// maxPoints keeps a chart small, however long the run or short the slot.
const maxPoints = 400

// weekCharts follow the run through its middle week.
func weekCharts(cfg *site.Config, r *backtest.Result) []chart {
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
	return []chart{
		lineChart("Power in kW. The battery is positive when it discharges, the others when they import.", labels,
			line{"households", homes}, line{"battery", battery}, line{"grid", grid}),
		lineChart("Stored energy in kWh", labels, line{"stored", stored}),
		lineChart("The site's prices, per kWh", labels, line{"import", imports}, line{"export", exports}),
	}
}

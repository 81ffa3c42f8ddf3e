package report

import (
	"fmt"
	"time"

	"essd/internal/analysis/planning"
	"essd/internal/format"
)

// Plan sets out the plans for one site.
type Plan struct {
	Planner *planning.Planner
	// Unconfigured means that the planner's site is only [planning.DefaultSite].
	Unconfigured bool
}

// page begins a plan's page with the assumptions, which every plan rests on.
func (p Plan) page(title string) Page {
	cfg := p.Planner.Site
	a := p.Planner.Assumptions()
	basis := fmt.Sprintf("%s, planned with perfect foresight on %d of %s (%s), in steps of %g minutes.",
		p.players(), len(a.Days), format.Count(a.RecordedDays, "recorded day"), cfg.Zone, a.StepMinutes)
	basis += fmt.Sprintf(" Money is in %s, and by the year.", currencyName(cfg.Currency))
	basis += fmt.Sprintf(" A battery uses %s of its capacity, and gives back %s of what it takes.", percent(a.UsableFraction), percent(a.RoundTrip))
	if a.WearCostPerKWh > 0 {
		basis += fmt.Sprintf(" Its wear costs %g a kWh.", a.WearCostPerKWh)
	}
	buysBattery := a.Costs != planning.Costs{}
	if buysBattery {
		basis += fmt.Sprintf(" It costs %g a kWh and %g a kW, paid off over %g years at %s interest.",
			a.Costs.PerKWh, a.Costs.PerKW, a.Costs.Years, percent(a.Costs.Interest))
	}
	if buysBattery && a.DemandChargePerKW > 0 {
		basis += fmt.Sprintf(" The demand charge is %g a kW and month.", a.DemandChargePerKW)
	}
	return Page{Title: title + " for " + cfg.SiteID, Basis: basis, Notes: p.Planner.Notes}
}

// players counts the households and owners who are planned for.
func (p Plan) players() string {
	var households, owners int
	for _, id := range p.Planner.Households {
		if p.Planner.Site.IsOwner(id) {
			owners++
		} else {
			households++
		}
	}
	if owners == 0 {
		return format.Count(households, "household")
	}
	return format.Count(households, "household") + " and " + format.Count(owners, "owner")
}

// days shows the days that stand for the year.
func (p Plan) days() section {
	t := tableOf(p.Planner.Days,
		textColumn("day", date),
		textColumn("weekday", func(d planning.Day) string { return d.Start.Weekday().String() }),
		numberColumn("stands for days", 1, func(d planning.Day) float64 { return d.PerYear }),
	)
	return section{Title: "The days that stand for the year", Tables: []format.Table{t}, htmlOnly: true}
}

func date(d planning.Day) string { return d.Start.Format(time.DateOnly) }

package planning

import (
	"errors"
	"fmt"
	"time"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
	"essd/internal/config"
	"essd/internal/site"
)

// Planner plans for one community, on one year.
type Planner struct {
	*Year
	Costs
	Solver lp.Solver
	// Battery is the kind that would be bought: its state-of-charge limits, losses and wear.
	Battery           controller.Battery
	Grid              controller.Grid
	DemandChargePerKW float64
	// Site has the rules, shares and terms by which the ledger bills a plan.
	Site *site.Config
}

// NewPlanner gives a planner for a site. The kind of battery is that of the first configured one, or else
// [site.DefaultBattery].
func NewPlanner(cfg *site.Config, y *Year, costs Costs, solver lp.Solver) *Planner {
	p := &Planner{
		Year:              y,
		Costs:             costs,
		Solver:            solver,
		Battery:           site.DefaultBattery,
		Grid:              cfg.Grid,
		DemandChargePerKW: y.meanDemandChargePerKW,
		Site:              cfg,
	}
	if len(cfg.Batteries) > 0 {
		p.Battery = cfg.Batteries[0].Battery
	}
	return p
}

// DefaultSite gives the configuration by which to plan for a site of which only the readings are known.
func DefaultSite() (*site.Config, error) {
	const text = "site: {slot: 30m}\nsharing: {settlement: at-use}"
	return config.Parse("the default configuration", []byte(text), config.ForPlanning)
}

// usableFraction gives the part of a battery's capacity that lies within its state-of-charge limits.
func (p *Planner) usableFraction() float64 { return p.Battery.MaxSoC - p.Battery.MinSoC }

// chargePerPeakKW gives what a kW of one recorded month's peak costs in a year.
func (p *Planner) chargePerPeakKW(month int) float64 { return p.DemandChargePerKW * p.Months[month] }

// withoutConnectionLimits gives a copy of the planner whose grid connection can carry any power.
func (p *Planner) withoutConnectionLimits() *Planner {
	unlimited := *p
	unlimited.Grid.MaxImportKW = nil
	unlimited.Grid.MaxExportKW = nil
	return &unlimited
}

// explain adds to a solver's error, in the user's terms, why there is no best battery. The remedy is one
// more thing that the user can do about a battery that has no bound.
func (p *Planner) explain(err error, remedy string) error {
	switch {
	case errors.Is(err, lp.ErrUnbounded):
		return fmt.Errorf("%w: at these prices and costs, every further kWh of battery earns more by trading with the grid than it costs; "+
			"check the costs and the unit of the prices, write `grid: {allow_battery_export: false}`, or %s", err, remedy)
	case errors.Is(err, lp.ErrInfeasible) && p.Grid.MaxImportKW != nil:
		worst := peakDay(p.Days)
		peakKW := worst.peakKWh() / p.Step.Hours()
		return fmt.Errorf("%w: no battery keeps the site within grid.max_import_kw of %g; on %s the load reaches %.1f kW, "+
			"and the battery cannot be filled in time, or is capped too low; raise the limit, or allow charging from the grid",
			err, *p.Grid.MaxImportKW, worst.Start.Format(time.DateOnly), peakKW)
	}
	return err
}

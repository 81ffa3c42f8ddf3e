package planning

import (
	"math"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
)

// Costs are what a battery costs to buy, and over what it is paid off.
type Costs struct {
	PerKWh   float64 `json:"per_kwh"`
	PerKW    float64 `json:"per_kw"`
	Years    float64 `json:"years"`
	Interest float64 `json:"interest"`
}

// Price is that of a battery.
func (c Costs) Price(s Size) float64 { return c.PerKWh*s.KWh + c.PerKW*s.KW }

// PerYear is the annuity that pays it off.
func (c Costs) PerYear(s Size) float64 {
	if c.Interest == 0 {
		return c.Price(s) / c.Years
	}
	return c.Price(s) * c.Interest / (1 - math.Pow(1+c.Interest, -c.Years))
}

// Size is a battery's whole capacity, and its AC power in either direction.
type Size struct {
	KWh float64 `json:"kwh"`
	KW  float64 `json:"kw"`
}

// Planner plans for one community.
type Planner struct {
	*Year
	Costs
	Solver lp.Solver
	// Battery is the kind that would be bought: its charge window, losses and wear.
	Battery           controller.Battery
	Grid              controller.Grid
	DemandChargePerKW float64
	// Site has the rules, shares and terms by which the ledger bills a plan.
	Site *site.Config
}

// NewPlanner takes the kind of battery from the first that is configured, if any is.
func NewPlanner(cfg *site.Config, y *Year, costs Costs, solver lp.Solver) *Planner {
	p := &Planner{Year: y, Costs: costs, Solver: solver, Grid: cfg.Grid, DemandChargePerKW: cfg.DemandChargePerKW, Battery: site.DefaultBattery, Site: cfg}
	if len(cfg.Batteries) > 0 {
		p.Battery = cfg.Batteries[0].Battery
	}
	return p
}

// usable is the part of a battery's capacity that lies in its charge window.
func (p *Planner) usable() float64 { return p.Battery.MaxSoC - p.Battery.MinSoC }

// chargePerPeakKW is what a kW of one recorded month's peak costs in a year.
func (p *Planner) chargePerPeakKW(month int) float64 { return p.DemandChargePerKW * p.Months[month] }

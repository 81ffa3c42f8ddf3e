package planning

import "time"

// Assumptions are what a plan rests on.
type Assumptions struct {
	// Costs are left out where nothing is bought.
	Costs             Costs        `json:"costs,omitzero"`
	UsableFraction    float64      `json:"usable_fraction"`
	RoundTrip         float64      `json:"round_trip_efficiency"`
	WearCostPerKWh    float64      `json:"wear_cost_per_kwh"`
	DemandChargePerKW float64      `json:"demand_charge_per_kw"`
	StepMinutes       float64      `json:"step_minutes"`
	RecordedDays      int          `json:"recorded_days"`
	Days              []TypicalDay `json:"days"`
}

// TypicalDay is a day that was planned, and how many days of a year it stands for.
type TypicalDay struct {
	Date    string  `json:"date"`
	PerYear float64 `json:"days_per_year"`
}

// Assumptions gives what all of the planner's plans rest on.
func (p *Planner) Assumptions() Assumptions {
	a := Assumptions{
		Costs:             p.Costs,
		UsableFraction:    p.usableFraction(),
		RoundTrip:         p.Battery.ChargeEfficiency * p.Battery.DischargeEfficiency,
		WearCostPerKWh:    p.Battery.WearCostPerKWh,
		DemandChargePerKW: p.DemandChargePerKW,
		StepMinutes:       p.Step.Minutes(),
		RecordedDays:      p.RecordedDays,
	}
	for _, d := range p.Days {
		a.Days = append(a.Days, TypicalDay{d.Start.Format(time.DateOnly), d.PerYear})
	}
	return a
}

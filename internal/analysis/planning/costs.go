package planning

import "math"

// negligible is less money, or energy, than the solver's rounding.
const negligible = 1e-4

// Size is a battery's whole capacity, and its AC power in either direction.
type Size struct {
	KWh float64 `json:"kwh"`
	KW  float64 `json:"kw"`
}

// Costs are what a battery costs to buy, and how it is paid off.
type Costs struct {
	PerKWh float64 `json:"per_kwh"`
	PerKW  float64 `json:"per_kw"`
	Years  float64 `json:"years"`
	// Interest is yearly, as a fraction.
	Interest float64 `json:"interest"`
}

// DefaultCosts gives the costs by which to plan when the user names none.
func DefaultCosts() Costs { return Costs{PerKWh: 400, PerKW: 150, Years: 15, Interest: 0.05} }

// Retail gives what a household pays for a battery of its own, when a community pays c. A price that is
// nil is twice the community's.
func (c Costs) Retail(perKWh, perKW *float64) Costs {
	const markup = 2
	retail := c
	retail.PerKWh = valueOr(perKWh, markup*c.PerKWh)
	retail.PerKW = valueOr(perKW, markup*c.PerKW)
	return retail
}

// Price gives what a battery of some size costs to buy.
func (c Costs) Price(s Size) float64 { return c.PerKWh*s.KWh + c.PerKW*s.KW }

// PerYear gives the annuity that pays off a battery of some size.
func (c Costs) PerYear(s Size) float64 {
	if c.Interest == 0 {
		return c.Price(s) / c.Years
	}
	discount := math.Pow(1+c.Interest, -c.Years)
	return c.Price(s) * c.Interest / (1 - discount)
}

// Purchase is a battery, or several, and what it does to a year's bills.
type Purchase struct {
	Size
	Price       float64 `json:"price"`
	CostPerYear float64 `json:"cost_per_year"`
	// BillWithout is the bills of the same meters with no battery.
	BillWithout float64 `json:"bill_without"`
	// Saving is what the battery takes off the bills, less its wear. Gain is that less CostPerYear.
	Saving float64 `json:"saving_per_year"`
	Gain   float64 `json:"gain_per_year"`
	// PaybackYears is the price over the saving. It is nil if nothing is saved.
	PaybackYears *float64 `json:"payback_years"`
	// SavingPerCost is the saving over the yearly cost. It is nil if the battery costs nothing.
	SavingPerCost *float64 `json:"saving_per_cost"`
}

func (c Costs) purchase(s Size, billWithout, billWith float64) Purchase {
	p := Purchase{
		Size:        s,
		Price:       c.Price(s),
		CostPerYear: c.PerYear(s),
		BillWithout: billWithout,
		Saving:      billWithout - billWith,
	}
	p.Gain = p.Saving - p.CostPerYear
	if p.Saving > negligible {
		p.PaybackYears = new(p.Price / p.Saving)
	}
	if p.CostPerYear > negligible {
		p.SavingPerCost = new(p.Saving / p.CostPerYear)
	}
	return p
}

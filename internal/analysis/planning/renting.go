package planning

import "slices"

// Threshold is the capacity that a household wants at any rent up to UpToRent, and above that of the
// threshold before.
type Threshold struct {
	UpToRent float64 `json:"up_to_rent"`
	KWh      float64 `json:"kwh"`
}

// Market is a year at one rent for a kWh and a day.
type Market struct {
	Rent float64 `json:"rent_per_kwh_day"`
	// VirtualKWh is what is booked on a mean day, and PeakVirtualKWh on the busiest.
	VirtualKWh     float64 `json:"virtual_kwh"`
	PeakVirtualKWh float64 `json:"peak_virtual_kwh"`
	// Physical is the battery that best carries the bookings.
	Physical Size `json:"physical"`
	// Cost is the operator's: the battery, its wear, and trade with the grid for what it does not carry.
	Cost   float64 `json:"cost_per_year"`
	Profit float64 `json:"profit_per_year"`
}

// Offer is a rent, and what it means for each household.
type Offer struct {
	Market
	// Reduction is the part of the virtual capacity that need not be built. It is negative where the busy days need more.
	Reduction float64  `json:"physical_below_virtual"`
	Tenants   []Tenant `json:"households"`
}

// Tenant is one household's yearly cost, bills included, under each of its choices.
type Tenant struct {
	Household string  `json:"household"`
	MeanKWh   float64 `json:"mean_booking_kwh"`
	Renting   float64 `json:"cost_renting"`
	// FixedKWh is the household's best booking if that had to be the same every day.
	FixedKWh     float64 `json:"fixed_booking_kwh"`
	FixedBooking float64 `json:"cost_fixed_booking"`
	// Own is the household's best battery at retail prices, which may be none.
	Own        Size    `json:"own_battery"`
	OwnBattery float64 `json:"cost_own_battery"`
	NoBattery  float64 `json:"cost_no_battery"`
	// SavingOverOwn is the part of OwnBattery that renting saves. It is nil unless OwnBattery is positive.
	SavingOverOwn *float64 `json:"saving_over_own"`
}

// HouseholdDemand is a household's demand for capacity on each of the days.
type HouseholdDemand struct {
	Household string        `json:"household"`
	Days      [][]Threshold `json:"thresholds_by_day"`
}

// Renting is the market for virtual capacity.
type Renting struct {
	// MostProfitable and BreakEven are nil if no rent covers the operator's cost.
	MostProfitable *Offer `json:"most_profitable"`
	BreakEven      *Offer `json:"break_even"`
	// Markets has a market at each threshold of any household, from the lowest.
	Markets []Market          `json:"markets"`
	Demands []HouseholdDemand `json:"demands"`
}

// At gives the market at any rent. Between two thresholds only the revenue changes, and above the last
// nothing is booked.
func (r *Renting) At(rent float64) Market {
	var m Market
	next := slices.IndexFunc(r.Markets, func(m Market) bool { return m.Rent >= rent })
	if next >= 0 {
		m = r.Markets[next]
	}
	return m.atRent(rent)
}

// atRent gives the market with the same bookings at a rent, and with the profit that follows.
func (m Market) atRent(rent float64) Market {
	m.Rent = rent
	m.Profit = m.Rent*m.VirtualKWh*daysPerYear - m.Cost
	return m
}

// breakEvenRent gives the rent at which the market's bookings just cover the operator's cost.
func (m Market) breakEvenRent() float64 { return m.Cost / daysPerYear / m.VirtualKWh }

// nearest gives the market i at the rent nearest to a wanted one at which its bookings hold. At a
// threshold a household may take either capacity, so the rent keeps clear of both thresholds. It goes
// closer to the upper one only if the operator would otherwise make a loss.
func (r *Renting) nearest(i int, wantedRent float64) Market {
	m := r.Markets[i]
	var thresholdBelow float64
	if i > 0 {
		thresholdBelow = r.Markets[i-1].Rent
	}
	margin := (m.Rent - thresholdBelow) / 1000
	lowest := thresholdBelow + margin
	highest := max(m.Rent-margin, m.breakEvenRent())
	return m.atRent(min(max(wantedRent, lowest), highest))
}

package planning

import (
	"cmp"
	"context"
	"math"
	"slices"

	"essd/internal/analysis/planning/lp"
)

// Threshold is the capacity that is wanted at any rent up to one, and above the threshold before it.
type Threshold struct {
	UpToRent float64 `json:"up_to_rent"`
	KWh      float64 `json:"kwh"`
}

// Market is a year at one rent for a kWh and a day.
type Market struct {
	Rent float64 `json:"rent_per_kwh_day"`
	// VirtualKWh is what is booked on a mean day, PeakVirtualKWh on the busiest, and Physical the battery that best carries it.
	VirtualKWh     float64 `json:"virtual_kwh"`
	PeakVirtualKWh float64 `json:"peak_virtual_kwh"`
	Physical       Size    `json:"physical"`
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
	// FixedKWh is its best booking if that had to be the same every day.
	FixedKWh     float64 `json:"fixed_booking_kwh"`
	FixedBooking float64 `json:"cost_fixed_booking"`
	// Own is its best battery at retail prices, which may be none.
	Own        Size    `json:"own_battery"`
	OwnBattery float64 `json:"cost_own_battery"`
	NoBattery  float64 `json:"cost_no_battery"`
	// SavingOverOwn is the part of OwnBattery that renting saves. It is nil unless that is a cost.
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
	// Markets has one at each threshold of any household, from the lowest.
	Markets []Market          `json:"markets"`
	Demands []HouseholdDemand `json:"demands"`
}

// At gives the market at any rent. Between two thresholds only the revenue changes.
func (r *Renting) At(rent float64) (m Market) {
	if i := slices.IndexFunc(r.Markets, func(m Market) bool { return m.Rent >= rent }); i >= 0 {
		m = r.Markets[i]
	}
	m.Rent = rent
	return m.withProfit()
}

// Rent finds the two rents of the paper. A household's own battery costs it retail.
func (p *Planner) Rent(ctx context.Context, retail Costs) (*Renting, error) {
	demands, err := p.demands(ctx)
	if err == nil {
		err = p.schedule(ctx, demands)
	}
	if err != nil {
		return nil, err
	}
	r, rents := &Renting{}, []float64{}
	for _, d := range demands {
		if d.day == 0 {
			r.Demands = append(r.Demands, HouseholdDemand{Household: p.Households[d.household]})
		}
		thresholds := []Threshold{}
		for i := len(d.bookings) - 1; i >= 1; i-- {
			rent := d.bookings[i-1].evenAt(d.bookings[i])
			thresholds, rents = append(thresholds, Threshold{rent, d.bookings[i].kWh}), append(rents, rent)
		}
		r.Demands[d.household].Days = append(r.Demands[d.household].Days, thresholds)
	}
	slices.Sort(rents)
	if r.Markets, err = p.markets(ctx, demands, slices.CompactFunc(rents, func(a, b float64) bool { return math.Abs(a-b) < 10*sameRent })); err != nil {
		return nil, err
	}
	first := slices.IndexFunc(r.Markets, func(m Market) bool { return m.Profit >= 0 })
	if first < 0 {
		return r, nil
	}
	own, err := p.ownBatteries(ctx, retail)
	if err != nil {
		return nil, err
	}
	// At a threshold a household may take either capacity, so each rent keeps clear of them.
	within := func(i int, rent float64) *Offer {
		m, low := r.Markets[i], 0.0
		if i > 0 {
			low = r.Markets[i-1].Rent
		}
		margin := (m.Rent - low) / 1000
		m.Rent = min(max(rent, low+margin), max(m.Rent-margin, m.Cost/daysPerYear/m.VirtualKWh))
		return p.offer(demands, m, own)
	}
	best := slices.Index(r.Markets, slices.MaxFunc(r.Markets, func(a, b Market) int { return cmp.Compare(a.Profit, b.Profit) }))
	r.MostProfitable, r.BreakEven = within(best, lp.Inf), within(first, r.Markets[first].Cost/daysPerYear/r.Markets[first].VirtualKWh)
	return r, nil
}

// markets solves the operator's problem, CO in the paper, at each of some rents. What the battery
// does not carry of the net flow is sold or bought at the tariff.
func (p *Planner) markets(ctx context.Context, demands []*demand, rents []float64) ([]Market, error) {
	markets := make([]Market, len(rents))
	err := p.Solver.Each(ctx, len(rents), func(i int) (*lp.Model, func(lp.Solution)) {
		// The operator is a household that generates what its tenants store, and uses what they draw.
		operator, m := *p, Market{Rent: rents[i]}
		operator.Year, operator.DemandChargePerKW = &Year{Households: []string{""}, Step: p.Step, Days: slices.Clone(p.Days), Months: p.Months}, 0
		operator.Grid.NoCharging, operator.Grid.NoBatteryExport, operator.Grid.MaxImportKW, operator.Grid.MaxExportKW = true, true, nil, nil
		for d := range operator.Days {
			operator.Days[d].LoadKWh, operator.Days[d].SolarKWh = [][]float64{make([]float64, p.steps())}, [][]float64{make([]float64, p.steps())}
		}
		bookedKWh := make([]float64, len(p.Days))
		for _, d := range demands {
			b, day := d.at(m.Rent-sameRent), &operator.Days[d.day]
			m.VirtualKWh += b.kWh * day.PerYear / daysPerYear
			bookedKWh[d.day] += b.kWh
			for t, kWh := range b.chargeKWh {
				day.SolarKWh[0][t] += kWh
			}
		}
		m.PeakVirtualKWh = slices.Max(bookedKWh)
		s := operator.newStorage(venture{meters: []meter{{1}}, mostKWh: lp.Inf})
		return &s.Model, func(solution lp.Solution) {
			m.Physical, m.Cost = s.size(solution), solution.Cost
			markets[i] = m.withProfit()
		}
	})
	return markets, err
}

func (m Market) withProfit() Market {
	m.Profit = m.Rent*m.VirtualKWh*daysPerYear - m.Cost
	return m
}

// ownBatteries gives each household's best battery, under the same rules as its virtual one: it never
// exports, and each day is charged for its own peak.
func (p *Planner) ownBatteries(ctx context.Context, retail Costs) ([]Purchase, error) {
	owner := *p
	owner.Costs, owner.Grid.NoBatteryExport, owner.Grid.MaxImportKW, owner.Grid.MaxExportKW = retail, true, nil, nil
	owner.Year = &Year{Households: p.Households, Step: p.Step, Days: slices.Clone(p.Days)}
	for d, day := range p.Days {
		owner.Days[d].Months, owner.Months = []int{d}, append(owner.Months, 12*day.PerYear/daysPerYear)
	}
	var ventures []venture
	for _, m := range ownMeters(p.everyone()) {
		ventures = append(ventures, venture{meters: []meter{m}, mostKWh: lp.Inf})
	}
	return owner.purchases(ctx, ventures...)
}

func (p *Planner) offer(demands []*demand, m Market, own []Purchase) *Offer {
	o := &Offer{Market: m.withProfit(), Reduction: 1 - m.Physical.KWh/m.VirtualKWh}
	for h, days := range slices.Collect(slices.Chunk(demands, len(p.Days))) {
		fixed := func(kWh float64) (cost float64) {
			for _, d := range days {
				cost += p.Days[d.day].PerYear * (d.billAt(kWh) + m.Rent*kWh)
			}
			return cost
		}
		t := Tenant{Household: p.Households[h], Own: own[h].Size, NoBattery: fixed(0), FixedBooking: fixed(0)}
		for _, d := range days {
			b, perYear := d.at(m.Rent), p.Days[d.day].PerYear
			t.MeanKWh, t.Renting = t.MeanKWh+b.kWh*perYear/daysPerYear, t.Renting+perYear*(b.bill+m.Rent*b.kWh)
			for _, b := range d.bookings { // the cost is linear between these
				if cost := fixed(b.kWh); cost < t.FixedBooking {
					t.FixedKWh, t.FixedBooking = b.kWh, cost
				}
			}
		}
		if t.OwnBattery = own[h].BillWithout - own[h].Gain; t.OwnBattery > negligible {
			t.SavingOverOwn = new(1 - t.Renting/t.OwnBattery)
		}
		o.Tenants = append(o.Tenants, t)
	}
	return o
}

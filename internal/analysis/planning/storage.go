package planning

import (
	"slices"

	"essd/internal/analysis/planning/lp"
)

// storageSpec is some meters that buy one battery together, and on what terms.
type storageSpec struct {
	meters []meter
	// exchange lets each meter draw what another has stored.
	exchange bool
	// minKWh and maxKWh bound the battery's capacity.
	minKWh, maxKWh float64
	// asGame keeps every constraint in proportion to the households' weights, so that the duals are
	// prices that hold for any weights. The connection's limits then do not apply, and a battery
	// that may not use the grid is held to the households' whole generation and load.
	asGame bool
}

// storageModel is the linear program of Yang, Hu and Spanos, "Optimal sharing and fair cost allocation of
// community energy storage". Its cost is the battery's yearly cost and the bills. Each day ends as it began.
type storageModel struct {
	lp.Model
	*Planner
	storageSpec
	capacityKWh, powerKW lp.Var
	// flows are by meter, day and step.
	flows [][][]flow
	// peakKW is by meter and month. A meter has none unless there is a demand charge.
	peakKW [][]lp.Var
}

// flow is a meter's energy in a step, in kWh, with the constraints that depend on its households.
type flow struct {
	imported, exported, charge, discharge lp.Var
	balance                               lp.Row
	// chargeLimit and dischargeLimit keep the battery from using the grid. Each is noRow where it may.
	chargeLimit, dischargeLimit lp.Row
	// twoWay keeps the step's export from cancelling its import. It is noRow if the step has only one of them.
	twoWay lp.Row
}

const noRow lp.Row = -1

func (p *Planner) newStorageModel(spec storageSpec) *storageModel {
	s := &storageModel{
		Planner:     p,
		storageSpec: spec,
		flows:       make([][][]flow, len(spec.meters)),
		peakKW:      make([][]lp.Var, len(spec.meters)),
	}
	s.capacityKWh = s.Var(spec.minKWh, spec.maxKWh, p.PerYear(Size{KWh: 1}))
	s.powerKW = s.Var(0, lp.Inf, p.PerYear(Size{KW: 1}))
	if p.DemandChargePerKW > 0 {
		for m := range spec.meters {
			for month := range p.Months {
				s.peakKW[m] = append(s.peakKW[m], s.Var(0, lp.Inf, p.chargePerPeakKW(month)))
			}
		}
	}
	for d := range p.Days {
		for m := range spec.meters {
			s.addMeterDay(m, &p.Days[d])
		}
		s.addBatteryDay(d)
	}
	return s
}

// addMeterDay adds a meter's flows on the next day, and holds them below its monthly peaks.
func (s *storageModel) addMeterDay(m int, day *Day) {
	flows := make([]flow, len(day.SitePrices))
	for t := range flows {
		flows[t] = s.addFlow(s.meters[m], day, t)
	}
	s.flows[m] = append(s.flows[m], flows)

	if s.peakKW[m] == nil {
		return
	}
	dayPeakKW := s.Var(0, lp.Inf, 0)
	for _, f := range flows {
		s.AtMost(0, f.imported.Times(1), dayPeakKW.Times(-s.Step.Hours()))
	}
	for _, month := range day.Months {
		s.AtMost(0, dayPeakKW.Times(1), s.peakKW[m][month].Times(-1))
	}
}

// addFlow adds a meter's energy balance in one step.
func (s *storageModel) addFlow(m meter, day *Day, t int) flow {
	price := day.SitePrices[t]
	bare := m.inStep(*day, t)
	maxImportKWh := s.connectionLimitKWh(s.Grid.MaxImportKW)
	maxExportKWh := s.connectionLimitKWh(s.Grid.MaxExportKW)

	f := flow{chargeLimit: noRow, dischargeLimit: noRow, twoWay: noRow}
	f.imported = s.Var(0, maxImportKWh, day.PerYear*price.Import)
	f.exported = s.Var(0, maxExportKWh, -day.PerYear*price.Export)
	f.charge = s.Var(0, lp.Inf, 0)
	f.discharge = s.Var(0, lp.Inf, day.PerYear*s.Battery.WearCostPerKWh)

	supply := []lp.Term{f.imported.Times(1), f.exported.Times(-1), f.charge.Times(-1), f.discharge.Times(1)}
	aboveLimitKWh := bare.exportKWh() - maxExportKWh
	if aboveLimitKWh > 0 {
		curtailed := s.Var(0, aboveLimitKWh, 0)
		supply = append(supply, curtailed.Times(-1))
	}
	f.balance = s.Equal(bare.netKWh, supply...)
	if bare.twoWayKWh > 0 { // only the battery can make the import less
		f.twoWay = s.AtMost(-bare.importKWh(), f.imported.Times(-1), f.discharge.Times(-1))
	}

	maxChargeKWh := bare.exportKWh()
	maxDischargeKWh := bare.importKWh()
	if s.asGame {
		maxChargeKWh = m.sum(day.SolarKWh, t)
		maxDischargeKWh = m.sum(day.LoadKWh, t)
	}
	if s.Grid.NoCharging {
		f.chargeLimit = s.AtMost(maxChargeKWh, f.charge.Times(1))
	}
	if s.Grid.NoBatteryExport {
		f.dischargeLimit = s.AtMost(maxDischargeKWh, f.discharge.Times(1))
	}
	return f
}

// connectionLimitKWh gives what a limit of the grid connection lets a meter take in a step. The limit
// applies only to a lone meter, and not in a game.
func (s *storageModel) connectionLimitKWh(limitKW *float64) float64 {
	if limitKW == nil || s.asGame || len(s.meters) > 1 {
		return lp.Inf
	}
	return *limitKW * s.Step.Hours()
}

// addBatteryDay adds the stored energy on a day, and holds it and the power to the battery's size.
func (s *storageModel) addBatteryDay(d int) {
	var flows [][]flow // by meter and step
	for _, days := range s.flows {
		flows = append(flows, days[d])
	}
	// A store is energy that some meters hold in common: all of them under exchange, or else each by itself.
	metersPerStore := 1
	if s.exchange {
		metersPerStore = len(flows)
	}
	steps := s.steps()
	stored := make([][]lp.Term, steps) // by step and store
	for storeFlows := range slices.Chunk(flows, metersPerStore) {
		for t, storedKWh := range s.addStore(storeFlows) {
			stored[t] = append(stored[t], storedKWh.Times(1))
		}
	}

	lessCapacity := s.capacityKWh.Times(-s.usableFraction())
	lessPower := s.powerKW.Times(-s.Step.Hours())
	for t, price := range s.Days[d].SitePrices {
		var charges, discharges, chargesInCells []lp.Term
		var bothWays, swingsInCells []lp.Term // of the meters that import and export
		for _, meterFlows := range flows {
			f := meterFlows[t]
			charges = append(charges, f.charge.Times(1))
			discharges = append(discharges, f.discharge.Times(1))
			chargesInCells = append(chargesInCells, f.charge.Times(s.Battery.ChargeEfficiency))
			if f.twoWay != noRow {
				bothWays = append(bothWays, f.charge.Times(1), f.discharge.Times(1))
				swingsInCells = append(swingsInCells, f.discharge.Times(1/s.Battery.DischargeEfficiency))
			}
		}
		if bothWays != nil {
			// Charging and discharging take turns within the step, and the battery is emptied once at most.
			s.AtMost(0, append(bothWays, lessPower)...)
			s.AtMost(0, append(swingsInCells, lessCapacity)...)
		}
		s.AtMost(0, append(stored[t], lessCapacity)...)
		s.AtMost(0, append(charges, lessPower)...)
		s.AtMost(0, append(discharges, lessPower)...)
		if price.Export < 0 {
			// Where it pays to be rid of energy, the model would burn any amount in the losses, by charging
			// and discharging at once. So the charge must fit the room that there is at the step's start.
			filled := slices.Concat(stored[stepBefore(t, steps)], chargesInCells)
			s.AtMost(0, append(filled, lessCapacity)...)
		}
	}
}

// addStore takes the flows of some meters on a day, by meter and step. It gives the energy that they
// hold in common at the end of each step.
func (s *storageModel) addStore(flows [][]flow) []lp.Var {
	steps := s.steps()
	storedKWh := make([]lp.Var, steps)
	for t := range storedKWh {
		storedKWh[t] = s.Var(0, lp.Inf, 0)
	}
	for t := range storedKWh {
		before := storedKWh[stepBefore(t, steps)]
		terms := []lp.Term{storedKWh[t].Times(1), before.Times(-1)}
		for _, meterFlows := range flows {
			f := meterFlows[t]
			terms = append(terms, f.charge.Times(-s.Battery.ChargeEfficiency), f.discharge.Times(1/s.Battery.DischargeEfficiency))
		}
		s.Equal(0, terms...)
	}
	return storedKWh
}

// size gives the battery that a solution buys.
func (s *storageModel) size(solution lp.Solution) Size {
	return Size{
		KWh: max(solution.Of(s.capacityKWh), 0),
		KW:  max(solution.Of(s.powerKW), 0),
	}
}

// dualPrices gives what each household adds to the cost for each unit of its weight, at the solution's
// duals. The model must have one meter for all, or one for each household.
func (s *storageModel) dualPrices(solution lp.Solution) []float64 {
	dual := func(r lp.Row) float64 {
		if r == noRow {
			return 0
		}
		return solution.Dual(r)
	}
	prices := make([]float64, len(s.Households))
	for h := range prices {
		m := h
		if len(s.meters) == 1 {
			m = 0
		}
		for d, day := range s.Days {
			for t, f := range s.flows[m][d] {
				forBalance := dual(f.balance) * day.netKWh(h, t)
				forSolar := dual(f.chargeLimit) * day.SolarKWh[h][t]
				forLoad := dual(f.dischargeLimit) * day.LoadKWh[h][t]
				prices[h] += forBalance + forSolar + forLoad
			}
		}
	}
	s.addTwoWayPrices(prices, solution)
	return prices
}

// addTwoWayPrices adds to each household's dual price its part in the imports that exports do not cancel.
func (s *storageModel) addTwoWayPrices(prices []float64, solution lp.Solution) {
	for m, weights := range s.meters {
		for d, day := range s.Days {
			for t, f := range s.flows[m][d] {
				if f.twoWay == noRow {
					continue
				}
				for h, kWh := range weights.importParts(day, t) {
					if len(s.meters) == 1 || h == m {
						prices[h] -= solution.Dual(f.twoWay) * kWh
					}
				}
			}
		}
	}
}

// bill gives a meter's yearly bill under a solution.
func (s *storageModel) bill(m int, solution lp.Solution) float64 {
	var bill float64
	for d, day := range s.Days {
		for t, f := range s.flows[m][d] {
			price := day.SitePrices[t]
			bill += day.PerYear * (solution.Of(f.imported)*price.Import - solution.Of(f.exported)*price.Export)
		}
	}
	for month, peakKW := range s.peakKW[m] {
		bill += s.chargePerPeakKW(month) * solution.Of(peakKW)
	}
	return bill
}

package backtest

import (
	"math"
	"slices"

	"essd/controller"
	"essd/internal/analysis/history"
	"essd/ledger"
)

// This file has what a battery does with the energy that a plain meter shows in both directions within a slot.
//
// The controller decides once, on the slot's net load. A real battery follows the load at every second, so it
// would also store the export and serve the import. A swing adds that to the decided power, where the policy
// would do both ([controller.Command.Swings]). Charging and discharging then take turns within the slot.

// searchSteps is how often a search halves its interval, which leaves far less than a Wh.
const searchSteps = 30

// twoWayEnergy is what the plain meters show in both directions within a slot.
type twoWayEnergy struct {
	// kWh and sharedSolarKWh are by household. A share of the arrays meets its household's import first.
	kWh, sharedSolarKWh []float64
	// swingsPerSlot is how often in a slot a battery may be filled and emptied: once, or once in a longer row.
	swingsPerSlot float64
}

// twoWayOf gives the two-way energy of slot i, or nil if there is none.
func (r *run) twoWayOf(i int) *twoWayEnergy {
	if !r.hasTwoWay(i) {
		return nil
	}
	e := &twoWayEnergy{
		kWh:           slices.Clone(r.Table.TwoWayKWh[i]),
		swingsPerSlot: r.cfg.Slot.Hours() / max(r.Table.TwoWayInterval, r.cfg.Slot).Hours(),
	}
	for _, kW := range history.SharedSolarKW(r.cfg, r.Table, i) {
		e.sharedSolarKWh = append(e.sharedSolarKWh, max(kW, 0)*r.cfg.Slot.Hours())
	}
	return e
}

// hasTwoWay reports whether any meter shows both directions in slot i.
func (d Data) hasTwoWay(i int) bool {
	return d.Table.TwoWayKWh != nil && slices.Max(d.Table.TwoWayKWh[i]) > 0
}

// gridEnergy is what crosses a meter or a connection in each direction. Neither is negative.
type gridEnergy struct{ importKWh, exportKWh float64 }

func newGridEnergy(netKWh, twoWayKWh float64) gridEnergy {
	return gridEnergy{importKWh: max(netKWh, 0) + twoWayKWh, exportKWh: max(-netKWh, 0) + twoWayKWh}
}

func (g gridEnergy) twoWayKWh() float64 { return min(g.importKWh, g.exportKWh) }

// with gives what is left once a battery has charged from the export and discharged into the import.
func (g gridEnergy) with(b batteryEnergy) gridEnergy {
	return gridEnergy{
		importKWh: max(g.importKWh-b.dischargeKWh, 0) + max(b.chargeKWh-g.exportKWh, 0),
		exportKWh: max(g.exportKWh-b.chargeKWh, 0) + max(b.dischargeKWh-g.importKWh, 0),
	}
}

// batteryEnergy is a battery's AC energy in a slot. Neither direction is negative.
type batteryEnergy struct{ chargeKWh, dischargeKWh float64 }

func steadyEnergy(powerKW, hours float64) batteryEnergy {
	return batteryEnergy{chargeKWh: max(-powerKW, 0) * hours, dischargeKWh: max(powerKW, 0) * hours}
}

func (e batteryEnergy) plus(more batteryEnergy) batteryEnergy {
	return batteryEnergy{chargeKWh: e.chargeKWh + more.chargeKWh, dischargeKWh: e.dischargeKWh + more.dischargeKWh}
}

// turn is a power that a battery holds for a part of a slot.
type turn struct{ powerKW, hours float64 }

// fullPowerHours is how long a battery would need for the energy at its rated powers.
func (e batteryEnergy) fullPowerHours(b *controller.Battery) float64 {
	return e.chargeKWh/b.MaxChargeKW + e.dischargeKWh/b.MaxDischargeKW
}

// turns divides a slot between charging and discharging, each at the same part of its rated power.
func (e batteryEnergy) turns(b *controller.Battery, hours float64) [2]turn {
	load := e.fullPowerHours(b) / hours
	chargeKW, dischargeKW := load*b.MaxChargeKW, load*b.MaxDischargeKW
	return [2]turn{{-chargeKW, e.chargeKWh / chargeKW}, {dischargeKW, e.dischargeKWh / dischargeKW}}
}

// batteryRun is what one battery does in a slot.
type batteryRun struct {
	batteryEnergy
	// turns fill the slot. At a steady power, the second is empty.
	turns [2]turn
}

// storedRiseKWh is the rise of the stored energy over the slot, after all losses.
func (r batteryRun) storedRiseKWh(b *controller.Battery) (kWh float64) {
	for _, t := range r.turns {
		kWh += b.StockKW(t.powerKW) * t.hours
	}
	return kWh
}

// planRuns gives what each battery does in a slot: its command, and any swing. A battery that stands at a
// household follows that household's meter, and the central ones follow what is left at the connection.
func (p *plant) planRuns(energy slotEnergy, commands []controller.Command, slot *ledger.Slot) []batteryRun {
	hours := p.cfg.Slot.Hours()
	runs := make([]batteryRun, len(p.batteries))
	for i := range runs {
		powerKW := commands[i].PowerKW
		runs[i] = batteryRun{batteryEnergy: steadyEnergy(powerKW, hours), turns: [2]turn{{powerKW, hours}}}
	}
	if energy.twoWay == nil || len(runs) == 0 {
		return runs
	}

	swings := swingPlan{plant: p, commands: commands, runs: runs, swingsPerSlot: energy.twoWay.swingsPerSlot}
	var netKWh, twoWayKWh float64
	for h, netKW := range energy.netKW {
		atMeter := newGridEnergy(netKW*hours, energy.twoWay.kWh[h])
		// A share of the arrays comes off the import, and the rest of it is surplus.
		usedKWh := min(energy.twoWay.sharedSolarKWh[h], atMeter.importKWh)
		atMeter.importKWh -= usedKWh
		left := swings.follow(h, atMeter, *slot.Meters[h].Price)
		netKWh += left.importKWh - left.exportKWh + usedKWh
		twoWayKWh += left.twoWayKWh()
	}
	for _, a := range energy.arrays {
		netKWh -= a.givenKWh
	}
	price := slot.Price
	if transfers := p.cfg.Individual; transfers != nil { // the energy passes the grid on both of its ways
		feePerKWh := transfers.FeePerKWh(price, price)
		price = controller.Price{Import: price.Import - feePerKWh, Export: price.Export + feePerKWh}
	}
	swings.follow(centralHost, newGridEnergy(netKWh, twoWayKWh), price)
	return runs
}

// swingPlan adds swings to the runs of a plant's batteries in one slot.
type swingPlan struct {
	plant         *plant
	commands      []controller.Command
	runs          []batteryRun
	swingsPerSlot float64
}

// follow adds the swings of the batteries at one host, and gives what they leave of the energy there.
func (s swingPlan) follow(host int, energy gridEnergy, price controller.Price) (left gridEnergy) {
	var decided batteryEnergy
	for i, run := range s.runs {
		if s.plant.hosts[i] == host {
			decided = decided.plus(run.batteryEnergy)
		}
	}
	left = energy.with(decided)
	for i, command := range s.commands {
		if s.plant.hosts[i] != host || command.Swings == controller.IgnoresSwings {
			continue
		}
		search := s.plant.newSwingSearch(i, s.runs[i], left, s.swingsPerSlot)
		swing, run := search.largest()
		if command.Swings == controller.FollowsAllSwings || search.pays(swing, run, price) {
			s.runs[i] = run
			left = left.with(swing)
		}
	}
	return left
}

// swingSearch finds how much a battery can add to its decided run by following a load that swings.
type swingSearch struct {
	battery *controller.Battery
	hours   float64
	decided batteryRun
	// left is the import and the export that the battery can reach.
	left gridEnergy
	// lowestRiseKWh is the least rise of the stored energy that keeps the state-of-charge limits and the reserve.
	lowestRiseKWh float64
	// maxDischargeKWh is the most that the battery's capacity lets it give.
	maxDischargeKWh float64
}

func (p *plant) newSwingSearch(i int, decided batteryRun, left gridEnergy, swingsPerSlot float64) swingSearch {
	b := &p.batteries[i].Battery
	floorKWh := b.MinSoC*b.CapacityKWh + b.ReserveKWh
	// The battery is filled and emptied once at most in a row of the readings, decided run and all.
	usableKWh := b.MaxSoC*b.CapacityKWh - floorKWh
	decidedRiseKWh := decided.storedRiseKWh(b)
	return swingSearch{
		battery:         b,
		hours:           p.cfg.Slot.Hours(),
		decided:         decided,
		left:            left,
		lowestRiseKWh:   min(floorKWh-p.storedKWh[i], decidedRiseKWh),
		maxDischargeKWh: max(usableKWh*swingsPerSlot-math.Abs(decidedRiseKWh), 0) * b.DischargeEfficiency,
	}
}

// largest gives the swing that serves most of the import, and the run that includes it.
func (s *swingSearch) largest() (swing batteryEnergy, run batteryRun) {
	const leastKWh = 1e-6
	mostKWh := min(s.left.twoWayKWh(), s.maxDischargeKWh)
	if mostKWh < leastKWh || s.battery.MaxChargeKW == 0 || s.battery.MaxDischargeKW == 0 {
		return batteryEnergy{}, s.decided
	}
	dischargeKWh := highestThatHolds(mostKWh, func(kWh float64) bool { return s.isPossible(s.refilled(kWh)) })
	if dischargeKWh < leastKWh {
		return batteryEnergy{}, s.decided
	}
	swing = s.refilled(dischargeKWh)
	return swing, s.runWith(swing)
}

// refilled gives the swing that discharges so much, and charges as much of that back as the export allows.
func (s *swingSearch) refilled(dischargeKWh float64) batteryEnergy {
	decidedRiseKWh := s.decided.storedRiseKWh(s.battery)
	chargeKWh := highestThatHolds(s.left.exportKWh, func(kWh float64) bool {
		run := s.runWith(batteryEnergy{chargeKWh: kWh, dischargeKWh: dischargeKWh})
		return run.storedRiseKWh(s.battery) <= decidedRiseKWh
	})
	return batteryEnergy{chargeKWh: chargeKWh, dischargeKWh: dischargeKWh}
}

func (s *swingSearch) runWith(swing batteryEnergy) batteryRun {
	energy := s.decided.plus(swing)
	return batteryRun{batteryEnergy: energy, turns: energy.turns(s.battery, s.hours)}
}

// isPossible reports whether the battery has the power and the stored energy for a swing.
func (s *swingSearch) isPossible(swing batteryEnergy) bool {
	const roundingKWh = 1e-7
	run := s.runWith(swing)
	return run.fullPowerHours(s.battery) <= s.hours && run.storedRiseKWh(s.battery) >= s.lowestRiseKWh-roundingKWh
}

// pays reports whether a swing saves more than it costs in export, wear and stored energy.
func (s *swingSearch) pays(swing batteryEnergy, run batteryRun, price controller.Price) bool {
	b := s.battery
	spentKWh := s.decided.storedRiseKWh(b) - run.storedRiseKWh(b)
	gainedKWh := swing.dischargeKWh - spentKWh*b.DischargeEfficiency
	return gainedKWh*(price.Import-b.WearCostPerKWh) > swing.chargeKWh*price.Export
}

// highestThatHolds searches from zero to limit for the highest value at which a condition holds.
func highestThatHolds(limit float64, holds func(float64) bool) float64 {
	if holds(limit) {
		return limit
	}
	low, high := 0.0, limit
	for range searchSteps {
		middle := (low + high) / 2
		if holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

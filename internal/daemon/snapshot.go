package daemon

import (
	"cmp"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/ledger"
	"essd/telemetry"
)

// snapshot freezes all that a decision rests on.
func (d *Daemon) snapshot(now time.Time, samples []battery.Sample, heldBackW float64, status *Status) controller.Snapshot {
	snapshot := controller.Snapshot{
		Time: now, SlotStart: now.Truncate(d.cfg.Slot), Tariff: d.estimating.Site(), Tariffs: d.estimating, Peak: d.inputs.peakAt(now),
		HeldBackKW: heldBackW / 1e3, Sun: d.sun(), Override: status.Override.ForController(),
	}
	for _, s := range samples {
		snapshot.Batteries = append(snapshot.Batteries, s.State)
	}
	d.inputs.divideArrays(snapshot.SlotStart, d.last.at)
	snapshot.Households, snapshot.Connection = d.inputs.loads(now, samples)
	if l := status.ImportLimit; l != nil {
		snapshot.ImportLimitKW = new(l.MaxImportW / 1e3)
	}
	if l := status.ExportLimit; l != nil {
		snapshot.ExportLimitKW, snapshot.ExportLimitUntil = new(l.MaxExportW/1e3), l.Until
	}
	return snapshot
}

// divideArrays gives each array its households' fractions. They hold for a slot, or until a reload.
func (in *inputs) divideArrays(slotStart, lastTick time.Time) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.arrays) == 0 || in.arrays[0].fractions != nil && lastTick.Truncate(in.cfg.Slot).Equal(slotStart) {
		return
	}
	for i, fractions := range in.cfg.ArrayFractions(slotStart) {
		in.arrays[i].fractions = fractions
	}
}

// loads freezes the meters' part of a snapshot.
func (in *inputs) loads(now time.Time, batteries []battery.Sample) (states []controller.HouseholdState, connection *controller.Connection) {
	// A battery whose power is unknown is not commanded, and counts as part of the load.
	behindMeterW := map[string]*float64{}
	for i, s := range batteries {
		for _, name := range []string{in.cfg.Batteries[i].Household, telemetry.GridMeter} {
			if s.PowerW != nil {
				behindMeterW[name] = new(*s.PowerW + *cmp.Or(behindMeterW[name], new(0.0)))
			}
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	states = make([]controller.HouseholdState, len(in.cfg.Households))
	for i, member := range in.cfg.Households {
		h := in.homes[member.ID]
		states[i].CreditKWh, states[i].Comfort = h.creditKWh, in.state.Comfort[member.ID]
		states[i].NetKW, states[i].PhaseKW = h.load(now, behindMeterW[member.ID])
		// An empty home whose meter is gone, or is another household's now, is no part of the site.
		if slotStart := now.Truncate(in.cfg.Slot); !member.Stay.Holds(slotStart) && (!states[i].NetKW.Known || !member.HasMeter.Holds(slotStart)) {
			states[i].NetKW, states[i].PhaseKW = controller.Known(0), nil
		}
		if member.Agent {
			states[i].Agent, states[i].Answer = true, h.answer
		} else if now.Sub(h.demandAt) <= max(in.cfg.StaleAfter, in.cfg.Slot) && h.acceptsDemand() {
			states[i].Demand = new(h.demand.InKW())
		}
	}
	for _, a := range in.arrays {
		if netKW, _ := a.load(now, nil); netKW.Known { // an inverter that sleeps at night says nothing
			for i := range states {
				states[i].AddSolar(-netKW.Value * a.fractions[i])
			}
		}
	}
	if in.grid != nil {
		connection = new(controller.Connection)
		connection.NetKW, connection.PhaseKW = in.grid.load(now, behindMeterW[telemetry.GridMeter])
		connection.Disputed = in.crossCheck(now, states, batteries)
	}
	return states, connection
}

// setCredits takes each present household's credit from the settled accounts, and gives them.
func (in *inputs) setCredits(settledUntil time.Time, credit func(household string) ledger.Wh) map[string]ledger.Wh {
	in.mu.Lock()
	defer in.mu.Unlock()
	credits := make(map[string]ledger.Wh, len(in.homes))
	for id, h := range in.homes {
		credits[id] = credit(id)
		h.creditKWh = float64(credits[id]) / 1e3
	}
	in.settled = settledUntil
	return credits
}

func (in *inputs) settledUntil() time.Time {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.settled
}

func (in *inputs) setPeaks(peaks [2]controller.Peak) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.peaks = peaks
}

// peakAt need not wait for a month's last slot to be settled before it starts the next month.
func (in *inputs) peakAt(now time.Time) controller.Peak {
	in.mu.Lock()
	defer in.mu.Unlock()
	if now.Before(in.peaks[0].Until) {
		return in.peaks[0]
	}
	return in.peaks[1]
}

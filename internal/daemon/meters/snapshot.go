package meters

import (
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/site"
	"essd/telemetry"
)

// AddTo gives a snapshot its households and its connection, as of the snapshot's time. It is called
// once a tick, since it also advances the estimates of load. batteries has this tick's sample of each
// battery, and lastTick is the time of the tick before, or zero.
func (s *Set) AddTo(snapshot *controller.Snapshot, batteries []battery.Sample, lastTick time.Time) {
	now := snapshot.Time
	s.mu.Lock()
	defer s.mu.Unlock()
	behindMeterW := s.batteriesBehindMeters(batteries)

	snapshot.Households = make([]controller.HouseholdState, len(s.cfg.Households))
	for i := range s.cfg.Households {
		member := &s.cfg.Households[i]
		snapshot.Households[i] = s.householdState(member, now, behindMeterW[member.ID])
	}
	s.divideArrays(snapshot.SlotStart, lastTick)
	s.shareSolar(snapshot.Households, now)
	if s.grid != nil {
		connection := new(controller.Connection)
		connection.NetKW, connection.PhaseKW = s.grid.load(now, behindMeterW[telemetry.GridMeter])
		connection.Disputed = s.crossCheck(now, snapshot.Households, batteries)
		snapshot.Connection = connection
	}
}

// batteriesBehindMeters sums the batteries' power by the name of each meter that sees it. A battery
// whose power is unknown is not commanded, and counts as part of the load.
func (s *Set) batteriesBehindMeters(batteries []battery.Sample) map[string]*float64 {
	sumW := map[string]*float64{}
	for i, sample := range batteries {
		if sample.PowerW == nil {
			continue
		}
		for _, name := range []string{s.cfg.Batteries[i].Household, telemetry.GridMeter} {
			if sumW[name] == nil {
				sumW[name] = new(0.0)
			}
			*sumW[name] += *sample.PowerW
		}
	}
	return sumW
}

func (s *Set) householdState(member *site.Household, now time.Time, batteriesW *float64) controller.HouseholdState {
	h := s.households[member.ID]
	var state controller.HouseholdState
	state.NetKW, state.PhaseKW = h.load(now, batteriesW)

	// An empty home whose meter is gone, or is another household's now, is no part of the site.
	slotStart := now.Truncate(s.cfg.Slot)
	empty := !member.Stay.Holds(slotStart)
	meterGone := !state.NetKW.Known || !member.HasMeter.Holds(slotStart)
	if empty && meterGone {
		state.NetKW = controller.Known(0)
		state.PhaseKW = nil
	}

	if member.Agent {
		state.Agent = true
		state.Answer = h.answer
	} else {
		state.Demand = h.usableDemand(now, max(s.cfg.StaleAfter, s.cfg.Slot))
	}
	return state
}

// divideArrays gives each array its households' fractions. They hold for a slot, or until a reload.
func (s *Set) divideArrays(slotStart, lastTick time.Time) {
	if len(s.arrays) == 0 {
		return
	}
	sameSlot := lastTick.Truncate(s.cfg.Slot).Equal(slotStart)
	if sameSlot && s.arrays[0].fractions != nil {
		return
	}
	for i, fractions := range s.cfg.ArrayFractions(slotStart) {
		s.arrays[i].fractions = fractions
	}
}

// shareSolar takes each household's part of the shared arrays off its load.
func (s *Set) shareSolar(households []controller.HouseholdState, now time.Time) {
	for _, a := range s.arrays {
		netKW, _ := a.load(now, nil)
		if !netKW.Known { // an inverter that sleeps at night says nothing
			continue
		}
		for i := range households {
			households[i].AddSolar(-netKW.Value * a.fractions[i])
		}
	}
}

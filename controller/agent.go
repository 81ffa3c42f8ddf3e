package controller

import "time"

// Agent is a household's side of the exchange, for one that keeps its preferences at home. It takes
// the same steps that a [Controller] takes for the others. It is not safe for concurrent use.
type Agent struct {
	// Comfort is nil for a household that never sheds load.
	Comfort *Comfort
	// Queue is its comfort queue after the slots that have ended, and must be kept across a restart.
	Queue float64

	slotStart time.Time
	shed      shedding
	// open is nil unless it has answered the last call.
	open *answered
}

type answered struct {
	round  time.Time
	offer  Offer
	demand Demand
}

// Hear takes a call, with the household's demand if it has one. It gives any answer and, for a
// demand, the load to run.
func (a *Agent) Hear(call Call, demand *Demand) (answer *Answer, demandKW float64) {
	shedKW := a.conclude(call)
	if !call.SlotStart.Equal(a.slotStart) {
		a.Queue, a.slotStart, a.shed = a.shed.nextQueue(a.Queue), call.SlotStart, shedding{}
	}
	switch {
	case demand == nil:
		return nil, 0
	case call.Offer == nil:
		return nil, demand.PreferredKW
	}
	a.open = &answered{call.Round, *call.Offer, *demand}
	a.open.demand.SolarKW += call.SharedSolarKW
	p := call.Offer.preferenceOf(a.open.demand, a.Comfort, a.Queue)
	return &Answer{call.Round, p.request(call.Offer.step(p))}, demand.less(shedKW)
}

// conclude ends the round that it has answered, and gives what it sheds by that. Where the call
// that closed it was lost, its request stands.
func (a *Agent) conclude(call Call) (shedKW float64) {
	open := a.open
	if a.open = nil; open == nil {
		return 0
	}
	o := open.offer
	if call.Share != nil && call.Closed.Equal(open.round) {
		o = o.within(*call.Share)
	}
	g := o.step(o.preferenceOf(open.demand, a.Comfort, a.Queue))
	a.shed.note(open.demand, a.Comfort, g)
	return open.demand.PreferredKW - g.DemandKW
}

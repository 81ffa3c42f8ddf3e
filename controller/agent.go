package controller

import "time"

// Agent is a household's side of the exchange, for a household that keeps its preferences at home.
// It takes the same steps that a [Controller] takes for the others. It is not safe for concurrent use.
type Agent struct {
	// Comfort is nil for a household that never sheds load.
	Comfort *Comfort
	// Queue is the household's comfort queue after the slots that have ended. It must be kept across a restart.
	Queue float64

	slotStart time.Time
	shed      shedding
	// pending is nil unless the agent has answered the last call.
	pending *answeredRound
}

// answeredRound is a round that an agent has answered, and whose outcome it has not yet heard.
type answeredRound struct {
	round  time.Time
	offer  Offer
	demand Demand
}

// Hear takes the controller's latest call, and the household's demand or nil if it has none. It
// returns the answer to send, or nil if there is no demand or no offer, and the load that the
// household should now run, which is zero without a demand.
func (a *Agent) Hear(call Call, demand *Demand) (answer *Answer, demandKW float64) {
	shedKW := a.closeRound(call)
	if !call.SlotStart.Equal(a.slotStart) {
		a.Queue = a.shed.nextQueue(a.Queue)
		a.slotStart = call.SlotStart
		a.shed = shedding{}
	}
	if demand == nil {
		return nil, 0
	}
	if call.Offer == nil {
		return nil, demand.PreferredKW
	}

	withSharedSolar := *demand
	withSharedSolar.SolarKW += call.SharedSolarKW
	a.pending = &answeredRound{round: call.Round, offer: *call.Offer, demand: withSharedSolar}
	p := call.Offer.preferenceOf(withSharedSolar, a.Comfort, a.Queue)
	request := p.request(call.Offer.bestGrant(p))
	return &Answer{Round: call.Round, Request: request}, demand.afterShedding(shedKW)
}

// closeRound ends the round that the agent has answered, and returns what the household sheds by
// that. Where the call that closed the round was lost, the agent's request stands.
func (a *Agent) closeRound(call Call) (shedKW float64) {
	pending := a.pending
	if pending == nil {
		return 0
	}
	a.pending = nil
	offer := pending.offer
	if call.Share != nil && call.Closed.Equal(pending.round) {
		offer = offer.within(*call.Share)
	}
	grant := offer.bestGrant(offer.preferenceOf(pending.demand, a.Comfort, a.Queue))
	a.shed.record(pending.demand, a.Comfort, grant)
	return pending.demand.PreferredKW - grant.DemandKW
}

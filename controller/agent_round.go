package controller

import (
	"slices"
	"time"
)

// Call is what one decision has to tell an [Agent]: the outcome of the round before, and a new offer.
type Call struct {
	// Round is the time of the decision, and names its offer. SlotStart is the start of its slot.
	Round, SlotStart time.Time
	// Offer is nil while no battery is commanded.
	Offer *Offer
	// SharedSolarKW is the household's part of the common arrays.
	SharedSolarKW float64
	// Closed is the round before, or zero if there was none.
	Closed time.Time
	// Share is nil unless the battery was too short in the closed round for the household's request.
	Share *Share
}

// Answer is an agent's request in the round that a [Call] opened.
type Answer struct {
	Round time.Time
	Request
}

// round is the exchanges of one decision, held open until the next so that agents can answer without
// being waited for. It then ends as it would have ended at once, had their preferences been known.
type round struct {
	at        time.Time
	states    []HouseholdState
	exchanges []exchange // by group
}

// openRound begins a round, and adds its offers to the agents' calls.
func (c *Controller) openRound(s Snapshot, groups []groupState, plans []plan, calls []Call) {
	c.round = &round{at: s.Time, states: slices.Clone(s.Households)}
	for g, group := range c.groups {
		e := c.newExchange(group, s.Households, &plans[g], groups[g].bank)
		c.round.exchanges = append(c.round.exchanges, e)
		for _, i := range group.households {
			if s.Households[i].Agent {
				calls[i].Offer = new(e.offer)
				calls[i].SharedSolarKW = s.Households[i].sharedSolarKW
			}
		}
	}
}

// closeRound ends any open round with the answers that have come. An agent that has given none
// counts with its meter. The results go by household: the agents' calls, and what the others are to
// shed. Both are nil on a site that runs without agents.
func (c *Controller) closeRound(s Snapshot) (calls []Call, shedKW []float64) {
	open := c.round
	c.round = nil
	if !c.runsWithAgents(s.Households) {
		return nil, nil
	}
	calls = make([]Call, len(s.Households))
	shedKW = make([]float64, len(s.Households))
	for i, h := range s.Households {
		if h.Agent {
			calls[i] = Call{Round: s.Time, SlotStart: s.SlotStart}
		}
	}
	if open == nil {
		return calls, shedKW
	}

	for g, group := range c.groups {
		result := open.exchanges[g].run(open.answers(group, s.Households))
		for n, i := range group.households {
			atOpening := open.states[i]
			switch {
			case s.Households[i].Agent:
				calls[i].Closed = open.at
				if share, short := result.shares[n]; short {
					calls[i].Share = &share
				}
			case atOpening.Demand != nil:
				shedKW[i] = atOpening.Demand.PreferredKW - result.grants[n].DemandKW
				c.recordShedding(i, atOpening, result.grants[n])
			}
		}
	}
	return calls, shedKW
}

// runsWithAgents reports whether some household has an agent, and the site and policy can take its requests.
func (c *Controller) runsWithAgents(states []HouseholdState) bool {
	if !c.policy.takesAgents() || c.site.NoNetting {
		return false
	}
	return slices.ContainsFunc(states, func(h HouseholdState) bool { return h.Agent })
}

// answers returns the agents' requests that answer this round, by index in the group.
func (r *round) answers(g group, states []HouseholdState) map[int]Request {
	requests := map[int]Request{}
	for n, i := range g.households {
		answer := states[i].Answer
		if states[i].Agent && answer != nil && answer.Round.Equal(r.at) {
			requests[n] = answer.Request
		}
	}
	return requests
}

// grantsAfterRound returns the loads of the households that have a demand, less what a round has them shed.
func grantsAfterRound(states []HouseholdState, shedKW []float64) []Grant {
	grants := make([]Grant, len(states))
	for i, h := range states {
		if h.Demand != nil {
			grants[i].DemandKW = h.Demand.afterShedding(shedKW[i])
		}
	}
	return grants
}

package controller

import (
	"slices"
	"time"
)

// Call is what one decision has to tell an [Agent].
type Call struct {
	// Round is the time of the decision, and names its offer.
	Round, SlotStart time.Time
	// Offer is nil while no battery is commanded.
	Offer *Offer
	// SharedSolarKW is the household's part of the common arrays.
	SharedSolarKW float64
	// Closed is the round before, or zero if there was none. Share is nil unless the battery was short in that.
	Closed time.Time
	Share  *Share
}

// Answer is an agent's request in a round.
type Answer struct {
	Round time.Time
	Request
}

// round is the exchanges of one decision, held open until the next so that agents can answer
// without being waited for. It then ends as it would have ended at once, had their preferences been known.
type round struct {
	at        time.Time
	states    []HouseholdState
	exchanges []exchange // by group
}

// openRound adds the offers to the agents' calls.
func (c *Controller) openRound(s Snapshot, parties []party, plans []plan, calls []Call) {
	c.round = &round{at: s.Time, states: slices.Clone(s.Households)}
	for g, group := range c.groups {
		e := c.exchangeOf(group, s.Households, &plans[g], parties[g].bank)
		c.round.exchanges = append(c.round.exchanges, e)
		for _, i := range group.households {
			if s.Households[i].Agent {
				calls[i].Offer, calls[i].SharedSolarKW = new(e.offer), s.Households[i].sharedSolarKW
			}
		}
	}
}

// closeRound ends any open round with the answers that have come. For an agent that has given none,
// its meter speaks. It gives the agents' calls and what the others are to shed, or nothing without agents.
func (c *Controller) closeRound(s Snapshot) (calls []Call, shedKW []float64) {
	r := c.round
	c.round = nil
	if !c.policy.takesAgents() || c.site.NoNetting || !slices.ContainsFunc(s.Households, func(h HouseholdState) bool { return h.Agent }) {
		return nil, nil
	}
	calls, shedKW = make([]Call, len(s.Households)), make([]float64, len(s.Households))
	for i, h := range s.Households {
		if h.Agent {
			calls[i] = Call{Round: s.Time, SlotStart: s.SlotStart}
		}
	}
	if r == nil {
		return calls, shedKW
	}
	for g, group := range c.groups {
		grants, shares, _ := r.exchanges[g].run(r.heard(group, s.Households))
		for n, i := range group.households {
			if s.Households[i].Agent {
				calls[i].Closed = r.at
				if share, short := shares[n]; short {
					calls[i].Share = &share
				}
			} else if d := r.states[i].Demand; d != nil {
				shedKW[i] = d.PreferredKW - grants[n].DemandKW
				c.noteShedding(i, r.states[i], grants[n])
			}
		}
	}
	return calls, shedKW
}

// heard has the requests that answer this round, by place in the group.
func (r *round) heard(g group, states []HouseholdState) map[int]Request {
	requests := map[int]Request{}
	for n, i := range g.households {
		if a := states[i].Answer; states[i].Agent && a != nil && a.Round.Equal(r.at) {
			requests[n] = a.Request
		}
	}
	return requests
}

// grantsAfter are the loads of the households that have a demand, after a round.
func grantsAfter(states []HouseholdState, shedKW []float64) []Grant {
	grants := make([]Grant, len(states))
	for i, h := range states {
		if h.Demand != nil {
			grants[i].DemandKW = h.Demand.less(shedKW[i])
		}
	}
	return grants
}

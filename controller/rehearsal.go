package controller

import (
	"slices"
	"time"
)

// Foreseen is one step of what a site is expected to do.
type Foreseen struct {
	Start, End time.Time
	Price      Price
	// NetKW is the households' net load, PowerKW the batteries' power, and StoredKWh what they hold at the end.
	NetKW, PowerKW, StoredKWh float64
}

// maxRehearsedGroups keeps a rehearsal, which plans for each of them in every step, to about a second.
const maxRehearsedGroups = 50

// Rehearse plays the coming day through under the policy and all limits, with the load that is to be
// expected on average. Any override or grid operator's limit in the snapshot lasts until a time. It
// changes nothing, and gives nothing where no battery is commanded or more than 50 plan apart.
func (c *Controller) Rehearse(s Snapshot, overrideUntil, limitUntil time.Time) (steps []Foreseen) {
	step := planStep(c.site.Slot)
	r := &Controller{site: c.site, groups: c.groups, futures: c.futures, policy: c.policy, tuning: c.tuning, memory: c.memory.clone()}
	r.site.Slot, r.site.Tick, r.site.Grid.MaxPhaseImportKW, s.SlotStart = step, step, nil, s.Time.Truncate(step)
	parties := r.survey(s, make([]Command, len(c.site.Batteries)))
	if len(parties) > maxRehearsedGroups || !slices.ContainsFunc(parties, party.commanded) {
		return nil
	}
	outlooks := make([]*outlook, len(parties))
	for g := range parties {
		outlooks[g] = new(r.outlookOf(s, parties, g))
	}
	courses := forecast{}.courses(outlooks, step)

	s.Batteries, s.Connection, s.Time = slices.Clone(s.Batteries), nil, s.SlotStart
	s.Households = slices.Repeat([]HouseholdState{{NetKW: Known(0)}}, len(s.Households))
	for k := 0; k <= min(len(courses[0][0]), int(day/step)); k++ {
		f := Foreseen{Start: s.SlotStart, End: s.SlotStart.Add(step)}
		for g, group := range r.groups {
			netKW := parties[g].load.netKW
			if k > 0 {
				netKW = meanAt(courses[g], k-1)
			}
			if len(group.households) > 0 {
				s.Households[group.households[0]].NetKW, f.NetKW = Known(netKW), f.NetKW+netKW
			}
		}
		var priced bool
		if f.Price, priced = s.Tariff.At(s.SlotStart); !priced {
			break
		}
		if !s.Time.Before(overrideUntil) {
			s.Override = nil
		}
		if !s.Time.Before(limitUntil) {
			s.ImportLimitKW = nil
		}
		for i, command := range r.Decide(s).Commands {
			s.Batteries[i].StoredKWh.Value += c.site.Batteries[i].StockKW(command.PowerKW) * step.Hours()
			f.PowerKW, f.StoredKWh = f.PowerKW+command.PowerKW, f.StoredKWh+s.Batteries[i].StoredKWh.or(0)
		}
		s.Peak.KW = max(s.Peak.KW, f.NetKW-f.PowerKW)
		steps, s.Time, s.SlotStart = append(steps, f), f.End, f.End
	}
	return steps
}

func meanAt(courses [][]float64, k int) float64 {
	var m mean
	for _, course := range courses {
		m.add(course[k])
	}
	return m.value()
}

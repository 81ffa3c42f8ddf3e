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

// rehearsal is a copy of a controller that decides once in each planning step, with the snapshot that it has got to.
type rehearsal struct {
	*Controller
	Snapshot
	overrideUntil, limitUntil time.Time
}

func (c *Controller) rehearsal(s Snapshot, overrideUntil, limitUntil time.Time) *rehearsal {
	step := planStep(c.site.Slot)
	r := &Controller{site: c.site, groups: c.groups, futures: c.futures, policy: c.policy, tuning: c.tuning, memory: c.memory.clone()}
	r.site.Slot, r.site.Tick, r.site.Grid.MaxPhaseImportKW = step, step, nil
	s.Time, s.SlotStart, s.Batteries = s.Time.Truncate(step), s.Time.Truncate(step), slices.Clone(s.Batteries)
	return &rehearsal{r, s, overrideUntil, limitUntil}
}

// play decides one step at each group's load, with an order in place of the policy if there is one.
func (r *rehearsal) play(netKW []float64, order *Override) Foreseen {
	f, s := Foreseen{Start: r.Time, End: r.Time.Add(r.site.Slot)}, r.Snapshot
	s.Households, s.Connection = slices.Repeat([]HouseholdState{{NetKW: Known(0)}}, len(s.Households)), nil
	for g, group := range r.groups {
		if len(group.households) > 0 {
			s.Households[group.households[0]].NetKW, f.NetKW = Known(netKW[g]), f.NetKW+netKW[g]
		}
	}
	if !s.Time.Before(r.overrideUntil) {
		s.Override = order
	}
	if !s.Time.Before(r.limitUntil) {
		s.ImportLimitKW = nil
	}
	if !s.Time.Before(s.ExportLimitUntil) {
		s.ExportLimitKW = nil
	}
	s.HeldBackKW = 0 // it is in the loads that are played
	f.Price, _ = s.Tariff.At(s.SlotStart)
	for i, command := range r.Decide(s).Commands {
		r.Batteries[i].StoredKWh.Value += r.site.Batteries[i].StockKW(command.PowerKW) * r.site.Slot.Hours()
		r.Batteries[i] = r.Batteries[i].expectedAt(f.End, r.site.Batteries[i])
		f.PowerKW, f.StoredKWh = f.PowerKW+command.PowerKW, f.StoredKWh+r.Batteries[i].StoredKWh.or(0)
	}
	r.Peak.KW, r.Time, r.SlotStart = max(r.Peak.KW, f.NetKW-f.PowerKW), f.End, f.End
	return f
}

// Rehearse plays the coming day through under the policy and all limits, with the load that is to be
// expected on average. Any override or grid operator's limit in the snapshot lasts until a time. It
// changes nothing, and gives nothing where no battery is commanded or more than 50 plan apart.
func (c *Controller) Rehearse(s Snapshot, overrideUntil, limitUntil time.Time) (steps []Foreseen) {
	r := c.rehearsal(s, overrideUntil, limitUntil)
	parties := r.survey(r.Snapshot, make([]Command, len(c.site.Batteries)))
	if len(parties) > maxRehearsedGroups || !slices.ContainsFunc(parties, party.commanded) {
		return nil
	}
	outlooks, netKW := make([]*outlook, len(parties)), make([]float64, len(parties))
	for g, p := range parties {
		outlooks[g], netKW[g] = new(r.outlookOf(r.Snapshot, parties, g)), p.load.netKW
	}
	courses := forecast{}.courses(outlooks, r.site.Slot)
	steps = append(steps, r.play(netKW, nil))
	for k := range min(len(courses[0][0]), int(day/r.site.Slot)) {
		if _, priced := s.Tariff.At(r.SlotStart); !priced {
			break
		}
		for g := range netKW {
			netKW[g] = meanAt(courses[g], k)
		}
		steps = append(steps, r.play(netKW, nil))
	}
	return steps
}

// Carry is [Controller.Rehearse] for batteries behind one connection that are told to give the powers of another's steps.
func (c *Controller) Carry(s Snapshot, wanted []Foreseen, overrideUntil, limitUntil time.Time) (steps []Foreseen) {
	r := c.rehearsal(s, overrideUntil, limitUntil)
	for _, f := range wanted {
		steps = append(steps, r.play(slices.Repeat([]float64{f.NetKW}, len(c.groups)), &Override{PowerKW: f.PowerKW}))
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

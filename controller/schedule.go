package controller

import (
	"slices"
	"time"
)

// Foreseen is one step of a schedule: what a site is expected to do between Start and End.
type Foreseen struct {
	Start, End time.Time
	Price      Price
	// NetKW is the households' net load, PowerKW the batteries' power, and StoredKWh what the batteries hold at End.
	NetKW, PowerKW, StoredKWh float64
}

// maxSimulatedGroups keeps a simulation, which plans for each group in every step, to about a second.
const maxSimulatedGroups = 50

// Rehearse simulates the coming day under the policy and all limits, at the expected mean load, and
// returns that schedule. An override in the snapshot lasts until overrideUntil, and a grid
// operator's import limit until limitUntil. The schedule ends early where the prices do.
//
// Rehearse does not change the controller. It returns nil if no battery is commanded, or if the site
// has more than 50 separately planned households or tariffs.
func (c *Controller) Rehearse(s Snapshot, overrideUntil, limitUntil time.Time) (steps []Foreseen) {
	sim := c.newSimulation(s, overrideUntil, limitUntil)
	step := sim.controller.site.Slot
	groups := sim.controller.observeGroups(sim.state, make([]Command, len(c.site.Batteries)))
	if len(groups) > maxSimulatedGroups || !slices.ContainsFunc(groups, groupState.commanded) {
		return nil
	}
	inputs := make([]*planInput, len(groups))
	netKW := make([]float64, len(groups))
	for g, group := range groups {
		inputs[g] = new(sim.controller.newPlanInput(sim.state, groups, g))
		netKW[g] = group.load.netKW
	}
	scenarios := historyForecaster{}.scenarios(inputs, step)

	steps = append(steps, sim.advance(netKW, nil))
	laterSteps := min(len(scenarios[0][0]), int(day/step))
	for k := range laterSteps {
		if _, known := s.Tariff.At(sim.state.SlotStart); !known {
			break
		}
		for g := range netKW {
			netKW[g] = meanAtStep(scenarios[g], k)
		}
		steps = append(steps, sim.advance(netKW, nil))
	}
	return steps
}

// Carry simulates batteries behind one connection that are commanded to give the powers of another
// schedule, at that schedule's loads. It returns the schedule that their limits leave of wanted.
// The other arguments are those of [Controller.Rehearse]. Carry does not change the controller.
func (c *Controller) Carry(s Snapshot, wanted []Foreseen, overrideUntil, limitUntil time.Time) (steps []Foreseen) {
	sim := c.newSimulation(s, overrideUntil, limitUntil)
	for _, step := range wanted {
		netKW := slices.Repeat([]float64{step.NetKW}, len(c.groups))
		steps = append(steps, sim.advance(netKW, netFlowTarget(step.PowerKW)))
	}
	return steps
}

// simulation runs a copy of a controller that decides once in each planning step.
type simulation struct {
	controller *Controller
	// state is the site at the start of the next step.
	state                           Snapshot
	overrideUntil, importLimitUntil time.Time
}

func (c *Controller) newSimulation(s Snapshot, overrideUntil, importLimitUntil time.Time) *simulation {
	step := planStep(c.site.Slot)
	site := c.site
	site.Slot = step
	site.Tick = step
	site.Grid.MaxPhaseImportKW = nil // no forecast says on which phase a load will be

	s.Time = s.Time.Truncate(step)
	s.SlotStart = s.Time
	s.Batteries = slices.Clone(s.Batteries)
	return &simulation{
		controller: &Controller{
			site:    site,
			groups:  c.groups,
			futures: c.futures,
			policy:  c.policy,
			tuning:  c.tuning,
			memory:  c.memory.clone(),
		},
		state:            s,
		overrideUntil:    overrideUntil,
		importLimitUntil: importLimitUntil,
	}
}

// advance simulates one step at each group's load. A net flow that is not nil takes the policy's place.
func (sim *simulation) advance(netKW []float64, netFlow *target) Foreseen {
	site := &sim.controller.site
	s := sim.nextSnapshot(netKW, netFlow)
	step := Foreseen{Start: s.Time, End: s.Time.Add(site.Slot)}
	step.Price, _ = s.Tariff.At(s.SlotStart)
	for g, group := range sim.controller.groups {
		if len(group.households) > 0 {
			step.NetKW += netKW[g]
		}
	}

	decision := sim.controller.Decide(s)
	for i, c := range decision.Commands {
		model := site.Batteries[i]
		battery := &sim.state.Batteries[i]
		beforeKWh := battery.StoredKWh.Value
		afterKWh := beforeKWh + model.StockKW(c.PowerKW)*site.Slot.Hours()
		battery.StoredKWh.Value = afterKWh + model.ShortfallKWh(beforeKWh, afterKWh, site.Slot.Hours())
		*battery = battery.expectedAt(step.End, model)
		step.PowerKW += c.PowerKW
		step.StoredKWh += battery.StoredKWh.or(0)
	}
	sim.state.Peak.KW = max(sim.state.Peak.KW, step.NetKW-step.PowerKW)
	sim.state.Time = step.End
	sim.state.SlotStart = step.End
	return step
}

// nextSnapshot returns what the controller sees in the next step. Each group's load stands at its
// first household, and overrides and limits that have run out are gone.
func (sim *simulation) nextSnapshot(netKW []float64, netFlow *target) Snapshot {
	s := sim.state
	s.Connection = nil
	s.HeldBackKW = 0 // it is in netKW
	s.Households = slices.Repeat([]HouseholdState{{NetKW: Known(0)}}, len(s.Households))
	for g, group := range sim.controller.groups {
		if len(group.households) > 0 {
			s.Households[group.households[0]].NetKW = Known(netKW[g])
		}
	}
	if !s.Time.Before(sim.overrideUntil) {
		s.Override = nil
		s.netFlow = netFlow
	}
	if !s.Time.Before(sim.importLimitUntil) {
		s.ImportLimitKW = nil
	}
	if !s.Time.Before(s.ExportLimitUntil) {
		s.ExportLimitKW = nil
	}
	return s
}

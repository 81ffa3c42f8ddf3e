package controller

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"essd/controller/internal/numeric"
)

// Options chooses and tunes the policy of a [Controller].
type Options struct {
	// Policy is one of [PolicyNames], or empty for [DefaultPolicy].
	Policy string
	// Lyapunov overrides the parameters that are otherwise derived from the site and its prices.
	Lyapunov Lyapunov
	// Memory resumes from an earlier [Controller.Memory].
	Memory Memory
	// Future is the true load to come. Only [OraclePolicy] reads it.
	Future *Future
}

// Controller makes a site's decisions. It is not safe for concurrent use.
type Controller struct {
	site    Site
	groups  []group
	futures []recordedLoad // by group
	policy  policy
	tuning  Lyapunov

	memory Memory
	peak   peakPlanner
	swings swingTracker
	slot   slotState
	// inverters has what each battery was last told, by its index in the site.
	inverters map[int]inverterState
	// round is nil unless agents are answering the last decision's offers.
	round *round
}

// slotState is the working state of the slot under way.
type slotState struct {
	start time.Time
	plans []plan         // by group
	netKW []numeric.Mean // by group
	// shed has, for each household, the shares of its flexible load that it was told to shed.
	shed []shedding
	// importKW is the import that the slot's decisions so far have left to the grid.
	importKW numeric.Mean
}

// New returns a controller for a site. It fails if the site is inconsistent or a value is out of
// range, if the policy does not exist, or if [OraclePolicy] is given no future.
func New(site Site, options Options) (*Controller, error) {
	if err := site.check(); err != nil {
		return nil, err
	}
	chosen, err := findPolicy(cmp.Or(options.Policy, DefaultPolicy))
	if err != nil {
		return nil, err
	}
	groups := site.groups()
	futures := make([]recordedLoad, len(groups))
	if chosen.name == OraclePolicy {
		if options.Future == nil {
			return nil, errors.New("the oracle needs the future, so it runs in backtests only")
		}
		for g, group := range groups {
			futures[g] = options.Future.loadOf(group, site.Slot)
		}
	}
	return &Controller{
		site:    site,
		groups:  groups,
		futures: futures,
		policy:  chosen,
		tuning:  options.Lyapunov,
		memory:  options.Memory.clone(),
	}, nil
}

// Decide returns what the batteries and the flexible loads should do until the next call. A battery
// is released if its stored energy, the load or a price is unknown. Calls are taken to be evenly
// spaced within a slot.
func (c *Controller) Decide(s Snapshot) Decision {
	// The round is closed first, since it may belong to the slot that has ended.
	calls, shedKW := c.closeRound(s)
	if !s.SlotStart.Equal(c.slot.start) {
		c.endSlot()
		c.beginSlot(s.SlotStart)
	}

	released := Command{Release: true, Reason: "no state of charge is known"}
	d := Decision{Calls: calls, Commands: slices.Repeat([]Command{released}, len(c.site.Batteries))}
	groups := c.observeGroups(s, d.Commands)
	d.Export = c.site.Grid.exportLimit(s.ExportLimitKW, flowsOf(groups))
	if !slices.ContainsFunc(groups, groupState.commanded) {
		d.Reason = d.Commands[0].Reason
		d.NetKW = siteNetKW(groups)
		return d
	}

	plans := c.plansFor(s, groups)

	if calls != nil {
		c.openRound(s, groups, plans, calls)
		d.Grants = grantsAfterRound(s.Households, shedKW)
	} else {
		d.Grants = c.askHouseholds(s.Households, groups, plans)
	}
	c.applyGrants(s, groups, d.Grants)
	d.NetKW = siteNetKW(groups)

	c.applyFullCharges(s, groups, plans)
	c.dispatchAll(s, groups, plans, d.Commands)
	if s.LoadSwings && s.target() == nil {
		c.noteSwingResponses(groups, plans, d.Commands)
	}

	c.noteInverters(s.Time, d.Commands)
	d.summariseCommands()
	c.slot.importKW.Add(max(d.NetKW.Value-d.PowerKW, 0))
	return d
}

// applyGrants brings each group's load up to date with the households that obey their grants, and
// counts that load towards the slot's mean.
func (c *Controller) applyGrants(s Snapshot, groups []groupState, grants []Grant) {
	for g := range groups {
		load := c.loadOf(g, s, grants)
		groups[g].load = load
		if load.usable {
			c.slot.netKW[g].Add(load.netKW)
		}
	}
}

// summariseCommands sets the decision's total power, and takes its reason and limit from the
// command with the most power.
func (d *Decision) summariseCommands() {
	strongestKW := -1.0
	for _, command := range d.Commands {
		d.PowerKW += command.PowerKW
		if !command.Release && math.Abs(command.PowerKW) > strongestKW {
			strongestKW = math.Abs(command.PowerKW)
			d.Reason = command.Reason
			d.Limit = command.Limit
		}
	}
}

func (c *Controller) beginSlot(start time.Time) {
	if c.site.DemandCharge != nil {
		c.site.DemandChargePerKW = c.site.DemandCharge.At(start)
	}
	c.slot = slotState{
		start: start,
		netKW: make([]numeric.Mean, len(c.groups)),
		shed:  make([]shedding, len(c.site.Households)),
	}
}

// endSlot learns the load of the slot that has ended, and moves the comfort queues on.
func (c *Controller) endSlot() {
	for g, netKW := range c.slot.netKW {
		if netKW.Count() > 0 {
			c.learnLoad(c.groups[g], c.slot.start, netKW.Value())
		}
	}
	if c.policy.myopic {
		return
	}
	for i, shed := range c.slot.shed {
		if shed.share.Count() > 0 {
			id := c.site.Households[i].ID
			c.memory.ComfortQueues[id] = shed.nextQueue(c.memory.ComfortQueues[id])
		}
	}
}

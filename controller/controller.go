package controller

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"
)

// Options chooses and tunes a policy.
type Options struct {
	// Policy is one of [PolicyNames], or empty for [DefaultPolicy].
	Policy   string
	Lyapunov Lyapunov
	// Memory resumes from an earlier [Controller.Memory].
	Memory Memory
	// Future is read by [OraclePolicy] alone.
	Future *Future
}

// Controller makes a site's decisions. It is not safe for concurrent use.
type Controller struct {
	site    Site
	groups  []group
	futures []recording // by group
	policy  policy
	tuning  Lyapunov
	memory  Memory
	peak    peakPlanner
	swings  swings
	slot    slot
	// round is nil unless agents are answering the last decision's offers.
	round *round
}

// slot is the working state of the slot under way.
type slot struct {
	start time.Time
	plans []plan // by group
	netKW []mean // by group
	// shed has, for each household, the shares of its flexible load that it was told to shed.
	shed []shedding
	// importKW is what the decisions so far have left to the grid.
	importKW mean
}

// party is a group at one decision.
type party struct {
	price Price
	load  siteLoad
	bank  bank
	// requestedKW is the battery power that its households' grants add up to.
	requestedKW float64
}

func (p party) commanded() bool { return len(p.bank.members) > 0 }

type mean struct{ sum, count float64 }

func (m *mean) add(x float64) { m.sum, m.count = m.sum+x, m.count+1 }
func (m mean) value() float64 { return m.sum / m.count }

// New makes a controller for a site.
func New(site Site, options Options) (*Controller, error) {
	if err := site.check(); err != nil {
		return nil, err
	}
	p, err := findPolicy(cmp.Or(options.Policy, DefaultPolicy))
	if err != nil {
		return nil, err
	}
	c := &Controller{site: site, groups: site.groups(), policy: p, tuning: options.Lyapunov, memory: options.Memory.clone()}
	c.futures = make([]recording, len(c.groups))
	if p.name == OraclePolicy {
		if options.Future == nil {
			return nil, errors.New("the oracle needs the future, so it runs in backtests only")
		}
		for g, group := range c.groups {
			c.futures[g] = options.Future.of(group, site.Slot)
		}
	}
	return c, nil
}

// Memory is a copy of what the controller has learnt from the slots that have ended.
func (c *Controller) Memory() Memory { return c.memory.clone() }

// Decide says what the batteries and the flexible loads should do until the next call. Calls
// are taken to be evenly spaced within a slot.
func (c *Controller) Decide(s Snapshot) Decision {
	calls, shedKW := c.closeRound(s) // first, since it may belong to the slot that has ended
	if !s.SlotStart.Equal(c.slot.start) {
		c.endSlot()
		c.slot = slot{start: s.SlotStart, netKW: make([]mean, len(c.groups)), shed: make([]shedding, len(c.site.Households))}
	}
	d := Decision{Calls: calls, Commands: slices.Repeat([]Command{{Release: true, Reason: "no state of charge is known"}}, len(c.site.Batteries))}
	parties := c.survey(s, d.Commands)
	d.Export = c.site.Grid.exportLimit(s.ExportLimitKW, positionsOf(parties))
	if !slices.ContainsFunc(parties, party.commanded) {
		d.Reason, d.NetKW = d.Commands[0].Reason, siteNetKW(parties)
		return d
	}

	plans := c.plansFor(s, parties)
	if calls != nil {
		c.openRound(s, parties, plans, calls)
		d.Grants = grantsAfter(s.Households, shedKW)
	} else {
		d.Grants = c.askHouseholds(s.Households, parties, plans)
	}
	for g := range c.groups {
		parties[g].load = c.loadOf(g, s, d.Grants)
		if parties[g].load.usable {
			c.slot.netKW[g].add(parties[g].load.netKW)
		}
	}
	d.NetKW = siteNetKW(parties)
	c.lookAfter(s, parties, plans)
	c.command(s, parties, plans, d.Commands)

	strongestKW := -1.0
	for _, command := range d.Commands {
		if d.PowerKW += command.PowerKW; !command.Release && math.Abs(command.PowerKW) > strongestKW {
			strongestKW, d.Reason, d.Limit = math.Abs(command.PowerKW), command.Reason, command.Limit
		}
	}
	c.slot.importKW.add(max(d.NetKW.Value-d.PowerKW, 0))
	return d
}

// siteNetKW adds up the groups' loads. It is unknown if no meter has a usable reading.
func siteNetKW(parties []party) (netKW Measurement) {
	for _, p := range parties {
		netKW.Value += p.load.netKW
		netKW.Known = netKW.Known || p.load.usable
		netKW.Age = max(netKW.Age, p.load.age)
	}
	return netKW
}

// survey finds what is known of each group, and gives the reason to each battery that too little
// is known for.
func (c *Controller) survey(s Snapshot, commands []Command) []party {
	parties := make([]party, len(c.groups))
	anyLoad, allPrices := false, true
	for g, group := range c.groups {
		priced := false
		if tariff := s.tariff(group.tariff); tariff != nil {
			parties[g].price, priced = tariff.At(s.SlotStart)
		}
		parties[g].load = c.loadOf(g, s, nil)
		anyLoad, allPrices = anyLoad || parties[g].load.usable, allPrices && priced
	}
	hours := max(s.SlotStart.Add(c.site.Slot).Sub(s.Time), c.site.Tick).Hours()
	for g, group := range c.groups {
		b, why := newBank(c.site.Batteries, s.Batteries, group.batteries, hours), ""
		switch {
		case s.Override != nil && s.Override.Release:
			why = "released by the operator's override"
		case !allPrices:
			why = "no price is known"
		case !anyLoad, len(group.households) > 0 && !parties[g].load.usable:
			why = "no meter has a usable reading"
		}
		if why != "" {
			for _, m := range b.members {
				commands[m.index].Reason = why
			}
			b.members = nil
		}
		parties[g].bank = b
	}
	return parties
}

// Learn adds a past slot to what the controller knows. Slots come in order. It reads the
// snapshot's slot, net loads and any tariffs.
func (c *Controller) Learn(s Snapshot) {
	for _, group := range c.groups {
		if load := group.load(s, nil); load.usable {
			c.learnLoad(group, s.SlotStart, load.netKW)
		}
		if tariff := s.tariff(group.tariff); tariff != nil {
			if price, known := tariff.At(s.SlotStart); known {
				c.memory.Prices[group.tariff] = c.memory.Prices[group.tariff].with(s.SlotStart, price.Import)
			}
		}
	}
}

func (c *Controller) learnLoad(g group, slotStart time.Time, netKW float64) {
	if len(g.batteries) > 0 || c.site.trading() {
		c.memory.Loads[g.name] = c.memory.Loads[g.name].with(slotStart, planStep(c.site.Slot), netKW)
	}
}

// endSlot learns from the slot and moves the comfort queues on.
func (c *Controller) endSlot() {
	for g, netKW := range c.slot.netKW {
		if netKW.count > 0 {
			c.learnLoad(c.groups[g], c.slot.start, netKW.value())
		}
	}
	for i, shed := range c.slot.shed {
		if h := c.site.Households[i]; shed.count > 0 && !c.policy.myopic {
			c.memory.ComfortQueues[h.ID] = shed.nextQueue(c.memory.ComfortQueues[h.ID])
		}
	}
}

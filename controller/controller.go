package controller

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Options chooses and tunes a policy.
type Options struct {
	// Policy is one of [PolicyNames], or empty for [DefaultPolicy].
	Policy   string
	Lyapunov Lyapunov
	// Memory resumes from an earlier [Controller.Memory].
	Memory Memory
}

// Controller makes a site's decisions. It is not safe for concurrent use.
type Controller struct {
	site   Site
	policy policy
	tuning Lyapunov
	memory Memory
	slot   slot
}

// slot is the working state of the slot under way.
type slot struct {
	start time.Time
	plan  *plan
	// shed has, for each household, the shares of its flexible load that it was told to shed.
	shed  []mean
	netKW mean
}

// plan is a policy's valuation of stored energy, for one slot and one set of batteries.
type plan struct {
	outlook
	batteries []int
	value     polyline
	// noSelling is set while export pays less than the energy would cost to buy back. The
	// battery queue alone would sell whatever stands above θ, and buy it again a slot later.
	noSelling bool
}

type mean struct{ sum, count float64 }

func (m *mean) add(x float64) { m.sum, m.count = m.sum+x, m.count+1 }
func (m mean) value() float64 { return m.sum / m.count }

// New makes a controller for a site.
func New(site Site, options Options) (*Controller, error) {
	if err := site.check(); err != nil {
		return nil, err
	}
	p, ok := findPolicy(cmp.Or(options.Policy, DefaultPolicy))
	if !ok {
		return nil, fmt.Errorf("no policy is called %q; choose one of %s", options.Policy, strings.Join(PolicyNames(), ", "))
	}
	return &Controller{site: site, policy: p, tuning: options.Lyapunov, memory: options.Memory.clone()}, nil
}

// Memory is a copy of what the controller has learnt from the slots that have ended.
func (c *Controller) Memory() Memory { return c.memory.clone() }

// Decide says what the batteries and the flexible loads should do until the next call. Calls
// are taken to be evenly spaced within a slot.
func (c *Controller) Decide(s Snapshot) Decision {
	price, priced := s.Tariff.At(s.SlotStart)
	if !s.SlotStart.Equal(c.slot.start) {
		c.endSlot()
		c.slot = slot{start: s.SlotStart, shed: make([]mean, len(c.site.Households))}
	}
	left := max(s.SlotStart.Add(c.site.Slot).Sub(s.Time), c.site.Tick)
	b := newBank(c.site.Batteries, s.Batteries, left.Hours())
	switch {
	case !priced:
		return c.release("no price is known")
	case len(b.members) == 0:
		return c.release("no state of charge is known")
	case !loadOf(s.Households, nil).usable:
		return c.release("no meter has a usable reading")
	}

	p := c.planFor(s, b, price)
	limits := batteryLimits(b)
	grants, requestedKW := c.askHouseholds(s.Households, p, b, limits)
	load := loadOf(s.Households, grants)
	c.slot.netKW.add(load.netKW)
	f := b.frontier()
	d := dispatch{
		allowed: c.site.Grid.narrow(limits, load),
		netKW:   load.netKW, storedKWh: b.storedKWh(), hours: b.hours,
		price: price, drain: f.drain, value: p.value,
	}
	if p.noSelling {
		d.atMost(max(load.netKW, 0), LimitExportPrice)
	}
	var powerKW float64
	switch {
	case c.site.NoNetting || c.policy.sliced:
		powerKW = clamp(requestedKW, d.lowKW, d.highKW)
	case c.policy.followsLoad:
		powerKW = clamp(load.netKW, d.lowKW, d.highKW)
	default:
		powerKW = d.cheapest()
	}

	decision := c.release("")
	decision.PowerKW, decision.Grants = powerKW, grants
	decision.Reason, decision.Limit = d.explain(powerKW, b.sum(member.LossFreeKW))
	for i, partKW := range f.split(powerKW) {
		decision.Commands[b.members[i].index] = Command{PowerKW: partKW}
	}
	return decision
}

func (c *Controller) release(why string) Decision {
	return Decision{Commands: slices.Repeat([]Command{{Release: true}}, len(c.site.Batteries)), Reason: why}
}

// planFor values stored energy once a slot, and again if a battery comes or goes or the price
// is corrected.
func (c *Controller) planFor(s Snapshot, b bank, price Price) *plan {
	batteries := make([]int, len(b.members))
	for i, m := range b.members {
		batteries[i] = m.index
	}
	if p := c.slot.plan; p != nil && p.price == price && slices.Equal(p.batteries, batteries) {
		return p
	}
	c.memory.seePrice(c.slot.start, price.Import)
	lowest, highest := c.memory.priceRange()
	o := outlook{
		site: &c.site, start: c.slot.start, tariff: s.Tariff, pastLoads: c.memory.Loads, netKW: loadOf(s.Households, nil).netKW,
		bank: b, battery: b.whole(), storedKWh: b.storedKWh(), price: price,
		lowestPrice: valueOr(c.tuning.MinPrice, lowest), highestPrice: valueOr(c.tuning.MaxPrice, highest),
	}
	o.queue = newBatteryQueue(c.tuning, o, c.site.Slot.Hours())
	c.slot.plan = &plan{outlook: o, batteries: batteries, value: c.policy.value(o), noSelling: !c.policy.foresees && price.Export <= c.memory.cheapPrice()}
	return c.slot.plan
}

// Learn adds a past slot's net load and price to what the controller knows. Slots come in order.
func (c *Controller) Learn(slotStart time.Time, netKW float64, price Price) {
	c.memory.seePrice(slotStart, price.Import)
	c.memory.seeLoad(slotStart, planStep(c.site.Slot), netKW)
}

// endSlot learns from the slot and moves the comfort queues on. A slot with nothing to shed leaves
// a queue as it is, so beta bounds the mean over the slots that had flexible load, and idle hours
// earn no right to shed.
func (c *Controller) endSlot() {
	if c.slot.netKW.count > 0 {
		c.Learn(c.slot.start, c.slot.netKW.value(), c.slot.plan.price)
	}
	for i, shed := range c.slot.shed {
		if h := c.site.Households[i]; shed.count > 0 && !c.policy.myopic {
			c.memory.ComfortQueues[h.ID] = nextComfortQueue(c.memory.ComfortQueues[h.ID], shed.value(), h.Comfort.Beta)
		}
	}
}

// loadOf adds up the known net loads, after the grants of those that obey them.
func loadOf(households []HouseholdState, grants []Grant) siteLoad {
	load := siteLoad{complete: true}
	for i, h := range households {
		load.usable = load.usable || h.NetKW.Known
		load.complete = load.complete && h.NetKW.Known && h.NetKW.Age < freshLoadAge
		if grants != nil && h.Demand != nil && h.Demand.Obeys {
			load.netKW += grants[i].DemandKW - h.Demand.SolarKW
		} else {
			load.netKW += h.NetKW.or(0)
		}
	}
	return load
}

package settlement

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

// Configure sets the households, arrays and tariffs, at the start and at each reload. It returns the
// counters of each of [site.Config.Meters] by name, in place of any that it returned before.
func (c *Counts) Configure(cfg *site.Config, tariffs tariff.Set) map[string]*Meter {
	ranges := cfg.Ranges()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, h := range c.cfg.Households {
		c.left[h.ID] = h
	}
	for _, h := range cfg.Households {
		delete(c.left, h.ID)
	}
	c.cfg = cfg
	c.tariffs = tariffs
	c.configured = nil
	c.byName = map[string]*Meter{}
	c.forgetPredecessors()
	c.noteMoves() // which puts back the ends of the configured stays

	meters := map[string]*Meter{}
	addMeter := func(name string, kind meterKind, energy *counter.Meter, settings site.Meter) {
		m := &Meter{name: name, title: meterTitle(name), kind: kind, energy: energy}
		c.add(m, settings.Source(), ranges.MeterW(name))
		meters[name] = m
		if m.Afresh {
			c.notes.add(c.now(), m, "has other settings; counting on from its next reading", &ledger.Event{Kind: ledger.MeterReplaced})
		}
	}
	for _, h := range cfg.Households {
		if h.Successor == "" {
			addMeter(h.ID, householdMeter, meterIn(c.state.Households, h.ID), h.Meter)
		}
	}
	for _, a := range cfg.Solar {
		c.arrayOwners[a.ID] = a.Owners
		addMeter(telemetry.SolarMeter(a.ID), sharedMeter, meterIn(c.state.Solar, a.ID), a.Meter)
	}
	if g := c.state.Grid; g != nil {
		addMeter(telemetry.GridMeter, sharedMeter, &g.Meter, *cfg.GridMeter)
		if meters[telemetry.GridMeter].Afresh {
			*g = GridCount{Meter: g.Meter}
		}
	}
	for _, b := range cfg.Batteries {
		c.addBattery(b)
	}

	c.removed = nil
	for id := range c.state.Households {
		if meters[id] == nil {
			c.removed = append(c.removed, id)
		}
	}
	slices.Sort(c.removed)
	return meters
}

func (c *Counts) addBattery(b site.Battery) {
	m := &Meter{
		name:   batteryName(b.ID),
		title:  fmt.Sprintf("battery %q", b.ID),
		kind:   batteryMeter,
		host:   b.Household,
		energy: meterIn(c.state.Batteries, b.ID),
	}
	c.add(m, b.Source(), b.RangeW())
}

func meterTitle(name string) string { return fmt.Sprintf("the meter of %q", name) }

// batteryName cannot be a meter's name, since no id has a space.
func batteryName(id string) string { return "battery " + id }

func (c *Counts) add(m *Meter, source string, rangeW float64) {
	m.counts = c
	m.rules = c.rules
	m.rules.MaxPowerW = rangeW
	m.Afresh = m.energy.ReadFrom(source)
	c.configured = append(c.configured, m)
	c.byName[m.name] = m
}

func meterIn(all map[string]*counter.Meter, id string) *counter.Meter {
	if all[id] == nil {
		all[id] = new(counter.Meter)
	}
	return all[id]
}

// forgetPredecessors drops what is kept of households that have passed their meter on, and so have
// no energy to book once they are removed.
func (c *Counts) forgetPredecessors() {
	hasNoMeter := func(id string) bool { return c.state.Households[id] == nil }
	maps.DeleteFunc(c.left, func(id string, _ site.Household) bool { return hasNoMeter(id) })
	maps.DeleteFunc(c.state.MovedOut, func(id string, _ time.Time) bool { return hasNoMeter(id) })
}

// noteMoves keeps the ends of the stays, and passes the counters of a meter on to the household by whose id it goes now.
func (c *Counts) noteMoves() {
	s := &c.state
	for _, h := range c.cfg.Households {
		delete(s.MovedOut, h.ID)
		if !h.Stay.Until.IsZero() {
			s.MovedOut[h.ID] = h.Stay.Until
		}
		own, next := s.Households[h.ID], s.Households[h.Successor]
		if own == nil || h.Successor == "" {
			continue
		}
		if next == nil || (next.Source != own.Source && !next.Pending()) {
			s.Households[h.Successor] = own
		}
		delete(s.Households, h.ID)
	}
}

// forgetRemoved drops the meters that are no longer configured and have no energy left to book, so
// that one which returns starts afresh.
func (c *Counts) forgetRemoved() {
	var stillBilled []string
	for _, id := range c.removed {
		if c.state.Households[id].Pending() {
			stillBilled = append(stillBilled, id)
			continue
		}
		delete(c.state.Households, id)
		delete(c.state.MovedOut, id)
		delete(c.left, id)
	}
	c.removed = stillBilled

	for id, m := range c.state.Solar {
		configured := slices.ContainsFunc(c.cfg.Solar, func(a site.Array) bool { return a.ID == id })
		if !configured && !m.Pending() {
			delete(c.state.Solar, id)
			delete(c.arrayOwners, id)
		}
	}
}

// billedConfig returns the configuration with those households added that have been removed from it,
// and still have energy to book.
func (c *Counts) billedConfig() *site.Config {
	cfg := *c.cfg
	cfg.Households = slices.Clip(cfg.Households)
	for _, id := range c.removed {
		h := c.left[id]
		h.ID = id
		h.Stay.Until = c.state.MovedOut[id]
		h.HasMeter = site.Stay{}
		h.Successor = ""
		if c.tariffs[h.Tariff] == nil {
			h.Tariff = ""
		}
		cfg.Households = append(cfg.Households, h)
	}
	return &cfg
}

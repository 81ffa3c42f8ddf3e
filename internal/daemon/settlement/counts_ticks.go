package settlement

import (
	"maps"
	"math"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/daemon/battery"
	"essd/ledger"
)

// SlotNotes is what only the ticks can tell about a slot.
type SlotNotes struct {
	// PeukertWh is each battery's loss to a high rate, by its id.
	PeukertWh map[string]float64 `json:"peukert_wh,omitempty"`
	// ImportWh and ExportWh are integrated from power. They show what crossed the connection
	// both ways, which the counters cannot.
	ImportWh float64 `json:"import_wh,omitempty"`
	ExportWh float64 `json:"export_wh,omitempty"`
	// StoredWh is the energy in the central batteries at the slot's end, or nil if that is unknown.
	StoredWh *ledger.Wh `json:"stored_wh,omitempty"`
}

// Tick is what happened from one tick to the next.
type Tick struct {
	// Since is the time of the earlier tick, or zero if there was none.
	Since time.Time
	// The households drew NetKW for the time Held, which is zero unless all of them were known.
	NetKW float64
	Held  time.Duration
	// Batteries has a sample of each, in the order of the configuration.
	Batteries []battery.Sample
}

// RecordTick counts the batteries' energy, and notes the rest for the slot of the earlier tick.
func (c *Counts) RecordTick(t Tick) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.countBatteries(t.Batteries)
	if !t.Since.IsZero() {
		c.addSlotNotes(t)
	}
}

func (c *Counts) countBatteries(samples []battery.Sample) {
	for i, s := range samples {
		m := c.byName[batteryName(c.cfg.Batteries[i].ID)]
		m.observe(counter.Reading{At: s.At, InWh: s.ChargedWh, OutWh: s.DischargedWh})
		if !s.From.IsZero() {
			m.energy.Integrate(s.From, s.At, -*s.PowerW, m.rules)
		}
	}
}

func (c *Counts) addSlotNotes(t Tick) {
	end := t.Since.Truncate(c.rules.Slot).Add(c.rules.Slot).Unix()
	notes := c.state.Slots[end]
	if gridW, known := t.gridW(); known {
		notes.ImportWh += max(gridW, 0) * t.Held.Hours()
		notes.ExportWh += max(-gridW, 0) * t.Held.Hours()
	}
	for i, s := range t.Batteries {
		if !s.From.IsZero() && s.PeukertWh > 0 {
			notes.PeukertWh = orEmpty(notes.PeukertWh)
			notes.PeukertWh[c.cfg.Batteries[i].ID] += s.PeukertWh
		}
	}
	notes.StoredWh = c.centralStoredWh(t.Batteries)
	c.state.Slots[end] = notes
}

// gridW is the power at the connection. A slow battery's last power stands until its next reading.
func (t Tick) gridW() (powerW float64, known bool) {
	powerW = t.NetKW * 1e3
	for _, s := range t.Batteries {
		slow := s.At.IsZero() && s.PowerW != nil
		if !slow && s.From.IsZero() {
			return 0, false
		}
		powerW -= *s.PowerW
	}
	return powerW, true
}

// centralStoredWh leaves out the households' own batteries, which hold nobody's credit. It is nil
// unless that of every other is known.
func (c *Counts) centralStoredWh(samples []battery.Sample) *ledger.Wh {
	var storedKWh float64
	for i, s := range samples {
		if c.cfg.Batteries[i].Household != "" {
			continue
		}
		if !s.StoredKWh.Known {
			return nil
		}
		storedKWh += s.StoredKWh.Value
	}
	return new(ledger.Wh(math.Round(storedKWh * 1e3)))
}

// dropSlotNotes forgets the notes of the slots that end by a time.
func (c *Counts) dropSlotNotes(settledUntil time.Time) {
	maps.DeleteFunc(c.state.Slots, func(end int64, _ SlotNotes) bool { return end <= settledUntil.Unix() })
}

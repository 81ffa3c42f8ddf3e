package solaredge

import (
	"errors"
	"math"
	"slices"
	"time"

	"essd/drivers"
)

const (
	// searchInterval is how often the empty places are looked at, since a battery may start after its inverter.
	searchInterval = 10 * time.Second
	// longestSearchInterval bounds the pause after failures. Some firmware does not answer for an empty place.
	longestSearchInterval = 24 * time.Hour
)

// The values of a battery's status in which it cannot follow a command.
const off, fault = 0, 5

// pack is the registers of one of an inverter's batteries.
type pack struct {
	// number counts from 1.
	number                            int
	capacity, maxCharge, maxDischarge drivers.Register
	power, health, percent, status    drivers.Register
}

// places are where an inverter shows its batteries. They are not evenly spaced.
var places = []pack{packAt(1, 0xE100), packAt(2, 0xE200), packAt(3, 0xE400)}

func packAt(number int, base uint16) pack {
	return pack{
		number:       number,
		capacity:     drivers.Register{Address: base + 0x42, Format: drivers.Float32, Fixed: true},
		maxCharge:    drivers.Register{Address: base + 0x44, Format: drivers.Float32, Fixed: true, Optional: true},
		maxDischarge: drivers.Register{Address: base + 0x46, Format: drivers.Float32, Fixed: true, Optional: true},
		power:        drivers.Register{Address: base + 0x74, Format: drivers.Float32, Scale: -1},
		health:       drivers.Register{Address: base + 0x82, Format: drivers.Float32, Optional: true},
		percent:      drivers.Register{Address: base + 0x84, Format: drivers.Float32},
		status:       drivers.Register{Address: base + 0x86, Format: drivers.Uint32},
	}
}

func (p pack) registers() []drivers.Register {
	return []drivers.Register{p.capacity, p.maxCharge, p.maxDischarge, p.power, p.health, p.percent, p.status}
}

// isFitted goes by the capacity, which an empty place gives as zero or as missing.
func (p pack) isFitted(v drivers.Values) bool { return v.Within(p.capacity, 1, math.MaxFloat32) }

func (p pack) reading(v drivers.Values) drivers.Reading {
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Of(p.percent)),
		PowerW:        v.Of(p.power),
		MaxChargeW:    drivers.Positive(v.Of(p.maxCharge)),
		MaxDischargeW: drivers.Positive(v.Of(p.maxDischarge)),
		CapacityWh:    v.Of(p.capacity),
		Health:        drivers.HealthOf(v.Of(p.health)),
	}
	if v.Is(p.status, off, fault) || !p.isFitted(v) {
		r.Fault = "the battery is off, or reports a fault"
	}
	return r
}

// packSearch finds the batteries after the first. One that has been found stays found.
type packSearch struct {
	found    []pack
	triedAt  time.Time
	interval time.Duration
}

// look asks for the capacity at each empty place, if that is due. A failure doubles the interval.
func (s *packSearch) look(conn *drivers.Conn) {
	if conn.Now().Sub(s.triedAt).Abs() < s.interval {
		return
	}
	s.triedAt = conn.Now()
	for _, p := range places[1:] {
		if slices.Contains(s.found, p) {
			continue
		}
		v, err := conn.Fetch(p.capacity)
		if err != nil && !errors.Is(err, drivers.ErrRefused) {
			s.interval = min(2*max(s.interval, searchInterval), longestSearchInterval)
			conn.Log.Info().Err(err).Int("number", p.number).Msg("could not look for a further battery of the inverter")
			return
		}
		if p.isFitted(v) {
			s.found = append(s.found, p)
			conn.Log.Info().Int("number", p.number).Msg("the inverter has a further battery")
		}
	}
	s.interval = searchInterval
}

package hil

import (
	"slices"
	"time"
)

// oneReading is how long a device on Modbus shows a spike that happens once. A driver needs several
// requests for one reading.
const oneReading = 250 * time.Millisecond

// spikes are the wrong values that one reading shows. The zero value has none.
type spikes struct {
	// counterWh is added to the counter of the positive direction, or if negative to the other.
	counterWh   float64
	powerW, soc *float64
}

// spikesAt gives the spikes of a reading that is taken now. One without an end starts with this
// reading, and ends after the time that a reading takes.
func (faults *Faults) spikesAt(now time.Time, takes time.Duration) spikes {
	var s spikes
	counterWh := faults.spike(now, CounterSpike, takes)
	if counterWh != nil {
		s.counterWh = *counterWh
	}
	s.powerW = faults.spike(now, PowerSpike, takes)
	s.soc = faults.spike(now, SoCSpike, takes)
	return s
}

// spike gives the value of one kind of spike, or nil if there is none now.
func (faults *Faults) spike(now time.Time, kind FaultKind, takes time.Duration) *float64 {
	due := slices.IndexFunc(*faults, func(f Fault) bool {
		return f.Kind == kind && f.Until.IsZero() && f.hasStarted(now)
	})
	if due >= 0 {
		once := (*faults)[due]
		*faults = slices.Clone(*faults) // the caller of the simulator may still hold the old ones
		(*faults)[due] = Fault{Kind: kind, From: now, Until: now.Add(takes), Value: once.Value}
		if once.Every > 0 {
			*faults = append(*faults, once.next(now))
		}
	}
	value, active := faults.at(now, kind)
	if !active {
		return nil
	}
	return &value
}

// onMeter is what a meter shows with the spikes.
func (s spikes) onMeter(shown Shown) Shown {
	shown.ImportWh += max(s.counterWh, 0)
	shown.ExportWh += max(-s.counterWh, 0)
	if s.powerW != nil {
		shown.PowerW = *s.powerW
	}
	return shown
}

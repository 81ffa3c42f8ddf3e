package hil

import (
	"math"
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
	due := slices.IndexFunc(*faults, func(f Fault) bool { return f.Kind == kind && f.Until.IsZero() && !now.Before(f.From) })
	if due >= 0 {
		once := (*faults)[due]
		*faults = slices.Clone(*faults) // the caller of the simulator may still hold the old ones
		(*faults)[due] = Fault{Kind: kind, From: now, Until: now.Add(takes), Value: once.Value}
		if once.Every > 0 {
			*faults = append(*faults, once.latest(now).shifted(once.Every))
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

// read serves a read request, with the spikes that are due. The device must be locked.
func (d *Device) read(k *bank, r request, now time.Time) []uint16 {
	b := d.Battery
	if b == nil {
		d.shown = d.Faults.spikesAt(now, oneReading).onMeter(d.shown)
		return k.read(r)
	}
	// Every make takes its registers from the battery's state, so that holds the spikes for this request.
	truth, rescaled := b.state, b.rescaled
	b.spikes = b.faults.spikesAt(now, oneReading)
	b.state.DischargedWh += max(b.spikes.counterWh, 0)
	b.state.ChargedWh += max(-b.spikes.counterWh, 0)
	if w := b.spikes.powerW; w != nil {
		b.state.PowerW = *w
		b.rescaled = exponentFor(math.Abs(*w), 32000)
	}
	words := k.read(r)
	b.state, b.rescaled = truth, rescaled
	b.spikes = spikes{}
	return words
}

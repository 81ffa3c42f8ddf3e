package hil

import (
	"slices"
	"time"
)

// FaultKind is a way in which hardware goes wrong in the field.
type FaultKind string

// The faults of a battery. Those marked "once" happen at their start, and need no end.
const (
	// Offline drops every connection, as a device does that is off or has another client.
	Offline FaultKind = "offline"
	// SlowReplies answers Value seconds late, in real time.
	SlowReplies FaultKind = "slow-replies"
	// NoSoC reports the state of charge as 0xFFFF.
	NoSoC FaultKind = "no-soc"
	// SoCDrop loses the fraction Value of the capacity, once.
	SoCDrop FaultKind = "soc-drop"
	// LeavesControl goes back to the device's own control, once.
	LeavesControl FaultKind = "leaves-control"
	// IgnoresCommands keeps and acknowledges a command, and behaves as if it were released.
	IgnoresCommands FaultKind = "ignores-commands"
	// InverterFault rests, and says so.
	InverterFault FaultKind = "inverter-fault"
	// Rescales changes the scale factor of the power with every request.
	Rescales FaultKind = "rescales"
	// NoTimer has no reversion timer.
	NoTimer FaultKind = "no-timer"
	// ForgetsSettings acknowledges a setting of the timer, and does not keep it.
	ForgetsSettings FaultKind = "forgets-settings"
	// Cold charges at no more than the fraction Value of the rating. No register shows the limit.
	Cold FaultKind = "cold"
	// Hot charges and discharges at no more than the fraction Value of the ratings. No register shows the limit.
	Hot FaultKind = "hot"
	// PowerCut makes an island of the battery's whole [Site]. A released battery then supplies the
	// homes until it is empty. One under external control gives no more than its setpoint.
	PowerCut FaultKind = "power-cut"
	// SelfRescue charges from the grid at Value W, whatever the battery is told.
	SelfRescue FaultKind = "self-rescue"
	// RunsAgainst charges when told to discharge, and discharges when told to charge.
	RunsAgainst FaultKind = "runs-against"
)

// The faults of a meter.
const (
	// Silent sends nothing, and counts on.
	Silent FaultKind = "silent"
	// Lossy loses the fraction Value of its messages.
	Lossy FaultKind = "lossy"
	// Late delivers each message Value seconds late, so the last ones arrive out of order.
	Late FaultKind = "late"
	// Duplicates sends each message Value more times. Many make a flood.
	Duplicates FaultKind = "duplicates"
	// ReadsZero reports its counters as 0.
	ReadsZero FaultKind = "reads-zero"
	// Garbles sends null, "nan", a missing field or broken JSON.
	Garbles FaultKind = "garbles"
	// Replaced is a new meter whose counters start at Value Wh, once.
	Replaced FaultKind = "replaced"
	// RetainsOld leaves yesterday's reading, with a power of Value W, retained at the broker, once.
	RetainsOld FaultKind = "retains-old"
)

// The spikes, which change what is reported and not what flows. One without an end shows in the
// first reading from its start on. One with an end shows in every reading until then.
const (
	// CounterSpike shows a counter Value Wh too high: a meter's import or a battery's discharge. A
	// negative Value raises the export or the charge.
	CounterSpike FaultKind = "counter-spike"
	// PowerSpike shows a power of Value W. A register that is too narrow for it wraps around.
	PowerSpike FaultKind = "power-spike"
	// SoCSpike shows a battery's state of charge as the fraction Value.
	SoCSpike FaultKind = "soc-spike"
)

// BatteryFaults lists the kinds that a battery can have.
func BatteryFaults() []FaultKind {
	return []FaultKind{
		Offline, SlowReplies, NoSoC, SoCDrop, LeavesControl, IgnoresCommands, InverterFault, Rescales, NoTimer, ForgetsSettings,
		Cold, Hot, PowerCut, SelfRescue, RunsAgainst, CounterSpike, PowerSpike, SoCSpike,
	}
}

// MeterFaults lists the kinds that a meter can have.
func MeterFaults() []FaultKind {
	return []FaultKind{Silent, Lossy, Late, Duplicates, ReadsZero, Garbles, Replaced, RetainsOld, CounterSpike, PowerSpike}
}

// Fault is one fault, from a time up to another. A zero Until is for good.
type Fault struct {
	Kind        FaultKind
	From, Until time.Time
	// Value is the size of the fault. Each [FaultKind] says what it means.
	Value float64
	// Every repeats the fault at this interval, which must be longer than the fault. Zero is never.
	Every time.Duration
}

func (f Fault) hasStarted(t time.Time) bool { return !t.Before(f.From) }

func (f Fault) hasEnded(t time.Time) bool { return !f.Until.IsZero() && !t.Before(f.Until) }

// next is the repetition after the latest.
func (f Fault) next(t time.Time) Fault { return f.latest(t).shifted(f.Every) }

// latest is the last repetition that has started by a time, or the first if none has.
func (f Fault) latest(t time.Time) Fault {
	if f.Every <= 0 || !f.hasStarted(t) {
		return f
	}
	return f.shifted(t.Sub(f.From).Truncate(f.Every))
}

func (f Fault) shifted(by time.Duration) Fault {
	f.From = f.From.Add(by)
	if !f.Until.IsZero() {
		f.Until = f.Until.Add(by)
	}
	return f
}

// Faults is a schedule of faults, in any order.
type Faults []Fault

// at gives the value of a fault that lasts over a time.
func (faults Faults) at(t time.Time, kind FaultKind) (value float64, active bool) {
	for _, f := range faults {
		if f.Kind != kind {
			continue
		}
		f = f.latest(t)
		if f.hasStarted(t) && !f.hasEnded(t) {
			return f.Value, true
		}
	}
	return 0, false
}

func (faults Faults) has(t time.Time, kind FaultKind) bool {
	_, active := faults.at(t, kind)
	return active
}

// takeDue removes a one-off fault whose time has come, and gives its value. One that repeats moves on to its next time.
func (faults *Faults) takeDue(t time.Time, kind FaultKind) (value float64, happened bool) {
	i := slices.IndexFunc(*faults, func(f Fault) bool { return f.Kind == kind && f.hasStarted(t) })
	if i < 0 {
		return 0, false
	}
	f := (*faults)[i]
	*faults = slices.Delete(slices.Clone(*faults), i, i+1) // the caller of the simulator may still hold the old ones
	if f.Every > 0 {
		*faults = append(*faults, f.next(t))
	}
	return f.Value, true
}

// nextChange is the first start or end after a time, or else the limit.
func (faults Faults) nextChange(after, limit time.Time) time.Time {
	for _, f := range faults {
		f = f.latest(after)
		limit = firstAfter(after, f.From, limit)
		limit = firstAfter(after, f.Until, limit)
		if f.Every > 0 {
			limit = firstAfter(after, f.From.Add(f.Every), limit)
		}
	}
	return limit
}

// firstAfter is the candidate if that lies between the two other times, and else the limit.
func firstAfter(after, candidate, limit time.Time) time.Time {
	if candidate.After(after) && candidate.Before(limit) {
		return candidate
	}
	return limit
}

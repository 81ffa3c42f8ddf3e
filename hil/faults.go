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
	// IgnoresCommands keeps and acknowledges a command, and rests.
	IgnoresCommands FaultKind = "ignores-commands"
	// InverterFault rests, and says so.
	InverterFault FaultKind = "inverter-fault"
	// Rescales changes the scale factor of the power with every request.
	Rescales FaultKind = "rescales"
	// NoTimer has no reversion timer.
	NoTimer FaultKind = "no-timer"
	// ForgetsSettings acknowledges a setting of the timer, and does not keep it.
	ForgetsSettings FaultKind = "forgets-settings"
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

// BatteryFaults lists the kinds that a battery can have.
func BatteryFaults() []FaultKind {
	return []FaultKind{Offline, SlowReplies, NoSoC, SoCDrop, LeavesControl, IgnoresCommands, InverterFault, Rescales, NoTimer, ForgetsSettings}
}

// MeterFaults lists the kinds that a meter can have.
func MeterFaults() []FaultKind {
	return []FaultKind{Silent, Lossy, Late, Duplicates, ReadsZero, Garbles, Replaced, RetainsOld}
}

// Fault is one fault, from a time up to another. A zero Until is for good.
type Fault struct {
	Kind        FaultKind
	From, Until time.Time
	Value       float64
}

// Faults is a schedule, in any order.
type Faults []Fault

// at gives the value of a fault that lasts over a time.
func (faults Faults) at(t time.Time, kind FaultKind) (value float64, active bool) {
	for _, f := range faults {
		if f.Kind == kind && !t.Before(f.From) && (f.Until.IsZero() || t.Before(f.Until)) {
			return f.Value, true
		}
	}
	return 0, false
}

func (faults Faults) has(t time.Time, kind FaultKind) bool {
	_, active := faults.at(t, kind)
	return active
}

// happen removes a fault that happens once, if its time has come.
func (faults *Faults) happen(t time.Time, kind FaultKind) (value float64, happened bool) {
	i := slices.IndexFunc(*faults, func(f Fault) bool { return f.Kind == kind && !t.Before(f.From) })
	if i < 0 {
		return 0, false
	}
	value, *faults = (*faults)[i].Value, slices.Concat((*faults)[:i], (*faults)[i+1:])
	return value, true
}

// nextChange is the first start or end after a time, or else the limit.
func (faults Faults) nextChange(after, limit time.Time) time.Time {
	for _, f := range faults {
		for _, t := range [...]time.Time{f.From, f.Until} {
			if t.After(after) && t.Before(limit) {
				limit = t
			}
		}
	}
	return limit
}

package battery

import "time"

const (
	// maxFloorSoC is the highest state of charge at which a refusal to discharge is taken for a floor.
	maxFloorSoC = 0.5
	// floorToleranceSoC is how far from its floor a device may seem to stop, if it counts whole percents.
	floorToleranceSoC = 0.01
)

// floor is the state of charge under which a device refuses to discharge. The zero value is none.
type floor struct {
	soc float64
	// reported means that the device itself gave a discharge limit of zero there.
	reported bool
	// activeAt is when it was found, or the device last followed a probe there.
	activeAt time.Time
}

func (f *floor) reached(soc float64) bool { return f.soc > 0 && soc <= f.soc+floorToleranceSoC }

// refusedAt takes a refusal to discharge. One under the floor does not lower it, since standby
// takes a battery there.
func (f *floor) refusedAt(soc float64, now time.Time) {
	if soc > f.soc {
		*f = floor{soc: soc, activeAt: now}
	}
}

// dischargedAt drops a floor that the device no longer keeps: it gives power where it has just
// refused, or has gone under it. If there is a floor a little lower, that is found in seconds.
func (f *floor) dischargedAt(soc float64, wasRefusing bool, now time.Time) {
	const crumbSoC = 0.001
	switch {
	case soc < f.soc-crumbSoC, wasRefusing && soc <= f.soc+crumbSoC:
		*f = floor{}
	case soc <= f.soc:
		f.activeAt = now
	}
}

// dueForProbe is true all through the first interval, in case the refusal was a passing one.
func (f *floor) dueForProbe(now time.Time) bool {
	if f.activeAt.IsZero() { // it is from an earlier run
		f.activeAt = now
	}
	since := now.Sub(f.activeAt)
	return since < probeEvery || since%probeEvery < probeTime
}

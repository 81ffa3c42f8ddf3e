package battery

import "time"

const (
	// maxFloorSoC is the highest state of charge at which a refusal to discharge is taken for a floor.
	maxFloorSoC = 0.5
	// floorToleranceSoC is how far from its floor a device may seem to stop, by a gauge of whole percents.
	floorToleranceSoC = 0.01
)

// floor is the state of charge under which a device refuses to discharge. The zero value is none.
type floor struct {
	// soc is the floor, and foundSoC what that was when the device last refused.
	soc, foundSoC float64
	// changedAt is when it was found or lowered.
	changedAt time.Time
}

func (f *floor) reached(soc float64) bool { return f.soc > 0 && soc <= f.soc+floorToleranceSoC }

// refusedAt takes a refusal to discharge. One under the floor does not lower it, since standby
// takes a battery there.
func (f *floor) refusedAt(soc float64, now time.Time) {
	if soc > f.soc {
		f.soc, f.changedAt = soc, now
	}
	f.foundSoC = f.soc
}

// dischargedAt follows a device that discharges under its floor. Once that is beyond the gauge's
// error, the floor has gone: somebody has changed it, or it never was one.
func (f *floor) dischargedAt(soc float64, now time.Time) {
	switch {
	case soc >= f.soc:
	case soc < f.foundSoC-floorToleranceSoC:
		*f = floor{}
	default:
		f.soc, f.changedAt = soc, now
	}
}

// dueForProbe is true all through the first interval, in case the refusal was a passing one.
func (f *floor) dueForProbe(now time.Time) bool {
	if f.changedAt.IsZero() { // it is from an earlier run
		f.changedAt = now
	}
	since := now.Sub(f.changedAt)
	return since < probeEvery || since%probeEvery < probeTime
}

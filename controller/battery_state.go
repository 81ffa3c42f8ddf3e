package controller

import (
	"math"
	"time"
)

// BatteryState is a battery now. One whose stored energy is unknown is released. All other fields
// are optional: their zero values describe a battery that behaves as its model.
type BatteryState struct {
	StoredKWh Measurement
	// MaxChargeKW and MaxDischargeKW are what the device can do now, where that is known.
	MaxChargeKW, MaxDischargeKW Measurement
	// ExpectedCharge and ExpectedDischarge are the limits that plans should count on.
	ExpectedCharge, ExpectedDischarge ExpectedLimit
	// Health is the part of the configured capacity that the battery still has.
	Health Measurement
	// FloorKWh is the stored energy under which the device itself refuses to discharge.
	FloorKWh Measurement

	// ProbeChargeKW and ProbeDischargeKW are how much more than it can do the battery may be asked
	// for, to see whether it has recovered. See [Command.ProbeKW].
	ProbeChargeKW, ProbeDischargeKW float64
	// TestKW is a small power to ask of a resting battery, to see whether it obeys at all. It is
	// granted only where the site's limits allow it, and no other battery runs the other way.
	TestKW float64
	// StrayChargeKW is what the battery may take unasked while it rests. The other batteries leave
	// that much room under an import limit.
	StrayChargeKW float64

	Fill Fill
	// TopUpKW is the most surplus to offer a battery that shows as full, as a probe. That is done
	// only where its maximum state of charge is 100%.
	TopUpKW float64
	// Sinking means that standby has drained the battery to under its minimum state of charge. It
	// is recharged to that, as far as the grid rules allow.
	Sinking bool
	// SelfControlled means that the battery may be running its own self-consumption. It would then
	// feed a battery that charged from the grid, and absorb what one exported, so none does either.
	SelfControlled bool
}

// Fill is what a device has shown of being full.
type Fill int

const (
	// FillUnknown leaves it to the stored energy to say whether the battery is full.
	FillUnknown Fill = iota
	// FillShown means that the device shows itself as full. Its gauge may have drifted, so the cells may take more.
	FillShown
	// FillComplete means that the cells have been offered more, and have refused it.
	FillComplete
)

// ExpectedLimit is a power limit that holds until a time, and then fades linearly back to the
// battery's rating. The zero value is no limit.
type ExpectedLimit struct {
	KW                  float64
	HoldsUntil, FadedBy time.Time
	// ByHourKW, unless it is nil, is a further limit for each hour of every day, in UTC. It must not be changed.
	ByHourKW *[24]float64
}

// lastsUntil says whether any of the limit is left at a time.
func (l ExpectedLimit) lastsUntil(t time.Time) bool { return l.ByHourKW != nil || t.Before(l.FadedBy) }

// at is the limit at a time, for a battery of some rating.
func (l ExpectedLimit) at(t time.Time, ratedKW float64) float64 {
	if l.ByHourKW == nil {
		return l.fading(t, ratedKW)
	}
	return clamp(l.ByHourKW[t.UTC().Hour()], 0, l.fading(t, ratedKW))
}

func (l ExpectedLimit) fading(t time.Time, ratedKW float64) float64 {
	if !t.Before(l.FadedBy) {
		return ratedKW
	}
	limitKW := clamp(l.KW, 0, ratedKW)
	if !t.After(l.HoldsUntil) {
		return limitKW
	}
	faded := t.Sub(l.HoldsUntil).Seconds() / l.FadedBy.Sub(l.HoldsUntil).Seconds()
	return limitKW + faded*(ratedKW-limitKW)
}

// minWindowFraction is the least part of its capacity that a battery keeps between its
// state-of-charge limits, however far it has faded. Plans divide by that range.
const minWindowFraction = 0.01

// withHealth is the battery with the capacity that it has left. The reserve stays the same in kWh.
func (b Battery) withHealth(health Measurement) Battery {
	if !health.Known || !(health.Value > 0 && health.Value < 1) {
		return b
	}
	b.CapacityKWh *= health.Value
	b.ReserveKWh = clamp((b.MaxSoC-b.MinSoC-minWindowFraction)*b.CapacityKWh, 0, b.ReserveKWh)
	return b
}

// withFloor is the battery with its minimum state of charge raised, so that no policy counts on
// energy under the device's own floor. The reserve may lie under the floor.
func (b Battery) withFloor(floorKWh Measurement) Battery {
	if !floorKWh.Known {
		return b
	}
	lowestKWh := min(floorKWh.Value, b.maxKWh()-minWindowFraction*b.CapacityKWh)
	b.MinSoC = max(b.MinSoC, (lowestKWh-b.ReserveKWh)/b.CapacityKWh)
	return b
}

// expectsLimits says whether a plan that starts at a time must count on less than the member's rating.
func (m member) expectsLimits(start time.Time) bool {
	return m.expectedCharge.lastsUntil(start) || m.expectedDischarge.lastsUntil(start)
}

// expectedKW is the most that the members are expected to charge and discharge at a time.
func (b bank) expectedKW(t time.Time) (chargeKW, dischargeKW float64) {
	for _, m := range b.members {
		chargeKW += m.expectedCharge.at(t, m.ratedChargeKW)
		dischargeKW += m.expectedDischarge.at(t, m.ratedDischargeKW)
	}
	return chargeKW, dischargeKW
}

// plansAlike says whether a plan that was made for one state of a battery still serves for another.
func plansAlike(a, b member, now time.Time) bool {
	const tolerance = 0.05
	sameLimit := func(x, y ExpectedLimit, ratedKW float64) bool {
		return math.Abs(x.at(now, ratedKW)-y.at(now, ratedKW)) <= tolerance*ratedKW
	}
	return a.index == b.index && a.CapacityKWh == b.CapacityKWh && a.MinSoC == b.MinSoC &&
		sameLimit(a.expectedCharge, b.expectedCharge, a.ratedChargeKW) &&
		sameLimit(a.expectedDischarge, b.expectedDischarge, a.ratedDischargeKW)
}

// expectedAt is the state that a schedule assumes for a later time: the limits are the expected
// ones, and whatever concerned the moment alone is gone.
func (s BatteryState) expectedAt(t time.Time, b Battery) BatteryState {
	return BatteryState{
		StoredKWh: s.StoredKWh, Health: s.Health, FloorKWh: s.FloorKWh,
		ExpectedCharge: s.ExpectedCharge, ExpectedDischarge: s.ExpectedDischarge,
		MaxChargeKW:    Known(s.ExpectedCharge.at(t, b.MaxChargeKW)),
		MaxDischargeKW: Known(s.ExpectedDischarge.at(t, b.MaxDischargeKW)),
	}
}

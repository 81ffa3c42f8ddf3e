package controller

import (
	"time"

	"essd/controller/internal/numeric"
)

// BatteryState is the present state of one battery in a [Snapshot]. A battery whose stored energy
// is unknown is released. All other fields are optional: their zero values describe a battery that
// behaves as its [Battery] model.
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

	// Fill is what the device has shown of being full.
	Fill Fill
	// TopUpKW is the most surplus to offer a battery that shows as full, as a probe. That is done
	// only where its maximum state of charge is 100%.
	TopUpKW float64
	// Sinking means that standby has drained the battery to under its minimum state of charge. The
	// battery is recharged to that minimum, as far as the grid rules allow.
	Sinking bool
	// SelfControlled means that the battery may be running its own self-consumption. It would then
	// feed a battery that charged from the grid, and absorb what one exported, so none does either.
	SelfControlled bool
}

// Fill is what a device has shown of being full.
type Fill int

const (
	// FillUnknown means that only the stored energy says whether the battery is full.
	FillUnknown Fill = iota
	// FillShown means that the device shows itself as full. Its state of charge may have drifted, so the cells may take more.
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

// lastsUntil reports whether any of the limit is left at time t.
func (l ExpectedLimit) lastsUntil(t time.Time) bool { return l.ByHourKW != nil || t.Before(l.FadedBy) }

// at returns the limit at time t, for a battery whose rating is ratedKW.
func (l ExpectedLimit) at(t time.Time, ratedKW float64) float64 {
	limitKW := l.fadingAt(t, ratedKW)
	if l.ByHourKW == nil {
		return limitKW
	}
	return numeric.Clamp(l.ByHourKW[t.UTC().Hour()], 0, limitKW)
}

// fadingAt returns the limit at time t without its hourly part.
func (l ExpectedLimit) fadingAt(t time.Time, ratedKW float64) float64 {
	if !t.Before(l.FadedBy) {
		return ratedKW
	}
	limitKW := numeric.Clamp(l.KW, 0, ratedKW)
	if !t.After(l.HoldsUntil) {
		return limitKW
	}
	faded := t.Sub(l.HoldsUntil).Seconds() / l.FadedBy.Sub(l.HoldsUntil).Seconds()
	return limitKW + faded*(ratedKW-limitKW)
}

// minUsableFraction is the least part of its capacity that a battery keeps between its
// state-of-charge limits, however far it has faded. Plans divide by that range.
const minUsableFraction = 0.01

// withHealth returns the battery with the capacity that it has left. The reserve stays the same in
// kWh, as far as it still fits.
func (b Battery) withHealth(health Measurement) Battery {
	faded := health.Known && health.Value > 0 && health.Value < 1
	if !faded {
		return b
	}
	b.CapacityKWh *= health.Value
	roomForReserveKWh := (b.MaxSoC - b.MinSoC - minUsableFraction) * b.CapacityKWh
	b.ReserveKWh = numeric.Clamp(roomForReserveKWh, 0, b.ReserveKWh)
	return b
}

// withFloor returns the battery with its minimum state of charge raised, so that no policy counts
// on energy under the device's own floor. The reserve may lie under the floor.
func (b Battery) withFloor(floorKWh Measurement) Battery {
	if !floorKWh.Known {
		return b
	}
	lowestKWh := min(floorKWh.Value, b.maxKWh()-minUsableFraction*b.CapacityKWh)
	b.MinSoC = max(b.MinSoC, (lowestKWh-b.ReserveKWh)/b.CapacityKWh)
	return b
}

// expectedAt returns the state that a schedule assumes for the later time t: the limits are the
// expected ones, and whatever concerned the moment alone is gone.
func (s BatteryState) expectedAt(t time.Time, b Battery) BatteryState {
	return BatteryState{
		StoredKWh:         s.StoredKWh,
		Health:            s.Health,
		FloorKWh:          s.FloorKWh,
		ExpectedCharge:    s.ExpectedCharge,
		ExpectedDischarge: s.ExpectedDischarge,
		MaxChargeKW:       Known(s.ExpectedCharge.at(t, b.MaxChargeKW)),
		MaxDischargeKW:    Known(s.ExpectedDischarge.at(t, b.MaxDischargeKW)),
	}
}

package controller

import (
	"math"
	"slices"
	"time"

	"essd/controller/internal/numeric"
)

// bank is those of a group's batteries that can be commanded now.
type bank struct {
	members []member
	// hours is how long their power is to be held: the rest of the slot, or one step of a plan.
	hours float64
}

// member is one battery of a bank, in its present state.
type member struct {
	// Battery has the capacity, the floor and the power limits of the device as it is now.
	Battery
	// index is the battery's index in the site's list.
	index     int
	storedKWh float64

	ratedChargeKW, ratedDischargeKW   float64
	expectedCharge, expectedDischarge ExpectedLimit
	// reserveLevelKWh is the stored energy at which the backup reserve is whole.
	reserveLevelKWh float64
	// care is a charge that the battery needs for its own sake.
	care requiredCharge
	// chargePastFull means that the cells are to be charged although the state of charge leaves no room.
	chargePastFull bool
}

// newMember combines a battery's configured model with what the device shows now.
func newMember(configured Battery, index int, s BatteryState) member {
	aged := configured.withHealth(s.Health)
	m := member{
		Battery:           aged.withFloor(s.FloorKWh),
		index:             index,
		storedKWh:         s.StoredKWh.Value,
		ratedChargeKW:     aged.MaxChargeKW,
		ratedDischargeKW:  aged.MaxDischargeKW,
		expectedCharge:    s.ExpectedCharge,
		expectedDischarge: s.ExpectedDischarge,
		reserveLevelKWh:   aged.minKWh(),
	}
	m.MaxChargeKW = numeric.Clamp(s.MaxChargeKW.or(math.Inf(1)), 0, m.ratedChargeKW)
	m.MaxDischargeKW = numeric.Clamp(s.MaxDischargeKW.or(math.Inf(1)), 0, m.ratedDischargeKW)
	if s.Sinking {
		m.care = requiredCharge{chargeKW: rechargeShare * m.ratedChargeKW, limit: LimitSinking}
	}
	return m
}

// newBank returns a bank of the batteries at the given indexes, without any whose stored energy is unknown.
func newBank(batteries []Battery, states []BatteryState, indexes []int, hours float64) bank {
	b := bank{hours: hours}
	for _, i := range indexes {
		if states[i].StoredKWh.Known {
			b.members = append(b.members, newMember(batteries[i], i, states[i]))
		}
	}
	return b
}

// hasDeviceFloor reports whether the device's own floor lies above the configured one.
func (m member) hasDeviceFloor() bool { return m.minKWh() > m.reserveLevelKWh+costTolerance }

// availableKWh returns the stored energy that may be spent.
func (m member) availableKWh() float64 { return max(0, m.storedKWh-m.minKWh()) }

// roomKWh returns the energy that may still be stored.
func (m member) roomKWh() float64 { return max(0, m.maxKWh()-m.storedKWh) }

// chargeCapKW returns the highest charge that can be held for the given hours within the
// state-of-charge limits.
func (m member) chargeCapKW(hours float64) float64 {
	if m.chargePastFull {
		return m.MaxChargeKW
	}
	if m.roomKWh() == 0 {
		return 0
	}
	return min(m.MaxChargeKW, (m.roomKWh()/hours+m.NoLoadLossKW)/m.ChargeEfficiency)
}

// dischargeCapKW returns the highest discharge that can be held for the given hours within the
// state-of-charge limits. Spreading energy over all the time left, not spending it in a burst,
// keeps Peukert's loss low.
func (m member) dischargeCapKW(hours float64) float64 {
	drainKW := max(m.availableKWh()/hours-m.NoLoadLossKW, 0)
	return min(m.MaxDischargeKW, m.deliveredKW(drainKW))
}

// clone returns a copy of the bank whose members can be changed.
func (b bank) clone() bank {
	b.members = slices.Clone(b.members)
	return b
}

// atRatedPower returns the bank with its rated power, for plans. A device's limits of the moment are
// no guide to later hours: an empty battery cannot discharge, which must not make stored energy
// worthless. Plans apply the expected limits step by step instead.
func (b bank) atRatedPower() bank {
	rated := b.clone()
	for i := range rated.members {
		m := &rated.members[i]
		m.MaxChargeKW = m.ratedChargeKW
		m.MaxDischargeKW = m.ratedDischargeKW
		m.care = requiredCharge{}
	}
	return rated
}

// sum adds up a figure over the bank's members.
func (b bank) sum(of func(member) float64) float64 {
	var total float64
	for _, m := range b.members {
		total += of(m)
	}
	return total
}

func (b bank) storedKWh() float64 { return b.sum(func(m member) float64 { return m.storedKWh }) }

// combined returns the bank as one battery without Peukert's loss, for policies that need no more.
func (b bank) combined() Battery {
	capacityKWh := b.sum(func(m member) float64 { return m.CapacityKWh })
	weightedMean := func(of func(member) float64) float64 {
		return b.sum(func(m member) float64 { return of(m) * (m.CapacityKWh / capacityKWh) })
	}
	return Battery{
		CapacityKWh:         capacityKWh,
		ReserveKWh:          b.sum(func(m member) float64 { return m.ReserveKWh }),
		MaxChargeKW:         b.sum(func(m member) float64 { return m.MaxChargeKW }),
		MaxDischargeKW:      b.sum(func(m member) float64 { return m.MaxDischargeKW }),
		WearCostPerKWh:      weightedMean(func(m member) float64 { return m.WearCostPerKWh }),
		MinSoC:              weightedMean(func(m member) float64 { return m.MinSoC }),
		MaxSoC:              weightedMean(func(m member) float64 { return m.MaxSoC }),
		ChargeEfficiency:    weightedMean(func(m member) float64 { return m.ChargeEfficiency }),
		DischargeEfficiency: weightedMean(func(m member) float64 { return m.DischargeEfficiency }),
	}
}

// economicKW returns the discharge beyond which one more kWh, sold at price, earns less than the
// stored energy that it uses up at valuePerKWh.
func (b bank) economicKW(price, valuePerKWh float64) float64 {
	if valuePerKWh <= 0 {
		return math.Inf(1)
	}
	return b.sum(func(m member) float64 {
		return m.powerAtMarginalKW((price - m.WearCostPerKWh) / valuePerKWh)
	})
}

// expectsLimits reports whether a plan that begins at start must count on less than the member's rating.
func (m member) expectsLimits(start time.Time) bool {
	return m.expectedCharge.lastsUntil(start) || m.expectedDischarge.lastsUntil(start)
}

// expectedKW returns the most that the members are expected to charge and discharge at time t.
func (b bank) expectedKW(t time.Time) (chargeKW, dischargeKW float64) {
	for _, m := range b.members {
		chargeKW += m.expectedCharge.at(t, m.ratedChargeKW)
		dischargeKW += m.expectedDischarge.at(t, m.ratedDischargeKW)
	}
	return chargeKW, dischargeKW
}

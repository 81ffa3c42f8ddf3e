package controller

import (
	"math"
	"slices"
)

// bank is the batteries that can be commanded now, over the time that a decision looks ahead.
type bank struct {
	members []member
	hours   float64
}

// member is a battery as it is now.
type member struct {
	// Battery has the capacity, the floor and the power limits of the device as it is.
	Battery
	index     int
	storedKWh float64

	ratedChargeKW, ratedDischargeKW   float64
	expectedCharge, expectedDischarge ExpectedLimit
	// reserveLevelKWh is the stored energy at which the backup reserve is whole.
	reserveLevelKWh float64
	// care is a charge that the battery needs for its own sake.
	care duty
	// takesMore means that the cells are to be charged although the gauge leaves no room.
	takesMore bool
}

func newMember(b Battery, index int, s BatteryState) member {
	b = b.withHealth(s.Health)
	m := member{
		Battery: b.withFloor(s.FloorKWh), index: index, storedKWh: s.StoredKWh.Value, reserveLevelKWh: b.minKWh(),
		ratedChargeKW: b.MaxChargeKW, ratedDischargeKW: b.MaxDischargeKW,
		expectedCharge: s.ExpectedCharge, expectedDischarge: s.ExpectedDischarge,
	}
	m.MaxChargeKW = clamp(s.MaxChargeKW.or(math.Inf(1)), 0, b.MaxChargeKW)
	m.MaxDischargeKW = clamp(s.MaxDischargeKW.or(math.Inf(1)), 0, b.MaxDischargeKW)
	if s.Sinking {
		m.care = duty{rechargeShare * b.MaxChargeKW, LimitSinking}
	}
	return m
}

// newBank takes those of the batteries at some places whose stored energy is known.
func newBank(batteries []Battery, states []BatteryState, places []int, hours float64) bank {
	b := bank{hours: hours}
	for _, i := range places {
		if states[i].StoredKWh.Known {
			b.members = append(b.members, newMember(batteries[i], i, states[i]))
		}
	}
	return b
}

// nominal is the bank with its rated power, for plans. A device's limits of the moment are no guide
// to later hours: an empty battery cannot discharge, which must not make stored energy worthless.
// Plans apply the expected limits step by step instead.
func (b bank) nominal() bank {
	b.members = slices.Clone(b.members)
	for i := range b.members {
		m := &b.members[i]
		m.MaxChargeKW, m.MaxDischargeKW = m.ratedChargeKW, m.ratedDischargeKW
		m.care = duty{}
	}
	return b
}

// hasFloor says whether the device's own floor lies above the configured one.
func (m member) hasFloor() bool { return m.minKWh() > m.reserveLevelKWh+costTolerance }

func (m member) availableKWh() float64 { return max(0, m.storedKWh-m.minKWh()) }
func (m member) roomKWh() float64      { return max(0, m.maxKWh()-m.storedKWh) }

// chargeCapKW and dischargeCapKW are the highest steady powers that stay in the charge window.
// Spreading energy over all the time left, not spending it in a burst, keeps Peukert's loss low.
func (m member) chargeCapKW(hours float64) float64 {
	if m.takesMore {
		return m.MaxChargeKW
	}
	return min(m.MaxChargeKW, m.roomKWh()/hours/m.ChargeEfficiency)
}

func (m member) dischargeCapKW(hours float64) float64 {
	return min(m.MaxDischargeKW, m.deliveredKW(m.availableKWh()/hours))
}

func (b bank) sum(of func(member) float64) (total float64) {
	for _, m := range b.members {
		total += of(m)
	}
	return total
}

func (b bank) storedKWh() float64 { return b.sum(func(m member) float64 { return m.storedKWh }) }

// whole is the bank seen as one battery without Peukert's loss, for policies that need no more.
func (b bank) whole() Battery {
	capacity := b.sum(func(m member) float64 { return m.CapacityKWh })
	mean := func(of func(member) float64) float64 {
		return b.sum(func(m member) float64 { return of(m) * (m.CapacityKWh / capacity) })
	}
	return Battery{
		CapacityKWh:         capacity,
		ReserveKWh:          b.sum(func(m member) float64 { return m.ReserveKWh }),
		WearCostPerKWh:      mean(func(m member) float64 { return m.WearCostPerKWh }),
		MinSoC:              mean(func(m member) float64 { return m.MinSoC }),
		MaxSoC:              mean(func(m member) float64 { return m.MaxSoC }),
		MaxChargeKW:         b.sum(func(m member) float64 { return m.MaxChargeKW }),
		MaxDischargeKW:      b.sum(func(m member) float64 { return m.MaxDischargeKW }),
		ChargeEfficiency:    mean(func(m member) float64 { return m.ChargeEfficiency }),
		DischargeEfficiency: mean(func(m member) float64 { return m.DischargeEfficiency }),
	}
}

// economicKW is the discharge beyond which one more kWh, sold at price, loses more stored
// energy, worth value, than it earns.
func (b bank) economicKW(price, value float64) float64 {
	if value <= 0 {
		return math.Inf(1)
	}
	return b.sum(func(m member) float64 { return m.powerAtMarginalKW((price - m.WearCostPerKWh) / value) })
}

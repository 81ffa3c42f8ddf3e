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

type member struct {
	Battery   // with its power limits lowered to the device's own
	index     int
	storedKWh float64
}

// newBank takes those of the batteries at some places whose stored energy is known.
func newBank(batteries []Battery, states []BatteryState, places []int, hours float64) bank {
	b := bank{hours: hours}
	for _, i := range places {
		battery, s := batteries[i], states[i]
		if !s.StoredKWh.Known {
			continue
		}
		battery.MaxChargeKW = clamp(s.MaxChargeKW.or(math.Inf(1)), 0, battery.MaxChargeKW)
		battery.MaxDischargeKW = clamp(s.MaxDischargeKW.or(math.Inf(1)), 0, battery.MaxDischargeKW)
		b.members = append(b.members, member{battery, i, s.StoredKWh.Value})
	}
	return b
}

// nominal is the bank with its configured power limits. A device's own are those of the moment: an
// empty battery may report that it cannot discharge, which must not make its stock worthless.
func (b bank) nominal(batteries []Battery) bank {
	b.members = slices.Clone(b.members)
	for i, m := range b.members {
		b.members[i].Battery = batteries[m.index]
	}
	return b
}

func (m member) availableKWh() float64 { return max(0, m.storedKWh-m.minKWh()) }
func (m member) roomKWh() float64      { return max(0, m.maxKWh()-m.storedKWh) }

// refillKW is the charge that makes up a missing reserve within some hours. It lets pass a
// shortfall too small to measure, which would otherwise keep the whole bank from discharging.
func (m member) refillKW(hours float64) float64 {
	if m.ReserveKWh == 0 || m.minKWh()-m.storedKWh <= 2*socToleranceFraction*m.CapacityKWh {
		return 0
	}
	return clamp((m.minKWh()-m.storedKWh)/hours/m.ChargeEfficiency, 0, m.MaxChargeKW)
}

// chargeCapKW and dischargeCapKW are the highest steady powers that stay in the charge window.
// Spreading energy over all the time left, not spending it in a burst, keeps Peukert's loss low.
func (m member) chargeCapKW(hours float64) float64 {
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

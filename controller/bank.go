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

func newBank(batteries []Battery, states []BatteryState, hours float64) bank {
	b := bank{hours: hours}
	for i, battery := range batteries {
		s := states[i]
		if !s.StoredKWh.Known {
			continue
		}
		battery.MaxChargeKW = clamp(s.MaxChargeKW.or(math.Inf(1)), 0, battery.MaxChargeKW)
		battery.MaxDischargeKW = clamp(s.MaxDischargeKW.or(math.Inf(1)), 0, battery.MaxDischargeKW)
		b.members = append(b.members, member{battery, i, s.StoredKWh.Value})
	}
	return b
}

func (m member) availableKWh() float64 { return max(0, m.storedKWh-m.minKWh()) }
func (m member) roomKWh() float64      { return max(0, m.maxKWh()-m.storedKWh) }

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
	return b.sum(func(m member) float64 { return m.powerAtMarginalKW(price / value) })
}

// frontier is, for each total power, the way to share it that wastes least.
type frontier struct {
	// drain maps total power to the rate at which stored energy falls, both in kW.
	drain polyline
	// parts has each member's power at each corner of drain.
	parts [][]float64
}

// marginalStep spaces the corners that trace Peukert's curve. A chord lies above the curve, so
// the frontier never promises more than the cells can give.
const marginalStep = 1.01

// frontier raises power wherever the marginal loss is least, so that all batteries in use have
// the same marginal loss. Equally good ones share by the energy, or the room, that they have left.
func (b bank) frontier() frontier {
	charging, discharging := b.chargeCorners(), b.dischargeCorners()
	slices.Reverse(charging)
	var f frontier
	for _, parts := range slices.Concat(charging, [][]float64{make([]float64, len(b.members))}, discharging) {
		var powerKW, drainKW float64
		for i, m := range b.members {
			powerKW += parts[i]
			drainKW -= m.StockKW(parts[i])
		}
		if f.drain.add(powerKW, drainKW) {
			f.parts = append(f.parts, parts)
		}
	}
	return f
}

func (b bank) chargeCorners() [][]float64 {
	corners, _ := b.linearCorners(
		func(m member) float64 { return 1 / m.ChargeEfficiency },
		func(m member) float64 { return -m.chargeCapKW(b.hours) },
		member.roomKWh, nil)
	return corners
}

func (b bank) dischargeCorners() [][]float64 {
	// Peukert's curves may start before the least efficient battery does, so they interleave.
	var highest float64
	for _, m := range b.members {
		highest = max(highest, m.marginalDraw(m.dischargeCapKW(b.hours)))
	}
	marginal := 1.0
	bend := func(parts []float64, upTo float64) (corners [][]float64) {
		for marginal < upTo {
			marginal = min(marginal*marginalStep, upTo)
			next := slices.Clone(parts)
			for i, m := range b.members {
				if parts[i] >= m.LossFreeKW() {
					next[i] = min(m.powerAtMarginalKW(marginal), m.dischargeCapKW(b.hours))
				}
			}
			if !slices.Equal(next, parts) {
				corners = append(corners, next)
				copy(parts, next)
			}
		}
		return corners
	}
	corners, parts := b.linearCorners(
		func(m member) float64 { return 1 / m.DischargeEfficiency },
		func(m member) float64 { return min(m.dischargeCapKW(b.hours), m.LossFreeKW()) },
		member.availableKWh, bend)
	return append(corners, bend(parts, highest*marginalStep)...)
}

// linearCorners brings the members from rest to their full powers, cheapest first. Before each
// group of equal cost it lets bend, if given, move those that already run.
func (b bank) linearCorners(cost, fullKW, weight func(member) float64,
	bend func(parts []float64, upTo float64) [][]float64,
) (corners [][]float64, parts []float64) {
	var costs []float64
	for _, m := range b.members {
		costs = append(costs, cost(m))
	}
	slices.Sort(costs)
	parts = make([]float64, len(b.members))
	for _, c := range slices.Compact(costs) {
		if bend != nil {
			corners = append(corners, bend(parts, c)...)
		}
		inGroup := func(m member) bool { return cost(m) == c && fullKW(m) != 0 }
		var rates []float64 // power per unit of weight at which each member tops out
		for _, m := range b.members {
			if inGroup(m) {
				rates = append(rates, math.Abs(fullKW(m))/weight(m))
			}
		}
		slices.Sort(rates)
		for _, rate := range rates {
			for i, m := range b.members {
				if inGroup(m) {
					parts[i] = fullKW(m) * min(1, rate/(math.Abs(fullKW(m))/weight(m)))
				}
			}
			corners = append(corners, slices.Clone(parts))
		}
	}
	return corners, parts
}

// split gives each member's part of a total power that the frontier covers.
func (f frontier) split(powerKW float64) []float64 {
	if len(f.parts) == 1 {
		return f.parts[0]
	}
	corner, along := f.drain.locate(powerKW)
	from, to := f.parts[corner], f.parts[corner+1]
	parts := make([]float64, len(from))
	for i := range parts {
		parts[i] = clamp(from[i]*(1-along)+to[i]*along, from[i], to[i])
	}
	return parts
}

package hil

import (
	"cmp"
	"math"
)

const (
	// The taper is a staircase, so that power is steady between two stairs and can be integrated
	// exactly. taperTail is the fraction of the rating on the last stair.
	taperStairs = 50
	taperTail   = 0.05
	maxDriftSoC = 0.2
	// roundingWh is how near to a level the stored energy must be to have reached it.
	roundingWh = 1e-6
	// leastConvertedW is the AC power under which the inverter rests.
	leastConvertedW = 0.5
)

// health is the fraction of the original capacity that the cells still hold.
func (b *Battery) health() float64 { return cmp.Or(b.spec.Health, 1) }

// capacityWh is what the cells really hold.
func (b *Battery) capacityWh() float64 { return b.spec.CapacityWh * b.health() }

func (b *Battery) full() bool { return b.state.StoredWh >= b.capacityWh()-roundingWh }

// floorWh is the stored energy at which discharging stops.
func (b *Battery) floorWh() float64 {
	if b.islanded() {
		return 0
	}
	return b.spec.FloorSoC * b.capacityWh()
}

// reportedSoC is the state of charge that the registers show, with its drift, its rounding and any spike.
func (b *Battery) reportedSoC() float64 {
	if b.spikes.soc != nil {
		return *b.spikes.soc
	}
	soc := b.state.StoredWh/b.capacityWh() + b.state.DriftSoC
	if b.spec.SoCStep > 0 {
		soc = math.Round(soc/b.spec.SoCStep) * b.spec.SoCStep
	}
	return min(soc, 1)
}

// taper gives the fraction of the rating that the cells take, and the stored energy up to which that holds.
func (b *Battery) taper() (fraction, untilWh float64) {
	if b.spec.TaperFromSoC == 0 || b.full() {
		return 1, b.capacityWh()
	}
	fromWh := b.spec.TaperFromSoC * b.capacityWh()
	intoWh := b.state.StoredWh + roundingWh - fromWh
	if intoWh < 0 {
		return 1, fromWh
	}
	stairWh := (b.capacityWh() - fromWh) / taperStairs
	stair := min(math.Floor(intoWh/stairWh)+1, taperStairs)
	fraction = 1 - (1-taperTail)*stair/taperStairs
	untilWh = fromWh + stair*stairWh
	return fraction, untilWh
}

// derating is the fraction of a rating that a Cold or Hot fault leaves.
func (b *Battery) derating(kind FaultKind) float64 {
	fraction, active := b.faults.at(b.at, kind)
	if !active {
		return 1
	}
	return clamp(fraction, 0, 1)
}

// chargeLimitW is the most that the cells take now. Full cells take what standby and the inverter drain.
func (b *Battery) chargeLimitW() float64 {
	tapered, _ := b.taper()
	limitW := b.spec.MaxChargeW * min(tapered, b.derating(Cold), b.derating(Hot))
	if b.full() {
		return min(limitW, (b.spec.StandbyW+b.spec.NoLoadLossW)/b.spec.ChargeEfficiency)
	}
	return limitW
}

// dischargeLimitW is the most that the cells give now.
func (b *Battery) dischargeLimitW() float64 {
	if b.state.StoredWh <= b.floorWh()+roundingWh {
		return 0
	}
	return b.spec.MaxDischargeW * b.derating(Hot)
}

// inverterLossW is what the inverter takes from the cells for itself at an AC power.
func (b *Battery) inverterLossW(powerW float64) float64 {
	if math.Abs(powerW) < leastConvertedW {
		return b.spec.RestingLossW
	}
	return b.spec.NoLoadLossW
}

// drainW is how fast an AC power empties the cells, without standby and the inverter's own loss. It is negative when charging.
func (b *Battery) drainW(powerW float64) float64 {
	if powerW <= 0 {
		return powerW * b.spec.ChargeEfficiency
	}
	drainW := powerW / b.spec.DischargeEfficiency
	if b.spec.PeukertExponent > 1 && drainW > b.spec.PeukertRatedW {
		timesRated := drainW / b.spec.PeukertRatedW
		drainW *= math.Pow(timesRated, b.spec.PeukertExponent-1)
	}
	return drainW
}

// hoursUntilLimit is how long the cells can hold a power before their limits change. It may be infinite.
func (b *Battery) hoursUntilLimit(powerW float64) float64 {
	drainW := b.drainW(powerW) + b.inverterLossW(powerW) + b.spec.StandbyW
	switch {
	case powerW > 0:
		return (b.state.StoredWh - b.floorWh()) / drainW
	case drainW < 0 && !b.full():
		_, untilWh := b.taper()
		return (b.state.StoredWh - untilWh) / drainW
	}
	return math.Inf(1)
}

// runCells holds a power for some hours, which must not go beyond hoursUntilLimit.
func (b *Battery) runCells(powerW, hours float64) {
	s := &b.state
	s.PowerW = powerW
	s.DischargedWh += max(powerW, 0) * hours
	s.ChargedWh += max(-powerW, 0) * hours

	drainW := b.drainW(powerW) + b.inverterLossW(powerW)
	storedWh := max(s.StoredWh-drainW*hours, 0)
	standbyWh := min(b.spec.StandbyW*hours, storedWh)
	s.StandbyWh += standbyWh
	s.StoredWh = min(storedWh-standbyWh, b.capacityWh())

	s.DriftSoC = min(s.DriftSoC+b.spec.DriftSoCPerDay*hours/24, maxDriftSoC)
	if b.full() {
		s.DriftSoC = 0
	}
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

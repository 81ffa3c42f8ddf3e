package hil

import "math"

// A getter gives a register its value. The makes share these. They run with the device locked.

func constant(value float64) func() float64 { return func() float64 { return value } }

// times gives a getter's value times a factor.
func times(factor float64, get func() float64) func() float64 {
	return func() float64 { return get() * factor }
}

// positivePart gives a getter's value where that is positive, and zero elsewhere.
func positivePart(get func() float64) func() float64 {
	return func() float64 { return max(get(), 0) }
}

// wholeSteps gives a counter in whole steps, rounded down.
func wholeSteps(stepWh float64, getWh func() float64) func() float64 {
	return func() float64 { return math.Floor(getWh() / stepWh) }
}

// ratedAmps gives a rating as the current at some voltage. Limits that the cells set by themselves show in no register.
func ratedAmps(ratingW, volts float64) func() float64 {
	amps := math.Ceil(ratingW / volts)
	return constant(min(amps, maxUnsigned))
}

// powerW is the battery's own power, positive when discharging.
func (b *Battery) powerW() float64 { return b.state.PowerW }

// chargingW is the battery's own power, positive when charging.
func (b *Battery) chargingW() float64 { return -b.state.PowerW }

// terminalsW is the DC power at the battery's terminals, positive when discharging. The efficiencies
// count as the cells', so it differs from the AC power by the inverter's own loss alone.
func (b *Battery) terminalsW() float64 { return b.state.PowerW + b.inverterLossW(b.state.PowerW) }

func (b *Battery) solarW() float64 { return b.state.SolarW }

// stringW is the power of one of a hybrid's two strings of panels.
func (b *Battery) stringW() float64 { return b.state.SolarW / 2 }

// outputW is the AC power of the battery and its panels together.
func (b *Battery) outputW() float64 { return b.state.PowerW + b.state.SolarW }

func (b *Battery) chargedWh() float64 { return b.state.ChargedWh }

func (b *Battery) dischargedWh() float64 { return b.state.DischargedWh }

// socIn gives the state of charge in a device's counts, or the device's mark for a missing value.
func (b *Battery) socIn(full, missing float64) func() float64 {
	return b.duringFault(NoSoC, missing, times(full, b.reportedSoC))
}

// healthIn gives the state of health in a device's counts.
func (b *Battery) healthIn(whole float64) func() float64 { return times(whole, b.health) }

// duringFault gives the faulty value while a fault lasts, and the getter's otherwise.
func (b *Battery) duringFault(kind FaultKind, faulty float64, get func() float64) func() float64 {
	return func() float64 {
		if b.faults.has(b.at, kind) {
			return faulty
		}
		return get()
	}
}

// inIsland gives one value during a power cut, and another otherwise.
func (b *Battery) inIsland(island, otherwise float64) func() float64 {
	return func() float64 {
		if b.islanded() {
			return island
		}
		return otherwise
	}
}

// whileControlled is what a mode register shows: the mode that was written, or the fallback once the
// battery has left external control.
func (b *Battery) whileControlled(mode, fallback float64) float64 {
	if !b.state.Controlled {
		return fallback
	}
	return mode
}

package controller

import (
	"errors"
	"math"
	"time"
)

// Battery is the controller's model of a battery with its inverter. Powers are on the AC side.
type Battery struct {
	ID string
	// Household is the id of the household at which the battery stands, or empty for a central battery.
	Household   string
	CapacityKWh float64
	// MinSoC and MaxSoC are the state-of-charge limits, as fractions of the capacity.
	MinSoC, MaxSoC float64
	// ReserveKWh is kept for a power cut, above MinSoC. It is never spent, and is refilled first.
	ReserveKWh float64
	// WearCostPerKWh is what each kWh discharged costs in the battery's life.
	WearCostPerKWh float64
	// FullChargeEvery is how often the battery is charged to 100%, whatever MaxSoC, so that its cells
	// balance and its reported state of charge is set right. Zero is never on purpose.
	FullChargeEvery time.Duration

	// MaxChargeKW and MaxDischargeKW are the rated powers. Neither is negative.
	MaxChargeKW, MaxDischargeKW float64
	// ChargeEfficiency and DischargeEfficiency are one-way efficiencies, above 0 and at most 1.
	ChargeEfficiency, DischargeEfficiency float64

	// SinglePhase is false for a battery that loads three phases evenly.
	SinglePhase bool

	// PeukertExponent and RatedKW describe the loss of a fast discharge. Above RatedKW of cell-side
	// power, the cells give up RatedKW·(power/RatedKW)^PeukertExponent. An exponent of one or less
	// means no such loss.
	PeukertExponent, RatedKW float64

	// NoLoadLossKW is lost while the inverter converts at all, on top of what the efficiencies take.
	// StandbyKW is lost in its place while the inverter rests. Both come from the cells; see [Battery.ShortfallKWh].
	NoLoadLossKW, StandbyKW float64
}

// StockKW returns the rate at which the battery's stored energy rises at the AC power powerKW. The
// rate is negative when discharging. It counts the no-load loss, or at rest the standby.
func (b Battery) StockKW(powerKW float64) float64 {
	return b.convertedKW(powerKW) - b.fixedLossKW(powerKW)
}

// convertedKW is [Battery.StockKW] without the no-load loss and standby.
func (b Battery) convertedKW(powerKW float64) float64 {
	if powerKW <= 0 {
		return -powerKW * b.ChargeEfficiency
	}
	return -powerKW/b.DischargeEfficiency - b.PeukertLossKW(powerKW)
}

// PeukertLossKW returns what the cells lose at the AC power powerKW, beyond their ordinary efficiency.
func (b Battery) PeukertLossKW(powerKW float64) float64 {
	if powerKW <= b.LossFreeKW() {
		return 0
	}
	cellsKW := powerKW / b.DischargeEfficiency
	drainKW := b.RatedKW * math.Pow(cellsKW/b.RatedKW, b.PeukertExponent)
	return max(0, drainKW-cellsKW)
}

// LossFreeKW returns the highest AC discharge that has no Peukert loss, which may be infinite.
func (b Battery) LossFreeKW() float64 {
	if b.PeukertExponent <= 1 {
		return math.Inf(1)
	}
	return b.RatedKW * b.DischargeEfficiency
}

// deliveredKW returns the AC power at which the cells give up drainKW.
func (b Battery) deliveredKW(drainKW float64) float64 {
	cellsKW := drainKW
	if b.PeukertExponent > 1 && drainKW > b.RatedKW {
		cellsKW = b.RatedKW * math.Pow(drainKW/b.RatedKW, 1/b.PeukertExponent)
	}
	return cellsKW * b.DischargeEfficiency
}

// powerAtMarginalKW returns the highest AC discharge whose last kWh costs no more than marginal
// kWh of stored energy. With marginal set to price/value, that is the economic limit on power.
func (b Battery) powerAtMarginalKW(marginal float64) float64 {
	switch {
	case marginal < 1/b.DischargeEfficiency:
		return 0
	case b.PeukertExponent <= 1:
		return math.Inf(1)
	}
	timesRated := math.Pow(marginal*b.DischargeEfficiency/b.PeukertExponent, 1/(b.PeukertExponent-1))
	return b.LossFreeKW() * max(1, timesRated)
}

// powerForKW returns the AC power at which stored energy rises by riseKW. It is the inverse of [Battery.convertedKW].
func (b Battery) powerForKW(riseKW float64) float64 {
	if riseKW >= 0 {
		return -riseKW / b.ChargeEfficiency
	}
	return b.deliveredKW(-riseKW)
}

// minKWh returns the least stored energy that a policy may leave: the lower limit and the reserve.
func (b Battery) minKWh() float64 { return b.MinSoC*b.CapacityKWh + b.ReserveKWh }

// maxKWh returns the most energy that a policy may store.
func (b Battery) maxKWh() float64 { return b.MaxSoC * b.CapacityKWh }

// usableKWh returns the usable capacity, between minKWh and maxKWh.
func (b Battery) usableKWh() float64 { return b.maxKWh() - b.minKWh() }

// Scaled returns a battery of the same kind whose energies and powers are multiplied by the given factor.
func (b Battery) Scaled(by float64) Battery {
	b.CapacityKWh *= by
	b.ReserveKWh *= by
	b.RatedKW *= by
	b.MaxChargeKW *= by
	b.MaxDischargeKW *= by
	b.NoLoadLossKW *= by
	b.StandbyKW *= by
	return b
}

// check returns an error for a model that makes no sense. Its tests are written so that NaN fails them.
func (b Battery) check() error {
	positiveFraction := func(x float64) bool { return x > 0 && x <= 1 }
	positiveFinite := func(x float64) bool { return x > 0 && !math.IsInf(x, 0) }

	validSoCLimits := b.MinSoC >= 0 && positiveFraction(b.MaxSoC) && b.MinSoC < b.MaxSoC
	validReserve := b.ReserveKWh >= 0 && b.usableKWh() > 0
	validWearCost := b.WearCostPerKWh >= 0
	validPowers := b.MaxChargeKW >= 0 && b.MaxDischargeKW >= 0
	validEfficiencies := positiveFraction(b.ChargeEfficiency) && positiveFraction(b.DischargeEfficiency)
	validPeukert := b.PeukertExponent <= 1 || (positiveFinite(b.PeukertExponent) && positiveFinite(b.RatedKW))
	validFixedLosses := b.NoLoadLossKW >= 0 && b.StandbyKW >= 0 && !math.IsInf(b.NoLoadLossKW+b.StandbyKW, 0)
	switch {
	case !positiveFinite(b.CapacityKWh):
		return errors.New("the capacity must be positive")
	case !validSoCLimits:
		return errors.New("the state-of-charge limits must lie between 0 and 1, with the lower under the upper")
	case !validReserve:
		return errors.New("the reserve must leave some room within the state-of-charge limits")
	case !validWearCost:
		return errors.New("the wear cost must not be negative")
	case !validPowers:
		return errors.New("power limits must not be negative")
	case !validEfficiencies:
		return errors.New("efficiencies must be above 0 and at most 1")
	case !validPeukert:
		return errors.New("a Peukert exponent needs a positive rated power")
	case !validFixedLosses:
		return errors.New("the no-load loss and standby must be finite and not negative")
	}
	return nil
}

package controller

import (
	"errors"
	"math"
	"time"
)

// Battery is the controller's model of a battery with its inverter. Powers are on the AC side.
type Battery struct {
	ID string
	// Household is the one at which it stands, or empty for a central battery.
	Household      string
	CapacityKWh    float64
	MinSoC, MaxSoC float64 // the charge window, as fractions of the capacity
	// ReserveKWh is kept for a power cut, above MinSoC. It is never spent, and is refilled first.
	ReserveKWh float64
	// WearCostPerKWh is what each kWh discharged costs in the battery's life.
	WearCostPerKWh float64
	// FullChargeEvery is how often it is charged to 100%, whatever MaxSoC, so that its cells balance
	// and its gauge is set right. Zero is never on purpose.
	FullChargeEvery time.Duration

	MaxChargeKW, MaxDischargeKW           float64
	ChargeEfficiency, DischargeEfficiency float64

	// SinglePhase is false for a battery that loads three phases evenly.
	SinglePhase bool

	// Above RatedKW of cell-side power, the cells give up RatedKW·(power/RatedKW)^PeukertExponent.
	// An exponent of one or less means no such loss.
	PeukertExponent, RatedKW float64
}

// StockKW is how fast stored energy rises at an AC power; it is negative when discharging.
func (b Battery) StockKW(powerKW float64) float64 {
	if powerKW <= 0 {
		return -powerKW * b.ChargeEfficiency
	}
	return -powerKW/b.DischargeEfficiency - b.PeukertLossKW(powerKW)
}

// PeukertLossKW is what the cells lose at an AC power beyond their ordinary efficiency.
func (b Battery) PeukertLossKW(powerKW float64) float64 {
	if powerKW <= b.LossFreeKW() {
		return 0
	}
	cellsKW := powerKW / b.DischargeEfficiency
	return max(0, b.RatedKW*math.Pow(cellsKW/b.RatedKW, b.PeukertExponent)-cellsKW)
}

// LossFreeKW is the highest AC discharge that has no Peukert loss. It may be infinite.
func (b Battery) LossFreeKW() float64 {
	if b.PeukertExponent <= 1 {
		return math.Inf(1)
	}
	return b.RatedKW * b.DischargeEfficiency
}

// deliveredKW is the AC power at which the cells give up drawKW.
func (b Battery) deliveredKW(drawKW float64) float64 {
	if b.PeukertExponent > 1 && drawKW > b.RatedKW {
		drawKW = b.RatedKW * math.Pow(drawKW/b.RatedKW, 1/b.PeukertExponent)
	}
	return drawKW * b.DischargeEfficiency
}

// powerAtMarginalKW is the highest AC discharge whose last kWh costs no more than marginal kWh
// of stored energy. With marginal set to price/value, it is the economic limit on power.
func (b Battery) powerAtMarginalKW(marginal float64) float64 {
	switch {
	case marginal < 1/b.DischargeEfficiency:
		return 0
	case b.PeukertExponent <= 1:
		return math.Inf(1)
	}
	overRated := math.Pow(marginal*b.DischargeEfficiency/b.PeukertExponent, 1/(b.PeukertExponent-1))
	return b.LossFreeKW() * max(1, overRated)
}

// powerForKW is the AC power that changes stored energy at a rate: the inverse of StockKW.
func (b Battery) powerForKW(stockKW float64) float64 {
	if stockKW >= 0 {
		return -stockKW / b.ChargeEfficiency
	}
	return b.deliveredKW(-stockKW)
}

// minKWh and maxKWh bound the stored energy that a policy may use.
func (b Battery) minKWh() float64    { return b.MinSoC*b.CapacityKWh + b.ReserveKWh }
func (b Battery) maxKWh() float64    { return b.MaxSoC * b.CapacityKWh }
func (b Battery) windowKWh() float64 { return b.maxKWh() - b.minKWh() }

// Scaled is a battery of the same kind and another size.
func (b Battery) Scaled(by float64) Battery {
	b.CapacityKWh, b.ReserveKWh, b.RatedKW = b.CapacityKWh*by, b.ReserveKWh*by, b.RatedKW*by
	b.MaxChargeKW, b.MaxDischargeKW = b.MaxChargeKW*by, b.MaxDischargeKW*by
	return b
}

// check is written so that NaN fails every test.
func (b Battery) check() error {
	fraction := func(x float64) bool { return x > 0 && x <= 1 }
	positive := func(x float64) bool { return x > 0 && !math.IsInf(x, 0) }
	switch {
	case !positive(b.CapacityKWh):
		return errors.New("the capacity must be positive")
	case !(b.MinSoC >= 0 && fraction(b.MaxSoC) && b.MinSoC < b.MaxSoC):
		return errors.New("the charge window must lie between 0 and 1 and not be empty")
	case !(b.ReserveKWh >= 0 && b.windowKWh() > 0):
		return errors.New("the reserve must leave some of the charge window")
	case !(b.WearCostPerKWh >= 0):
		return errors.New("the wear cost must not be negative")
	case !(b.MaxChargeKW >= 0 && b.MaxDischargeKW >= 0):
		return errors.New("power limits must not be negative")
	case !fraction(b.ChargeEfficiency) || !fraction(b.DischargeEfficiency):
		return errors.New("efficiencies must be above 0 and at most 1")
	case !(b.PeukertExponent <= 1 || positive(b.PeukertExponent) && positive(b.RatedKW)):
		return errors.New("a Peukert exponent needs a positive rated power")
	}
	return nil
}

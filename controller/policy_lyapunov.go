package controller

import "essd/controller/internal/curve"

// Lyapunov overrides the parameters of the Lyapunov controller. Nil fields are derived.
type Lyapunov struct {
	// V weighs cost against the queues, in kWh² per unit of currency.
	V *float64
	// ThetaKWh is the stored energy at which one more kWh has no value.
	ThetaKWh *float64
	// MinPrice and MaxPrice bound the import price. They default to the prices lately seen.
	MinPrice, MaxPrice *float64
}

// batteryQueue is the queue K = stored − θ of Zhu and Ouahada, "Credit-based Distributed
// Real-time Energy Storage Sharing Management". Equation numbers are theirs.
type batteryQueue struct {
	v, thetaKWh float64
	// fast marks a battery that can cross most of its usable capacity in a slot.
	fast bool
}

const (
	// minBandFraction is the least part of the usable capacity that eq. 23 must leave to the prices.
	minBandFraction = 0.1
	// minPriceSpread keeps V finite where import and export both have one price.
	minPriceSpread = 0.01
	// fastCurveSegments is how finely a fast battery's value curve is drawn.
	fastCurveSegments = 64
)

// newBatteryQueue sets V and θ by eq. 22 and 23, with a fix for each of the two ordinary sites on
// which those fail.
func newBatteryQueue(tuning Lyapunov, in planInput, slotHours float64) batteryQueue {
	// On a flat tariff the cheap energy is surplus, so the export price stands in for the lowest price.
	spread := in.highestPrice - in.lowestPrice
	if spread < minPriceSpread {
		spread = max(in.highestPrice-in.price.Export, minPriceSpread)
	}

	// The paper keeps one slot's charge and discharge as margins. A fast battery has no room for
	// them, so it goes without and is valued in a way that cannot overshoot.
	b := in.battery
	usableKWh := b.usableKWh()
	chargeMarginKWh := b.MaxChargeKW * slotHours * b.ChargeEfficiency
	dischargeMarginKWh := b.MaxDischargeKW * slotHours / b.DischargeEfficiency
	bandKWh := usableKWh - chargeMarginKWh - dischargeMarginKWh
	fast := bandKWh < minBandFraction*usableKWh
	if fast {
		bandKWh = usableKWh
		dischargeMarginKWh = 0
	}

	v := valueOr(tuning.V, b.ChargeEfficiency*bandKWh/spread)
	thetaKWh := valueOr(tuning.ThetaKWh, b.minKWh()+dischargeMarginKWh+v*in.highestPrice)
	return batteryQueue{v: v, thetaKWh: thetaKWh, fast: fast}
}

// price returns −K/V: what the controller would pay for one more stored kWh.
func (q batteryQueue) price(storedKWh float64) float64 { return (q.thetaKWh - storedKWh) / q.v }

// lyapunovValue holds the price of the slot's start for the whole slot, as problem P4 does. That
// bounds the drift of K²/2 by its tangent; for a fast battery the drift itself is used.
func lyapunovValue(in planInput) curve.Curve {
	if !in.queue.fast {
		return curve.Line(in.queue.price(in.storedKWh))
	}
	var value curve.Curve
	for i := range fastCurveSegments + 1 {
		storedKWh := in.battery.CapacityKWh * float64(i) / fastCurveSegments
		k := storedKWh - in.queue.thetaKWh
		value.Add(storedKWh, -k*k/(2*in.queue.v))
	}
	return value
}

func valueOr(set *float64, fallback float64) float64 {
	if set != nil {
		return *set
	}
	return fallback
}

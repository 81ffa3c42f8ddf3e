package controller

// Lyapunov overrides the parameters of the Lyapunov controller. Nil fields are derived.
type Lyapunov struct {
	// V weighs cost against the queues, in kWh² per unit of currency.
	V *float64
	// ThetaKWh is the stored energy at which one more kWh is worth nothing.
	ThetaKWh *float64
	// MinPrice and MaxPrice bound the import price. They default to the prices lately seen.
	MinPrice, MaxPrice *float64
}

// batteryQueue is the queue K = stored − θ of Zhu and Ouahada, "Credit-based Distributed
// Real-time Energy Storage Sharing Management". Equation numbers are theirs.
type batteryQueue struct {
	v, thetaKWh float64
	// fast marks a battery that can cross most of its window in a slot.
	fast bool
}

const (
	// minBandFraction is the least part of the charge window that eq. 23 must leave to the prices.
	minBandFraction = 0.1
	// minPriceSpread keeps V finite where import and export both have one price.
	minPriceSpread = 0.01
	// fastCurveSegments is how finely a fast battery's value curve is drawn.
	fastCurveSegments = 64
)

// newBatteryQueue sets V and θ by eq. 22 and 23, and mends the two ordinary sites on which those
// fail. On a flat tariff the cheap energy is surplus, so the export price stands in for the
// lowest price. A fast battery has no room for a slot's charge and discharge as margins, so it
// goes without them and is valued in a way that cannot overshoot.
func newBatteryQueue(tuning Lyapunov, o outlook, slotHours float64) batteryQueue {
	b := o.battery
	spread := o.highestPrice - o.lowestPrice
	if spread < minPriceSpread {
		spread = max(o.highestPrice-o.price.Export, minPriceSpread)
	}
	windowKWh := b.windowKWh()
	chargeKWh := b.MaxChargeKW * slotHours * b.ChargeEfficiency
	dischargeKWh := b.MaxDischargeKW * slotHours / b.DischargeEfficiency

	var q batteryQueue
	if q.fast = windowKWh-chargeKWh-dischargeKWh < minBandFraction*windowKWh; q.fast {
		chargeKWh, dischargeKWh = 0, 0
	}
	q.v = valueOr(tuning.V, b.ChargeEfficiency*(windowKWh-chargeKWh-dischargeKWh)/spread)
	q.thetaKWh = valueOr(tuning.ThetaKWh, b.minKWh()+dischargeKWh+q.v*o.highestPrice)
	return q
}

// price is −K/V: what the controller would pay for one more stored kWh.
func (q batteryQueue) price(storedKWh float64) float64 { return (q.thetaKWh - storedKWh) / q.v }

// lyapunovValue holds the price of the slot's start for the whole slot, as problem P4 does. That
// bounds the drift of K²/2 by its tangent; for a fast battery the drift itself is used.
func lyapunovValue(o outlook) polyline {
	if !o.queue.fast {
		return line(o.queue.price(o.storedKWh))
	}
	var curve polyline
	for i := range fastCurveSegments + 1 {
		storedKWh := o.battery.CapacityKWh * float64(i) / fastCurveSegments
		k := storedKWh - o.queue.thetaKWh
		curve.add(storedKWh, -k*k/(2*o.queue.v))
	}
	return curve
}

// nextComfortQueue is eq. 18: shed, a share of the flexible load, arrives, and beta departs.
func nextComfortQueue(queue, shed, beta float64) float64 { return max(queue-beta, 0) + shed }

func valueOr(set *float64, fallback float64) float64 {
	if set != nil {
		return *set
	}
	return fallback
}

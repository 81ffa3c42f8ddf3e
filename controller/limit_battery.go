package controller

import "slices"

// batteryLimits returns the power that the batteries themselves allow. The range always includes rest.
func batteryLimits(b bank) powerRange {
	r := unlimitedRange()

	deviceChargeKW := b.sum(func(m member) float64 { return m.MaxChargeKW })
	deviceDischargeKW := b.sum(func(m member) float64 { return m.MaxDischargeKW })
	r.atLeast(-deviceChargeKW, LimitDevice)
	r.atMost(deviceDischargeKW, LimitDevice)

	chargeCapKW := b.sum(func(m member) float64 { return m.chargeCapKW(b.hours) })
	dischargeCapKW := b.sum(func(m member) float64 { return m.dischargeCapKW(b.hours) })
	floor := b.floorLimit()
	r.atLeast(-chargeCapKW, LimitChargeWindow)
	r.atMost(dischargeCapKW, floor)

	// A device at its own floor also reports no power. The floor is the cause, so it is named.
	if floor == LimitDeviceFloor && b.sum(member.availableKWh) == 0 {
		r.highLimit = floor
	}
	return r
}

// floorLimit names what stops the bank's discharge when its stored energy runs low.
func (b bank) floorLimit() Limit {
	switch {
	case slices.ContainsFunc(b.members, member.hasDeviceFloor):
		return LimitDeviceFloor
	case b.sum(func(m member) float64 { return m.ReserveKWh }) > 0:
		return LimitReserve
	default:
		return LimitChargeWindow
	}
}

// requireCharge forces a charge that the batteries need, but none beyond powerAtPeakKW, which would
// raise a demand charge. Where earlier limits allow no charge at all, the bank stays free to discharge.
func (r *powerRange) requireCharge(required requiredCharge, powerAtPeakKW float64) {
	if required.chargeKW > 0 && r.lowKW < 0 {
		r.atMost(max(-required.chargeKW, powerAtPeakKW), required.limit)
	}
}

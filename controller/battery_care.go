package controller

// rechargeShare is the part of its rating at which a battery that standby has drained is recharged.
// The energy is bought at whatever it costs now, so there is no hurry.
const rechargeShare = 0.25

// requiredCharge is a charge that a battery needs whatever the prices: to refill its backup reserve,
// to make up for standby drain, or to become full. The limit says which.
type requiredCharge struct {
	chargeKW float64
	limit    Limit
}

// requiredCharge returns the strongest charge that the member needs over the given hours.
func (m member) requiredCharge(hours float64) requiredCharge {
	required := m.care
	// A shortfall too small to measure would keep the whole bank from discharging.
	measurableKWh := 2 * socToleranceFraction * m.CapacityKWh
	missingKWh := m.reserveLevelKWh - m.storedKWh
	if m.ReserveKWh > 0 && missingKWh > measurableKWh {
		refillKW := (missingKWh/hours + m.NoLoadLossKW) / m.ChargeEfficiency
		if refillKW > required.chargeKW {
			required = requiredCharge{chargeKW: refillKW, limit: LimitReserve}
		}
	}
	required.chargeKW = min(required.chargeKW, m.chargeCapKW(hours))
	return required
}

// requiredCharge adds up the charges that the members need, under the limit of the strongest.
func (b bank) requiredCharge() requiredCharge {
	var total requiredCharge
	var strongestKW float64
	for _, m := range b.members {
		required := m.requiredCharge(b.hours)
		total.chargeKW += required.chargeKW
		if required.chargeKW > strongestKW {
			strongestKW = required.chargeKW
			total.limit = required.limit
		}
	}
	return total
}

package drivers

// HealthOf turns a state of health in percent into a fraction. Devices give 0 where they have no
// figure, so that is unknown. Any other value is passed on unchecked.
func HealthOf(percent *float64) *float64 {
	if percent == nil || *percent == 0 {
		return nil
	}
	return new(*percent / 100)
}

// Least gives the lowest of the values that are known, or nil.
func Least(values ...*float64) *float64 {
	var lowest *float64
	for _, value := range values {
		if value != nil && (lowest == nil || *value < *lowest) {
			lowest = value
		}
	}
	return lowest
}

// Positive gives a value if it is above zero, or else nil. It suits a rating, which a device that is
// starting or does not have it reports as 0.
func Positive(value *float64) *float64 {
	if value == nil || *value <= 0 {
		return nil
	}
	return value
}

// CurrentLimits is what a battery management system allows at present. A nil field is unknown.
type CurrentLimits struct {
	Volts, ChargeAmps, DischargeAmps *float64
}

// Narrow lowers a reading's power limits to the currents times the voltage. It does nothing without
// a voltage, or if no current is allowed in either direction, which is how a device reads that has
// no word from a battery management system.
func (l CurrentLimits) Narrow(r *Reading) {
	allowsCurrent := Positive(l.ChargeAmps) != nil || Positive(l.DischargeAmps) != nil
	if Positive(l.Volts) == nil || !allowsCurrent {
		return
	}
	volts := *l.Volts
	if l.ChargeAmps != nil {
		chargeW := *l.ChargeAmps * volts
		r.MaxChargeW = Least(r.MaxChargeW, &chargeW)
	}
	if l.DischargeAmps != nil {
		dischargeW := *l.DischargeAmps * volts
		r.MaxDischargeW = Least(r.MaxDischargeW, &dischargeW)
	}
}

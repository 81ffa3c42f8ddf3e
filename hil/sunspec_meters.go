package hil

import "math"

// meterModel is model 203 or, with floats, 213. importSign is the sign of imported power.
func (d *Device) meterModel(format numberFormat, importSign float64) model {
	totalW := d.gridW(importSign, 0)
	phaseW := d.gridW(importSign/3, 0)
	if format == floats {
		return model{id: 213, length: 124, points: []point{
			f32(28, totalW).named("W"),
			f32(30, phaseW).named("WphA"),
			f32(32, phaseW).named("WphB"),
			f32(34, phaseW).named("WphC"),
			f32(60, d.exportWh).named("TotWhExp"),
			f32(68, d.importWh).named("TotWhImp"),
		}}
	}
	// The scale factor follows the power, from one request to the next.
	scaleNow := func() scale { return scaleFor(math.Abs(d.shown.PowerW), maxSigned) }
	totalCounts := func() float64 { return scaleNow().counts(totalW()) }
	phaseCounts := func() float64 { return scaleNow().counts(phaseW()) }
	exponent := func() float64 { return scaleNow().exponent }
	return model{id: 203, length: 105, signed: []span{{2, 37}}, zeroed: []span{{38, 106}}, points: []point{
		live("W", 18, 1, totalCounts),
		live("WphA", 19, 1, phaseCounts),
		live("WphB", 20, 1, phaseCounts),
		live("WphC", 21, 1, phaseCounts),
		live("W_SF", 22, 1, exponent),
		live("TotWhExp", 38, 2, d.exportWh),
		live("TotWhImp", 46, 2, d.importWh),
		fixed("TotWh_SF", 54, 0),
	}}
}

// addMeterAt200 serves an inverter's grid meter, if it has one, at unit 200 as Fronius does.
func (d *Device) addMeterAt200(format numberFormat) {
	const unit = 200
	if d.Gauge == nil {
		return
	}
	common := commonModel("essd", "Simulated meter", 65, unit)
	d.banks = append(d.banks, sunspecBank(unit, common, d.meterModel(format, 1)))
}

package hil

import "math"

func floatPoint(name string, offset int, get func() float64) point {
	p := f32(offset, get)
	p.name = name
	return p
}

// meterModel is model 203 or, with floats, 213. sign is that of imported power.
func (d *Device) meterModel(floats bool, sign float64) model {
	phaseW := d.gridW(sign/3, 0)
	importWh, exportWh := func() float64 { return d.shown.ImportWh }, func() float64 { return d.shown.ExportWh }
	if floats {
		return model{id: 213, length: 124, points: []point{
			floatPoint("W", 28, d.gridW(sign, 0)), floatPoint("WphA", 30, phaseW), floatPoint("WphB", 32, phaseW), floatPoint("WphC", 34, phaseW),
			floatPoint("TotWhExp", 60, exportWh), floatPoint("TotWhImp", 68, importWh),
		}}
	}
	factor := func() float64 { return exponentFor(math.Abs(d.shown.PowerW), 32000) }
	scaled := func(name string, offset int, w func() float64) point {
		return live(name, offset, 1, func() float64 { return w() * math.Pow(10, -factor()) })
	}
	return model{id: 203, length: 105, signed: [][2]int{{2, 37}}, zeroed: [][2]int{{38, 106}}, points: []point{
		scaled("W", 18, d.gridW(sign, 0)), scaled("WphA", 19, phaseW), scaled("WphB", 20, phaseW), scaled("WphC", 21, phaseW), live("W_SF", 22, 1, factor),
		live("TotWhExp", 38, 2, exportWh), live("TotWhImp", 46, 2, importWh), fixed("TotWh_SF", 54, 0),
	}}
}

func sunspecMeter(floats bool) func(*Device) {
	return func(d *Device) {
		d.banks = []bank{sunspecBank(d.Unit, commonModel("essd", "Simulated meter", 66, d.Unit), d.meterModel(floats, 1))}
	}
}

// addMeterAt200 serves an inverter's grid meter where Fronius does.
func (d *Device) addMeterAt200(floats bool) {
	if d.Gauge != nil {
		d.banks = append(d.banks, sunspecBank(200, commonModel("essd", "Simulated meter", 65, 200), d.meterModel(floats, 1)))
	}
}

// inverterModel is model 103 or, with floats, 113.
func inverterModel(floats bool, ratedW float64, outputW, outputWh, state func() float64) model {
	if floats {
		return model{id: 113, length: 60, points: []point{floatPoint("W", 22, outputW), floatPoint("WH", 32, outputWh), live("St", 48, 1, state)}}
	}
	factor := exponentFor(ratedW, 32000)
	return model{id: 103, length: 50, signed: [][2]int{{17, 23}, {31, 37}}, points: []point{
		live("W", 14, 1, func() float64 { return outputW() * math.Pow(10, -factor) }), fixed("W_SF", 15, factor),
		live("WH", 24, 2, outputWh), fixed("WH_SF", 26, 0), live("St", 38, 1, state),
	}}
}

// inverter is the AC side of a battery and its panels together.
func (b *Battery) inverter(floats bool) model {
	s := &b.state
	return inverterModel(floats, max(b.spec.MaxChargeW, b.spec.MaxDischargeW)+b.spec.SolarW,
		func() float64 { return s.PowerW + s.SolarW }, func() float64 { return s.DischargedWh }, b.during(InverterFault, 7, constant(4)))
}

// withFrequency adds the frequency to model 103 or 113.
func (m model) withFrequency(hertz func() float64) model {
	if m.id == 113 {
		m.points = append(m.points, floatPoint("Hz", 24, hertz))
		return m
	}
	m.points = append(m.points, live("Hz", 16, 1, func() float64 { return 100 * hertz() }), fixed("Hz_SF", 17, -2))
	return m
}

// solarRatedW is the rating of a separate solar inverter.
const solarRatedW = 3e5

// sunspecSolar is a solar inverter with models 103, 121 and 123.
func sunspecSolar(d *Device) {
	inverter := inverterModel(false, solarRatedW, d.gridW(-1, 0), func() float64 { return d.shown.ExportWh }, constant(4))
	limit := d.newLimitRegisters(d.limitable(solarRatedW))
	common := commonModel("essd", "Simulated solar inverter", 66, d.Unit)
	d.banks = []bank{sunspecBank(d.Unit, common, inverter, settingsModel(solarRatedW), limit.model123(false))}
}

// sunspecSolar700 is a solar inverter of the 700 series.
func sunspecSolar700(d *Device) {
	factor := exponentFor(solarRatedW, 32000)
	perW := math.Pow(10, -factor)
	limit := d.newLimitRegisters(d.limitable(solarRatedW))
	d.banks = []bank{sunspecBank(d.Unit,
		commonModel("essd", "Simulated solar inverter", 66, d.Unit),
		model{id: 701, length: 153, zeroed: [][2]int{{123, 154}}, points: []point{
			fixed("InvSt", 4, 3), fixed("ConnSt", 5, 1),
			live("W", 10, 1, d.gridW(-perW, 0)), fixed("W_SF", 116, factor),
			live("TotWhInj", 19, 4, func() float64 { return d.shown.ExportWh }), fixed("TotWh_SF", 120, 0),
		}},
		model{id: 702, length: 50, points: []point{fixed("WMaxRtg", 2, solarRatedW*perW), fixed("W_SF", 45, factor)}},
		model{id: 704, length: 65, signed: [][2]int{{53, 58}}, points: limit.points704()},
	)}
}

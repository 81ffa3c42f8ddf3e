package hil

// solarRatedW is the rating of a separate solar inverter.
const solarRatedW = 3e5

// sunspec704 makes a device a battery inverter of SunSpec's 700 series.
func sunspec704(d *Device) {
	b := d.Battery
	b.setpointExcludesSolar = false
	limit := d.newLimitRegisters(b.limitable())
	d.banks = []bank{sunspecBank(d.Unit, b.models700(d.Unit, limit)...)}
	d.addMeterAt200(scaledIntegers)
}

// sunspec802 makes a device an inverter that describes its battery in model 802, and takes commands in model 124.
func sunspec802(d *Device) {
	const hasTimer = true
	b := d.Battery
	storage := newStorageControl(b)
	inverter := b.inverterModel(floats)
	inverter.points = append(inverter.points, live("Evt1", 50, 2, b.inIsland(gridDisconnect, 0)))
	k := sunspecBank(d.Unit,
		commonModel("essd", "Simulated battery", 66, d.Unit),
		b.batteryModel(),
		storage.model(hasTimer),
		inverter,
	)
	k.consistent = storage.rangeIsValid
	d.banks = []bank{k}
	d.addMeterAt200(floats)
}

// sunspecMeter makes a device a three-phase SunSpec meter.
func sunspecMeter(format numberFormat) func(*Device) {
	return func(d *Device) {
		common := commonModel("essd", "Simulated meter", 66, d.Unit)
		d.banks = []bank{sunspecBank(d.Unit, common, d.meterModel(format, 1))}
	}
}

// sunspecSolar makes a device a solar inverter with models 103, 121 and 123.
func sunspecSolar(d *Device) {
	limit := d.newLimitRegisters(d.limitable(solarRatedW))
	d.banks = []bank{sunspecBank(d.Unit,
		commonModel("essd", "Simulated solar inverter", 66, d.Unit),
		inverterModel(scaledIntegers, solarRatedW, d.gridW(-1, 0), d.exportWh, constant(inverterProducing)),
		settingsModel(solarRatedW),
		limit.model123(limit.apply),
	)}
}

// sunspecSolar700 makes a device a solar inverter of SunSpec's 700 series.
func sunspecSolar700(d *Device) {
	power := scaleFor(solarRatedW, maxSigned)
	limit := d.newLimitRegisters(d.limitable(solarRatedW))
	measurements := model{id: 701, length: 153, zeroed: []span{{123, 154}}, points: []point{
		fixed("InvSt", 4, derRunning),
		fixed("ConnSt", 5, 1),
		live("W", 10, 1, d.gridW(-power.countsPerUnit, 0)),
		live("TotWhInj", 19, 4, d.exportWh),
		fixed("W_SF", 116, power.exponent),
		fixed("TotWh_SF", 120, 0),
	}}
	capacity := model{id: 702, length: 50, points: []point{
		fixed("WMaxRtg", 2, power.counts(solarRatedW)),
		fixed("W_SF", 45, power.exponent),
	}}
	controls := model{id: 704, length: 65, signed: []span{{53, 58}}, points: limit.points704()}
	common := commonModel("essd", "Simulated solar inverter", 66, d.Unit)
	d.banks = []bank{sunspecBank(d.Unit, common, measurements, capacity, controls)}
}

package hil

import "math"

// fronius is a Fronius GEN24 or, without a timer, a Symo Hybrid.
type fronius struct {
	format   numberFormat
	hasTimer bool
}

// install gives a device the SunSpec models of a Fronius, at the addresses of the real one.
func (f fronius) install(d *Device) {
	const islandHz, gridHz = 53, 50 // the frequency is its only sign of an island
	b := d.Battery
	storage := newStorageControl(b)
	limit := d.newLimitRegisters(b.limitable())
	inverter := b.inverterModel(f.format).withFrequency(b.inIsland(islandHz, gridHz))
	inputs := b.mpptModel(b.gen24Modules())
	if !f.hasTimer {
		inverter.points = append(inverter.points, f32(38, b.outputW).named("DCW"))
		inputs = b.mpptModel(b.symoModules())
	}
	k := sunspecBank(d.Unit,
		commonModel("Fronius", "Simulated hybrid", 65, d.Unit),
		inverter,
		b.nameplateModel(),
		settingsModel(b.maxOutputW()),
		model{id: 122, length: 44},
		limit.model123(noEffectYet), // a new percentage waits until the limit is enabled again
		inputs,
		storage.model(f.hasTimer),
	)
	k.consistent = storage.rangeIsValid
	d.banks = []bank{k}
	d.addMeterAt200(f.format)
}

// gen24Modules are two strings of panels, and the battery as two modules that have no sign.
func (b *Battery) gen24Modules() []mpptModule {
	return []mpptModule{
		{name: "MPPT 1", powerW: b.stringW, energyWh: constant(0)},
		{name: "MPPT 2", powerW: b.stringW, energyWh: constant(0)},
		{name: "StCha 3", powerW: positivePart(times(-1, b.terminalsW)), energyWh: b.chargedWh},
		{name: "StDisCha 4", powerW: positivePart(b.terminalsW), energyWh: b.dischargedWh},
	}
}

// symoModules are the panels, and the battery as one module that has no sign and no counter.
func (b *Battery) symoModules() []mpptModule {
	magnitudeW := func() float64 { return math.Abs(b.powerW()) }
	return []mpptModule{
		{name: "String 1", powerW: b.solarW, energyWh: constant(0)},
		{name: "String 2", powerW: magnitudeW, energyWh: constant(0)},
	}
}

package hil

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
	k := sunspecBank(d.Unit,
		commonModel("Fronius", "Simulated hybrid", 65, d.Unit),
		b.inverterModel(f.format).withFrequency(b.inIsland(islandHz, gridHz)),
		b.nameplateModel(),
		settingsModel(b.maxOutputW()),
		model{id: 122, length: 44},
		limit.model123(noEffectYet), // a new percentage waits until the limit is enabled again
		b.mpptModel(),
		storage.model(f.hasTimer),
	)
	k.consistent = storage.rangeIsValid
	d.banks = []bank{k}
	d.addMeterAt200(f.format)
}

package hil

// The values of St in models 103 and 113.
const (
	inverterProducing = 4
	inverterFaulty    = 7
)

// inverterModel is model 103 or, with floats, 113.
func inverterModel(format numberFormat, ratedW float64, outputW, outputWh, state func() float64) model {
	if format == floats {
		return model{id: 113, length: 60, points: []point{
			f32(22, outputW).named("W"),
			f32(32, outputWh).named("WH"),
			live("St", 48, 1, state),
		}}
	}
	power := scaleFor(ratedW, maxSigned)
	return model{id: 103, length: 50, signed: []span{{17, 23}, {31, 37}}, points: []point{
		live("W", 14, 1, power.of(outputW)),
		fixed("W_SF", 15, power.exponent),
		live("WH", 24, 2, outputWh),
		fixed("WH_SF", 26, 0),
		live("St", 38, 1, state),
	}}
}

// inverterModel is model 103 or 113 for the AC side of a battery and its panels together.
func (b *Battery) inverterModel(format numberFormat) model {
	state := b.duringFault(InverterFault, inverterFaulty, constant(inverterProducing))
	return inverterModel(format, b.ratedW()+b.spec.SolarW, b.outputW, b.dischargedWh, state)
}

// withFrequency adds the frequency to model 103 or 113.
func (m model) withFrequency(hertz func() float64) model {
	if m.id == 113 {
		m.points = append(m.points, f32(24, hertz).named("Hz"))
		return m
	}
	m.points = append(m.points, live("Hz", 16, 1, times(100, hertz)), fixed("Hz_SF", 17, -2))
	return m
}

// nameplateModel is model 120, with the ratings.
func (b *Battery) nameplateModel() model {
	const solarWithStorage = 82
	power := scaleFor(b.ratedW(), maxUnsigned)
	energy := scaleFor(b.spec.CapacityWh, maxUnsigned)
	return model{id: 120, length: 26, points: []point{
		fixed("DERTyp", 2, solarWithStorage),
		fixed("WHRtg", 19, energy.counts(b.spec.CapacityWh)),
		fixed("WHRtg_SF", 20, energy.exponent),
		fixed("MaxChaRte", 23, power.counts(b.spec.MaxChargeW)),
		fixed("MaxChaRte_SF", 24, power.exponent),
		fixed("MaxDisChaRte", 25, power.counts(b.spec.MaxDischargeW)),
		fixed("MaxDisChaRte_SF", 26, power.exponent),
	}}
}

// settingsModel is model 121, with the power of which a limit is a percentage.
func settingsModel(ratedW float64) model {
	power := scaleFor(ratedW, maxUnsigned)
	return model{id: 121, length: 30, points: []point{
		fixed("WMax", 2, power.counts(ratedW)),
		fixed("WMax_SF", 22, power.exponent),
	}}
}

// mpptModule is a DC input in model 160.
type mpptModule struct {
	name             string
	powerW, energyWh func() float64
}

// mpptModel is model 160.
func (b *Battery) mpptModel(modules []mpptModule) model {
	const firstModule, moduleLength = 10, 20
	length := firstModule - 2 + moduleLength*len(modules)
	power := scaleFor(max(b.ratedW(), b.spec.SolarW), maxUnsigned)
	m := model{id: 160, length: length, signed: []span{{2, 3}}, points: []point{
		fixed("DCW_SF", 4, power.exponent),
		fixed("DCWH_SF", 5, 0),
		fixed("N", 8, float64(len(modules))),
	}}
	for i, module := range modules {
		start := firstModule + moduleLength*i
		m.zeroed = append(m.zeroed, span{start + 1, start + 8})
		m.points = append(m.points,
			fixed("ID", start, float64(i+1)),
			point{name: "IDStr", offset: start + 1, words: 8, text: module.name},
			live("DCW", start+11, 1, power.of(module.powerW)),
			live("DCWH", start+12, 2, module.energyWh),
		)
	}
	return m
}

package hil

import (
	"math"
	"slices"
	"time"
)

// The bits of DERMode, and of Alrm and Evt1.
const (
	gridFollowing  = 1 << 0
	gridForming    = 1 << 1
	gridDisconnect = 1 << 4
)

// The values of InvSt in model 701.
const (
	derRunning = 3
	derFault   = 6
)

// models700 are the models of a battery inverter of the 700 series.
func (b *Battery) models700(unit uint8, limit *limitRegisters) []model {
	highestW := max(b.ratedW(), b.maxOutputW(), b.spec.SolarW)
	power := scaleFor(highestW, maxSigned)
	models := []model{
		commonModel("essd", "Simulated battery", 66, unit),
		b.acMeasurementModel(power),
		b.capacityModel(power),
		b.acControlsModel(limit),
		b.storageCapacityModel(),
	}
	if b.spec.SolarW != 0 {
		models = append(models, b.dcMeasurementModel(power))
	}
	return models
}

// acMeasurementModel is model 701.
func (b *Battery) acMeasurementModel(power scale) model {
	outputCounts := func() float64 { return power.counts(b.outputW()) * math.Pow(10, -b.scaleFactorShift) }
	outputExponent := func() float64 { return power.exponent + b.scaleFactorShift }
	return model{
		id:     701,
		length: 153,
		signed: []span{{10, 14}, {35, 45}, {64, 68}, {87, 91}, {113, 122}},
		zeroed: []span{{123, 154}},
		points: []point{
			fixed("ACType", 2, 2),
			fixed("St", 3, 1),
			live("InvSt", 4, 1, b.duringFault(InverterFault, derFault, constant(derRunning))),
			live("ConnSt", 5, 1, b.inIsland(0, 1)),
			live("Alrm", 6, 2, b.inIsland(gridDisconnect, 0)),
			live("DERMode", 8, 2, b.inIsland(gridForming, gridFollowing)),
			live("W", 10, 1, outputCounts),
			live("TotWhInj", 19, 4, b.dischargedWh),
			live("TotWhAbs", 23, 4, b.chargedWh),
			live("W_SF", 116, 1, outputExponent),
			fixed("TotWh_SF", 120, 0),
		},
	}
}

// capacityModel is model 702, with the ratings.
func (b *Battery) capacityModel(power scale) model {
	return model{id: 702, length: 50, signed: []span{{45, 51}}, points: []point{
		fixed("WMaxRtg", 2, power.counts(b.maxOutputW())),
		fixed("WChaRteMaxRtg", 10, power.counts(b.spec.MaxChargeW)),
		fixed("WDisChaRteMaxRtg", 11, power.counts(b.spec.MaxDischargeW)),
		fixed("W_SF", 45, power.exponent),
	}}
}

// acControlsModel is model 704, with the setpoint and the output limit.
func (b *Battery) acControlsModel(limit *limitRegisters) model {
	return model{
		id:     704,
		length: 65,
		signed: []span{{28, 29}, {38, 38}, {40, 40}, {42, 43}, {53, 58}},
		zeroed: []span{{39, 39}, {41, 41}},
		points: slices.Concat(b.setpointPoints(), limit.points704()),
	}
}

// setpointPoints are the points of model 704 that command a power, with their reversion timer.
func (b *Battery) setpointPoints() []point {
	const modeWatts = 1
	mode := fixed("WSetMod", 23, modeWatts).oneOf(modeWatts)
	mode.set = func(float64) {} // it has no other mode to change to

	timeoutSeconds := func() float64 { return b.revertAfter.Seconds() }
	timeout := live("WSetRvrtTms", 31, 2, b.duringFault(NoTimer, math.MaxUint32, timeoutSeconds))
	timeout.set = func(seconds float64) {
		b.revertAfter = time.Duration(seconds) * time.Second
		b.restartTimer()
	}
	secondsLeft := func() float64 { return b.timeLeft().Seconds() }

	const lowestW = math.MinInt32 + 1 // one less is the mark for "not implemented"
	return []point{
		enablePoint("WSetEna", 22, &b.state.Controlled, b.restartTimer),
		mode,
		live("WSet", 24, 2, nil).writable(&b.state.SetpointW, b.restartTimer).within(lowestW, math.MaxInt32),
		live("WSetRvrt", 26, 2, nil).writable(&b.revertW, noEffectYet).within(lowestW, math.MaxInt32).inFlash(),
		enablePoint("WSetEnaRvrt", 30, &b.revertControlled, noEffectYet).inFlash(),
		timeout.within(0, math.MaxInt32).inFlash(),
		live("WSetRvrtRem", 33, 2, secondsLeft),
		fixed("WSet_SF", 55, 0),
	}
}

// enablePoint is a writable point that is 1 while a variable is true, and 0 otherwise.
func enablePoint(name string, offset int, enabled *bool, afterWrite func()) point {
	p := live(name, offset, 1, func() float64 {
		if *enabled {
			return 1
		}
		return 0
	})
	p.set = func(value float64) {
		*enabled = value == 1
		afterWrite()
	}
	return p.oneOf(0, 1)
}

// storageCapacityModel is model 713, with the state of charge.
func (b *Battery) storageCapacityModel() model {
	energy := scaleFor(b.spec.CapacityWh, maxUnsigned)
	availableWh := func() float64 { return b.reportedSoC() * b.capacityWh() }
	return model{id: 713, length: 7, signed: []span{{7, 8}}, points: []point{
		fixed("WHRtg", 2, energy.counts(b.spec.CapacityWh)),
		live("WHAvail", 3, 1, energy.of(availableWh)),
		live("SoC", 4, 1, b.socIn(1e4, 0xFFFF)),
		live("SoH", 5, 1, b.healthIn(1e4)),
		fixed("Sta", 6, 0),
		fixed("WH_SF", 7, energy.exponent),
		fixed("Pct_SF", 8, -2),
	}}
}

// dcMeasurementModel is model 714, with a port for a hybrid's panels and one for its cells.
func (b *Battery) dcMeasurementModel(power scale) model {
	const panels, cells = 20, 45 // where the two ports start
	m := model{id: 714, length: 68, signed: []span{{5, 6}, {15, 19}}, points: []point{
		fixed("NPrt", 4, 2),
		fixed("DCV_SF", 16, 0),
		fixed("DCW_SF", 17, power.exponent),
		fixed("DCWH_SF", 18, 0),

		fixed("PrtTyp", panels, 0),
		live("DCV", panels+11, 1, b.panelVolts),
		live("DCW", panels+12, 1, power.of(b.solarW)),

		fixed("PrtTyp", cells, 1),
		live("DCW", cells+12, 1, power.of(b.terminalsW)),
		live("DCWhInj", cells+13, 4, b.dischargedWh),
		live("DCWhAbs", cells+17, 4, b.chargedWh),
	}}
	for _, port := range []int{panels, cells} {
		m.zeroed = append(m.zeroed, span{port + 2, port + 9})
		m.signed = append(m.signed, span{port + 10, port + 10}, span{port + 21, port + 21})
	}
	return m
}

// panelVolts is the voltage of a string of panels, which it has in any daylight.
func (b *Battery) panelVolts() float64 {
	if b.sunW > 0 {
		return 600
	}
	return 0
}

package hil

import (
	"math"
	"time"
)

// storageModel is model 124 as Fronius reads it. Left to itself the battery would rest, so it runs
// at the end of its window that is nearest to zero. The second result says whether the window is valid.
func (b *Battery) storageModel(hasTimer bool) (model, func() bool) {
	baseW := max(b.spec.MaxChargeW, b.spec.MaxDischargeW)
	factor := exponentFor(baseW, 65000)
	var mode, seconds, gridCharging float64
	outRate, inRate := 1e4, 1e4
	steer := func() {
		var powerW float64
		if int(mode)&1 != 0 {
			powerW = max(powerW, -inRate/1e4*baseW)
		}
		if int(mode)&2 != 0 {
			powerW = min(powerW, outRate/1e4*baseW)
		}
		if gridCharging == 0 {
			powerW = max(powerW, -b.spec.SolarW)
		}
		b.steer(mode != 0, powerW)
		b.revertAfter = time.Duration(seconds) * time.Second
		b.restartTimer()
	}
	shownMode := b.whileControlled(&mode, 0)
	again := func() { mode = shownMode(); steer() }
	named := func(name string, p point) point { p.name = name; return p }
	m := model{id: 124, length: 24, signed: [][2]int{{18, 25}}, points: []point{
		fixed("WChaMax", 2, baseW*math.Pow(10, -factor)), fixed("WChaMax_SF", 18, factor),
		named("StorCtl_Mod", u16(5, shownMode).holds(&mode, steer).within(0, 3)),
		live("ChaState", 8, 1, b.reports(1e4, 0xFFFF)), fixed("ChaState_SF", 22, -2),
		named("OutWRte", i16(12, nil).holds(&outRate, again).within(-1e4, 1e4)),
		named("InWRte", i16(13, nil).holds(&inRate, again).within(-1e4, 1e4)), fixed("InOutWRte_SF", 25, -2),
		named("ChaGriSet", u16(17, nil).holds(&gridCharging, again).oneOf(0, 1).inFlash()),
	}}
	if hasTimer {
		timer := u16(15, b.during(NoTimer, 0xFFFF, func() float64 { return seconds }))
		m.points = append(m.points, named("InOutWRte_RvrtTms", timer.holds(&seconds, again).inFlash()))
	}
	return m, func() bool { return mode != 3 || -inRate <= outRate }
}

// mpptModel is model 160 with two strings of panels, and the battery as two modules that have no sign.
func (b *Battery) mpptModel() model {
	s, factor := &b.state, exponentFor(max(b.spec.MaxChargeW, b.spec.MaxDischargeW, b.spec.SolarW), 65000)
	m := model{id: 160, length: 88, signed: [][2]int{{2, 3}}, points: []point{fixed("DCW_SF", 4, factor), fixed("DCWH_SF", 5, 0), fixed("N", 8, 4)}}
	halfSolarW := func() float64 { return s.SolarW / 2 }
	for i, module := range []struct {
		name  string
		w, wh func() float64
	}{
		{"MPPT 1", halfSolarW, constant(0)},
		{"MPPT 2", halfSolarW, constant(0)},
		{"StCha 3", func() float64 { return max(-s.PowerW, 0) }, func() float64 { return s.ChargedWh }},
		{"StDisCha 4", func() float64 { return max(s.PowerW, 0) }, func() float64 { return s.DischargedWh }},
	} {
		at := 10 + 20*i
		m.zeroed = append(m.zeroed, [2]int{at + 1, at + 8})
		m.points = append(m.points, fixed("ID", at, float64(i+1)), point{name: "IDStr", offset: at + 1, words: 8, text: module.name},
			live("DCW", at+11, 1, func() float64 { return module.w() * math.Pow(10, -factor) }), live("DCWH", at+12, 2, module.wh))
	}
	return m
}

func (b *Battery) nameplateModel() model {
	powerSF, energySF := exponentFor(max(b.spec.MaxChargeW, b.spec.MaxDischargeW), 65000), exponentFor(b.spec.CapacityWh, 65000)
	perW := math.Pow(10, -powerSF)
	return model{id: 120, length: 26, points: []point{
		fixed("DERTyp", 2, 82), fixed("WHRtg", 19, b.spec.CapacityWh*math.Pow(10, -energySF)), fixed("WHRtg_SF", 20, energySF),
		fixed("MaxChaRte", 23, b.spec.MaxChargeW*perW), fixed("MaxChaRte_SF", 24, powerSF),
		fixed("MaxDisChaRte", 25, b.spec.MaxDischargeW*perW), fixed("MaxDisChaRte_SF", 26, powerSF),
	}}
}

// fronius is a GEN24 or, without a timer, a Symo Hybrid. Its models stand at the addresses of the real one.
func fronius(floats, hasTimer bool) func(*Device) {
	return func(d *Device) {
		b := d.Battery
		storage, valid := b.storageModel(hasTimer)
		limit := d.newLimitRegisters(b.limitable())
		inverter := b.inverter(floats).withFrequency(b.inIsland(53, 50)) // its only sign of an island
		k := sunspecBank(d.Unit, commonModel("Fronius", "Simulated hybrid", 65, d.Unit), inverter, b.nameplateModel(),
			settingsModel(b.maxOutputW()), model{id: 122, length: 44}, limit.model123(true), b.mpptModel(), storage)
		k.consistent = valid
		d.banks = []bank{k}
		d.addMeterAt200(floats)
	}
}

// batteryModel is model 802.
func (b *Battery) batteryModel() model {
	powerSF, energySF := exponentFor(max(b.spec.MaxChargeW, b.spec.MaxDischargeW), 32000), exponentFor(b.spec.CapacityWh, 65000)
	perW := math.Pow(10, -powerSF)
	return model{id: 802, length: 62, signed: [][2]int{{44, 44}, {49, 49}, {52, 63}}, points: []point{
		fixed("WHRtg", 3, b.spec.CapacityWh*math.Pow(10, -energySF)), fixed("WHRtg_SF", 53, energySF),
		fixed("WChaRteMax", 4, b.spec.MaxChargeW*perW), fixed("WDisChaRteMax", 5, b.spec.MaxDischargeW*perW), fixed("WChaDisChaMax_SF", 54, powerSF),
		live("SoC", 11, 1, b.reports(1e3, 0xFFFF)), fixed("SoC_SF", 56, -1),
		live("SoH", 13, 1, b.healthIn(1e3)), fixed("SoH_SF", 58, -1),
		fixed("LocRemCtl", 17, 0), live("State", 22, 1, b.during(InverterFault, 99, constant(3))),
		live("W", 47, 1, func() float64 { return b.state.PowerW * perW }), fixed("W_SF", 63, powerSF),
	}}
}

// sunspec802 describes its battery in model 802, and takes commands in model 124.
func sunspec802(d *Device) {
	b := d.Battery
	storage, valid := b.storageModel(true)
	inverter := b.inverter(true)
	inverter.points = append(inverter.points, live("Evt1", 50, 2, b.inIsland(gridDisconnect, 0)))
	k := sunspecBank(d.Unit, commonModel("essd", "Simulated battery", 66, d.Unit), b.batteryModel(), storage, inverter)
	k.consistent = valid
	d.banks = []bank{k}
	d.addMeterAt200(true)
}

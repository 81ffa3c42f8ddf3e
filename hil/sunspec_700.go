package hil

import (
	"math"
	"slices"
	"time"
)

const sunspecBase = 40000

// The bits of DERMode, and of Alrm and Evt1.
const (
	gridFollowing  = 1 << 0
	gridForming    = 1 << 1
	gridDisconnect = 1 << 4
)

// model is a SunSpec model. Offsets count from its ID register. What is not among its points
// reads as "not implemented": 0x8000 within signed, 0 within zeroed, and 0xFFFF elsewhere.
type model struct {
	id, length     int
	signed, zeroed [][2]int
	points         []point
}

// exponentFor is the least scale factor, from zero, at which a value fits under a limit.
func exponentFor(value, limit float64) float64 { return max(0, math.Ceil(math.Log10(value/limit))) }

func (b *Battery) models(unit uint8, limit *limitRegisters) []model {
	maxW := max(b.spec.MaxChargeW, b.spec.MaxDischargeW, b.maxOutputW(), b.spec.SolarW)
	powerSF, energySF := exponentFor(maxW, 32000), exponentFor(b.spec.CapacityWh, 65000)
	perW, perWh := math.Pow(10, -powerSF), math.Pow(10, -energySF)
	s := &b.state
	during := b.during
	models := []model{
		commonModel("essd", "Simulated battery", 66, unit),
		{id: 701, length: 153, zeroed: [][2]int{{123, 154}}, signed: [][2]int{{10, 14}, {35, 45}, {64, 68}, {87, 91}, {113, 122}}, points: []point{
			fixed("ACType", 2, 2), fixed("St", 3, 1), live("InvSt", 4, 1, during(InverterFault, 6, func() float64 { return 3 })),
			live("ConnSt", 5, 1, b.inIsland(0, 1)), live("Alrm", 6, 2, b.inIsland(gridDisconnect, 0)), live("DERMode", 8, 2, b.inIsland(gridForming, gridFollowing)),
			live("W", 10, 1, func() float64 { return (s.PowerW + s.SolarW) * perW * math.Pow(10, -b.rescaled) }),
			live("TotWhInj", 19, 4, func() float64 { return s.DischargedWh }),
			live("TotWhAbs", 23, 4, func() float64 { return s.ChargedWh }),
			live("W_SF", 116, 1, func() float64 { return powerSF + b.rescaled }), fixed("TotWh_SF", 120, 0),
		}},
		{id: 702, length: 50, signed: [][2]int{{45, 51}}, points: []point{
			fixed("WMaxRtg", 2, b.maxOutputW()*perW), fixed("WChaRteMaxRtg", 10, b.spec.MaxChargeW*perW),
			fixed("WDisChaRteMaxRtg", 11, b.spec.MaxDischargeW*perW), fixed("W_SF", 45, powerSF),
		}},
		{
			id: 704, length: 65, signed: [][2]int{{28, 29}, {38, 38}, {40, 40}, {42, 43}, {53, 58}}, zeroed: [][2]int{{39, 39}, {41, 41}},
			points: slices.Concat(b.controlPoints(), limit.points704(), []point{fixed("WSet_SF", 55, 0)}),
		},
		{id: 713, length: 7, signed: [][2]int{{7, 8}}, points: []point{
			fixed("WHRtg", 2, b.spec.CapacityWh*perWh),
			live("WHAvail", 3, 1, func() float64 { return b.reportedSoC() * b.capacityWh() * perWh }),
			live("SoC", 4, 1, during(NoSoC, 0xFFFF, func() float64 { return b.reportedSoC() * 1e4 })),
			live("SoH", 5, 1, b.healthIn(1e4)), fixed("Sta", 6, 0), fixed("WH_SF", 7, energySF), fixed("Pct_SF", 8, -2),
		}},
	}
	if b.spec.SolarW == 0 {
		return models
	}
	const panels, cells = 20, 45 // where the two ports start
	return append(models, model{
		id: 714, length: 68, zeroed: [][2]int{{panels + 2, panels + 9}, {cells + 2, cells + 9}},
		signed: [][2]int{{5, 6}, {15, 19}, {panels + 10, panels + 10}, {panels + 21, panels + 21}, {cells + 10, cells + 10}, {cells + 21, cells + 21}},
		points: []point{
			fixed("NPrt", 4, 2), fixed("DCV_SF", 16, 0), fixed("DCW_SF", 17, powerSF), fixed("DCWH_SF", 18, 0),
			fixed("PrtTyp", panels, 0), live("DCV", panels+11, 1, b.panelVolts), live("DCW", panels+12, 1, func() float64 { return s.SolarW * perW }),
			fixed("PrtTyp", cells, 1), live("DCW", cells+12, 1, func() float64 { return s.PowerW * perW }),
			live("DCWhInj", cells+13, 4, func() float64 { return s.DischargedWh }),
			live("DCWhAbs", cells+17, 4, func() float64 { return s.ChargedWh }),
		},
	})
}

// panelVolts is the voltage of a string of panels, which it has in any daylight.
func (b *Battery) panelVolts() float64 {
	if b.sunW > 0 {
		return 600
	}
	return 0
}

func (b *Battery) controlPoints() []point {
	flag := func(name string, offset int, value *bool, after func()) point {
		return point{
			name: name, offset: offset, words: 1,
			get:   func() float64 { return map[bool]float64{true: 1}[*value] },
			set:   func(x float64) { *value = x == 1; after() },
			valid: func(x float64) bool { return x == 0 || x == 1 },
		}
	}
	watts := func(name string, offset int, value *float64, after func()) point {
		return point{
			name: name, offset: offset, words: 2,
			get: func() float64 { return *value }, set: func(x float64) { *value = x; after() },
			valid: func(x float64) bool { return x != math.MinInt32 },
		}
	}
	inFlash := func(p point) point { p.stored = true; return p }
	return []point{
		flag("WSetEna", 22, &b.state.Controlled, b.restartTimer),
		{name: "WSetMod", offset: 23, words: 1, get: func() float64 { return 1 }, set: func(float64) {}, valid: func(x float64) bool { return x == 1 }},
		watts("WSet", 24, &b.state.SetpointW, b.restartTimer),
		inFlash(watts("WSetRvrt", 26, &b.revertW, func() {})),
		inFlash(flag("WSetEnaRvrt", 30, &b.revertControlled, func() {})),
		{
			name: "WSetRvrtTms", offset: 31, words: 2, stored: true,
			get: func() float64 {
				if b.faults.has(b.at, NoTimer) {
					return math.MaxUint32
				}
				return b.revertAfter.Seconds()
			},
			set:   func(x float64) { b.revertAfter = time.Duration(x) * time.Second; b.restartTimer() },
			valid: func(x float64) bool { return x >= 0 },
		},
		{name: "WSetRvrtRem", offset: 33, words: 2, get: func() float64 { return max(b.revertAt.Sub(b.at).Seconds(), 0) }},
	}
}

// layOut gives the registers from the base address with nothing implemented, and the points
// with their offsets counted from there.
func layOut(models []model) (blank []uint16, points []point) {
	blank = []uint16{0x5375, 0x6E53} // "SunS"
	for _, m := range models {
		start := len(blank)
		blank = append(blank, uint16(m.id), uint16(m.length))
		for range m.length {
			blank = append(blank, 0xFFFF)
		}
		for word, ranges := range map[uint16][][2]int{0x8000: m.signed, 0: m.zeroed} {
			for _, r := range ranges {
				for offset := r[0]; offset <= r[1]; offset++ {
					blank[start+offset] = word
				}
			}
		}
		for _, p := range m.points {
			p.offset += start
			points = append(points, p)
		}
	}
	return append(blank, 0xFFFF, 0), points
}

// sunspecBank serves models from the usual base.
func sunspecBank(unit uint8, models ...model) bank {
	blank, points := layOut(models)
	return bank{unit: unit, base: sunspecBase, blank: blank, points: points}
}

func commonModel(maker, name string, length int, unit uint8) model {
	m := model{id: 1, length: length, zeroed: [][2]int{{2, 65}}, points: []point{
		{name: "Mn", offset: 2, words: 16, text: maker},
		{name: "Md", offset: 18, words: 16, text: name},
		{name: "SN", offset: 50, words: 16, text: "HIL-1"},
		fixed("DA", 66, float64(unit)),
	}}
	if length > 65 {
		m.signed = [][2]int{{67, 67}}
	}
	return m
}

func fixed(name string, offset int, value float64) point {
	return point{name: name, offset: offset, words: 1, get: constant(value)}
}

func live(name string, offset, words int, get func() float64) point {
	return point{name: name, offset: offset, words: words, get: get}
}

// sunspec704 is a battery inverter of the 700 series.
func sunspec704(d *Device) {
	d.Battery.setsCells = false
	limit := d.newLimitRegisters(d.Battery.limitable())
	d.banks = []bank{sunspecBank(d.Unit, d.Battery.models(d.Unit, limit)...)}
	d.addMeterAt200(false)
}

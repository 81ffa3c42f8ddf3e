package hil

import (
	"math"
	"slices"
)

const sunspecBase = 40000

// model is a SunSpec model. Offsets count from its ID register. What is not among its points
// reads as "not implemented": 0x8000 within signed, 0 within zeroed, and 0xFFFF elsewhere.
type model struct {
	id, length     int
	signed, zeroed []span
	points         []point
}

// span is a range of offsets in a model, with both ends.
type span struct{ first, last int }

// numberFormat chooses between the two forms that SunSpec's inverter and meter models have.
type numberFormat int

const (
	scaledIntegers numberFormat = iota
	floats
)

// fixed is a point of one register that never changes.
func fixed(name string, offset int, value float64) point {
	return point{name: name, offset: offset, words: 1, get: constant(value)}
}

// live is an integer point whose value comes from a getter.
func live(name string, offset, words int, get func() float64) point {
	return point{name: name, offset: offset, words: words, get: get}
}

// The most counts that a scaled value takes up in one register.
const (
	maxSigned   = 32000
	maxUnsigned = 65000
)

// exponentFor is the least scale factor, from zero, at which a value fits in so many counts.
func exponentFor(value, maxCounts float64) float64 {
	return max(0, math.Ceil(math.Log10(value/maxCounts)))
}

// scale is a SunSpec scale factor: a point's value is its counts times ten to the exponent.
type scale struct{ exponent, countsPerUnit float64 }

// scaleFor is the finest scale, from whole units, at which a value fits in so many counts.
func scaleFor(value, maxCounts float64) scale {
	exponent := exponentFor(value, maxCounts)
	return scale{exponent: exponent, countsPerUnit: math.Pow(10, -exponent)}
}

func (s scale) counts(value float64) float64 { return value * s.countsPerUnit }

// of gives a getter's value in counts.
func (s scale) of(get func() float64) func() float64 { return times(s.countsPerUnit, get) }

// blank gives the model's registers with nothing implemented.
func (m model) blank() []uint16 {
	registers := []uint16{uint16(m.id), uint16(m.length)}
	registers = append(registers, slices.Repeat([]uint16{0xFFFF}, m.length)...)
	fill := func(spans []span, word uint16) {
		for _, s := range spans {
			for offset := s.first; offset <= s.last; offset++ {
				registers[offset] = word
			}
		}
	}
	fill(m.signed, 0x8000)
	fill(m.zeroed, 0)
	return registers
}

// sunspecBank serves models one after the other, from the usual base address.
func sunspecBank(unit uint8, models ...model) bank {
	k := bank{unit: unit, base: sunspecBase}
	k.blank = []uint16{0x5375, 0x6E53} // "SunS"
	for _, m := range models {
		start := len(k.blank)
		k.blank = append(k.blank, m.blank()...)
		for _, p := range m.points {
			p.offset += start
			k.points = append(k.points, p)
		}
	}
	k.blank = append(k.blank, 0xFFFF, 0) // the end marker
	return k
}

// commonModel is model 1, which names a device. Its length is 65, or 66 with the pad register.
func commonModel(maker, name string, length int, unit uint8) model {
	m := model{id: 1, length: length, zeroed: []span{{2, 65}}, points: []point{
		{name: "Mn", offset: 2, words: 16, text: maker},
		{name: "Md", offset: 18, words: 16, text: name},
		{name: "SN", offset: 50, words: 16, text: "HIL-1"},
		fixed("DA", 66, float64(unit)),
	}}
	if length > 65 {
		m.signed = []span{{67, 67}}
	}
	return m
}

package hil

import (
	"math"
	"slices"
)

// point is a value that a device implements, in one register or several. Its functions run with the device locked.
type point struct {
	// name is that in the SunSpec model, if the point is in one.
	name          string
	offset, words int
	// A point of one word is unsigned, and one of two signed, unless it says otherwise.
	signed, float bool
	// text is the value of a point that has no getter.
	text string
	get  func() float64
	// set is nil for a read-only point.
	set func(float64)
	// valid is nil for a point that takes any value.
	valid func(float64) bool
	// stored settings live in flash.
	stored bool
}

// u16 is an unsigned integer in one register.
func u16(address int, get func() float64) point {
	return point{offset: address, words: 1, get: get}
}

// i16 is a signed integer in one register.
func i16(address int, get func() float64) point {
	return point{offset: address, words: 1, signed: true, get: get}
}

// n32 is an integer in two registers. It can show a signed or an unsigned value, and takes a write as signed.
func n32(address int, get func() float64) point {
	return point{offset: address, words: 2, get: get}
}

// n64 is a read-only integer in four registers.
func n64(address int, get func() float64) point {
	return point{offset: address, words: 4, get: get}
}

// f32 is a float in two registers.
func f32(address int, get func() float64) point {
	return point{offset: address, words: 2, float: true, get: get}
}

// f64 is a read-only float in four registers.
func f64(address int, get func() float64) point {
	return point{offset: address, words: 4, float: true, get: get}
}

func (p point) named(name string) point {
	p.name = name
	return p
}

// writable stores each write to the point in a variable, and then calls afterWrite. Unless the point
// has a getter of its own, it reads back what was written.
func (p point) writable(variable *float64, afterWrite func()) point {
	if p.get == nil {
		p.get = func() float64 { return *variable }
	}
	p.set = func(value float64) {
		*variable = value
		afterWrite()
	}
	return p
}

// noEffectYet is the afterWrite of a setting that only a later command or time-out uses.
func noEffectYet() {}

// oneOf makes the point refuse a write of any other value.
func (p point) oneOf(values ...float64) point {
	p.valid = func(value float64) bool { return slices.Contains(values, value) }
	return p
}

// within makes the point refuse a write outside a range, which includes its ends.
func (p point) within(low, high float64) point {
	p.valid = func(value float64) bool { return value >= low && value <= high }
	return p
}

// inFlash marks the point as a setting that a real device stores in flash.
func (p point) inFlash() point {
	p.stored = true
	return p
}

// encode puts the point's present value at the start of some registers.
func (p point) encode(registers []uint16, lowWordFirst bool) {
	if p.get == nil {
		encodeText(registers, p.text)
		return
	}
	value := p.get()
	bits := int64(math.Round(value))
	switch {
	case p.float && p.words == 4:
		bits = int64(math.Float64bits(value))
	case p.float:
		bits = int64(math.Float32bits(float32(value)))
	}
	for i := range p.words {
		wordsAfter := p.words - 1 - i
		registers[i] = uint16(bits >> (16 * wordsAfter))
	}
	if lowWordFirst {
		slices.Reverse(registers[:p.words])
	}
}

// encodeText puts two characters in each register, the first in the high byte. The registers must be zero.
func encodeText(registers []uint16, text string) {
	for i, char := range []byte(text) {
		word := uint16(char)
		if i%2 == 0 {
			word <<= 8
		}
		registers[i/2] |= word
	}
}

// decode gives the value at the start of some words that are written to the point.
func (p point) decode(words []uint16, lowWordFirst bool) float64 {
	switch {
	case p.words == 1 && p.signed:
		return float64(int16(words[0]))
	case p.words == 1:
		return float64(words[0])
	}
	high, low := words[0], words[1]
	if lowWordFirst {
		high, low = low, high
	}
	bits := uint32(high)<<16 | uint32(low)
	if p.float {
		return float64(math.Float32frombits(bits))
	}
	return float64(int32(bits))
}

package hil

import (
	"math"
	"slices"
)

// point is an implemented value. Its functions run with the device locked.
type point struct {
	name          string
	offset, words int
	// A point of one word is unsigned, and one of two signed, unless it says otherwise.
	signed, float bool
	text          string
	get           func() float64
	// set is nil for a read-only point. valid may be nil.
	set   func(float64)
	valid func(float64) bool
	// stored settings live in flash.
	stored bool
}

func constant(value float64) func() float64 { return func() float64 { return value } }

func u16(address int, get func() float64) point { return point{offset: address, words: 1, get: get} }

func i16(address int, get func() float64) point {
	return point{offset: address, words: 1, signed: true, get: get}
}

func n32(address int, get func() float64) point { return point{offset: address, words: 2, get: get} }

func f32(address int, get func() float64) point {
	return point{offset: address, words: 2, float: true, get: get}
}

// holds makes the point a variable, and calls then after each write. Unless it has a getter of its
// own, it reads back what was written.
func (p point) holds(value *float64, then func()) point {
	if p.get == nil {
		p.get = func() float64 { return *value }
	}
	p.set = func(x float64) { *value = x; then() }
	return p
}

func (p point) oneOf(values ...float64) point {
	p.valid = func(x float64) bool { return slices.Contains(values, x) }
	return p
}

func (p point) within(low, high float64) point {
	p.valid = func(x float64) bool { return x >= low && x <= high }
	return p
}

func (p point) inFlash() point { p.stored = true; return p }

func (p point) render(into []uint16, lowFirst bool) {
	if p.get == nil {
		for i, char := range []byte(p.text) {
			into[i/2] |= uint16(char) << (8 * (1 - i%2))
		}
		return
	}
	value := int64(math.Round(p.get()))
	if p.float {
		value = int64(math.Float32bits(float32(p.get())))
	}
	for i := range p.words {
		into[i] = uint16(value >> (16 * (p.words - 1 - i)))
	}
	if lowFirst {
		slices.Reverse(into[:p.words])
	}
}

func (p point) parse(words []uint16, lowFirst bool) float64 {
	switch {
	case p.words == 1 && p.signed:
		return float64(int16(words[0]))
	case p.words == 1:
		return float64(words[0])
	}
	bits := uint32(words[0])<<16 | uint32(words[1])
	if lowFirst {
		bits = bits<<16 | bits>>16
	}
	if p.float {
		return float64(math.Float32frombits(bits))
	}
	return float64(int32(bits))
}

// table is which function reads a bank.
type table int

const (
	holding table = iota
	input
	either
)

// bank is a run of registers. A request that reaches beyond it is refused.
type bank struct {
	unit     uint8
	table    table
	lowFirst bool
	base     int
	// blank is what lies between the points, whose offsets count from base.
	blank  []uint16
	points []point
	// consistent, if set, must hold after a write, or that is undone and refused.
	consistent func() bool
}

// run is a bank like this one, from the first of some points to the last, with zeros between them.
func (k bank) run(points ...point) bank {
	last := points[len(points)-1]
	k.base, k.blank, k.points = points[0].offset, make([]uint16, last.offset+last.words-points[0].offset), slices.Clone(points)
	for i := range k.points {
		k.points[i].offset -= k.base
	}
	return k
}

func (k *bank) serves(r request) bool {
	return k.unit == r.unit && (k.table == either || (k.table == input) == (r.function == readInput)) &&
		r.address >= k.base && r.address+r.count <= k.base+len(k.blank)
}

func (k *bank) read(r request) []uint16 {
	image, from := slices.Clone(k.blank), r.address-k.base
	for _, p := range k.points {
		if p.offset < from+r.count && p.offset+p.words > from {
			p.render(image[p.offset:], k.lowFirst)
		}
	}
	return image[from:][:r.count]
}

// write carries out all of a request or none of it. keeps is asked about each stored setting.
func (k *bank) write(r request, keeps func() bool) exception {
	type change struct {
		point
		to, from float64
	}
	var changes []change
	for offset, words := r.address-k.base, r.words; len(words) > 0; {
		i := slices.IndexFunc(k.points, func(p point) bool { return p.offset == offset && p.set != nil && p.words <= len(words) })
		if i < 0 {
			return illegalAddress
		}
		p := k.points[i]
		value := p.parse(words, k.lowFirst)
		if p.valid != nil && !p.valid(value) {
			return illegalValue
		}
		changes, offset, words = append(changes, change{p, value, p.get()}), offset+p.words, words[p.words:]
	}
	for _, c := range changes {
		if !c.stored || keeps() {
			c.set(c.to)
		}
	}
	if k.consistent == nil || k.consistent() {
		return none
	}
	for _, c := range changes {
		c.set(c.from)
	}
	return illegalValue
}

package drivers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Format is how a number is held in registers.
type Format string

// The formats. The zero value is Uint16.
const (
	Uint16  Format = "uint16"
	Int16   Format = "int16"
	Uint32  Format = "uint32"
	Int32   Format = "int32"
	Uint64  Format = "uint64"
	Int64   Format = "int64"
	Float32 Format = "float32"
)

// Words is how many registers it takes.
func (f Format) Words() int {
	switch f {
	case Uint32, Int32, Float32:
		return 2
	case Uint64, Int64:
		return 4
	default:
		return 1
	}
}

func (f Format) signed() bool { return f == Int16 || f == Int32 || f == Int64 }

// maxFloat tells a measurement from the largest float, by which some devices say "none".
const maxFloat = 1e30

// Decode reads registers that have the high word first. Devices mark a missing value with an end of
// its format's range or with NaN, so those are unknown.
func (f Format) Decode(words []uint16) (value float64, known bool) {
	var bits uint64
	for _, word := range words {
		bits = bits<<16 | uint64(word)
	}
	switch unused := 64 - 16*len(words); {
	case f == Float32:
		value = float64(math.Float32frombits(uint32(bits)))
		return value, math.Abs(value) < maxFloat
	case f.signed():
		whole, highest := int64(bits<<unused)>>unused, int64(math.MaxInt64)>>unused
		return float64(whole), whole != highest && whole != -highest-1
	default:
		return float64(bits), bits != math.MaxUint64>>unused
	}
}

// Encode gives the registers, high word first, that hold a value, if it fits.
func (f Format) Encode(value float64) (words []uint16, fits bool) {
	var bits uint64
	if f == Float32 {
		bits, fits = uint64(math.Float32bits(float32(value))), math.Abs(value) < maxFloat
	} else {
		whole, low, beyond := math.Round(value), 0.0, math.Exp2(float64(min(16*f.Words(), 63)))
		if f.signed() {
			low, beyond = 1-beyond/2, beyond/2
		}
		bits, fits = uint64(int64(whole)), whole >= low && whole < beyond
	}
	for i := f.Words() - 1; i >= 0; i-- {
		words = append(words, uint16(bits>>(16*i)))
	}
	return words, fits
}

// Register is one value in a device's table. Addresses are those on the wire, which count from 0.
type Register struct {
	Address uint16
	Format  Format
	// Input registers are read with function 4, the others with function 3.
	Input bool
	// Scale is the worth of one count, with the sign that turns the device's direction into essd's. Zero is 1.
	Scale float64
	// Optional registers are unknown, and no error, where the device refuses them.
	Optional bool
	// Fixed registers, such as ratings, are read once for each connection.
	Fixed bool
}

func (r Register) end() int { return int(r.Address) + r.Format.Words() }

func (r Register) readFunction() function {
	if r.Input {
		return readInput
	}
	return readHolding
}

// inOrder turns the device's word order into high word first, or back.
func (d Dialect) inOrder(words []uint16) []uint16 {
	if words = slices.Clone(words); d.LowWordFirst {
		slices.Reverse(words)
	}
	return words
}

func (d Dialect) encode(r Register, value float64) ([]uint16, error) {
	words, fits := r.Format.Encode(value / cmp.Or(r.Scale, 1))
	if !fits {
		return nil, fmt.Errorf("register %d cannot hold %g", r.Address, value)
	}
	return d.inOrder(words), nil
}

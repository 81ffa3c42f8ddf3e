package drivers

import "math"

// Format is how a number is held in registers.
type Format string

// The formats of a [Register]. The zero value is Uint16.
const (
	Uint16  Format = "uint16"
	Int16   Format = "int16"
	Uint32  Format = "uint32"
	Int32   Format = "int32"
	Uint64  Format = "uint64"
	Int64   Format = "int64"
	Float32 Format = "float32"
	Float64 Format = "float64"
)

// maxFloat tells a measurement from the largest float, by which some devices say "none".
const maxFloat = 1e30

// Words gives the number of 16-bit registers that a value in the format takes.
func (f Format) Words() int {
	switch f {
	case Uint32, Int32, Float32:
		return 2
	case Uint64, Int64, Float64:
		return 4
	default:
		return 1
	}
}

func (f Format) signed() bool { return f == Int16 || f == Int32 || f == Int64 }

// Decode gives the number in registers that have the high word first. Devices mark a missing value
// with NaN, with the highest value of an unsigned format, or with either end of a signed one. For
// those, known is false.
func (f Format) Decode(words []uint16) (value float64, known bool) {
	var bits uint64
	for _, word := range words {
		bits = bits<<16 | uint64(word)
	}
	unusedBits := 64 - 16*len(words)
	switch {
	case f == Float32:
		value = float64(math.Float32frombits(uint32(bits)))
		return value, math.Abs(value) < maxFloat
	case f == Float64:
		value = math.Float64frombits(bits)
		return value, math.Abs(value) < maxFloat
	case f.signed():
		whole := int64(bits<<unusedBits) >> unusedBits // which extends the sign
		highest := int64(math.MaxInt64) >> unusedBits
		lowest := -highest - 1
		return float64(whole), whole != highest && whole != lowest
	default:
		highest := uint64(math.MaxUint64) >> unusedBits
		return float64(bits), bits != highest
	}
}

// Encode gives the registers, high word first, that hold a value. A format of whole numbers rounds
// it. If the value is outside the format's range or is NaN, fits is false.
func (f Format) Encode(value float64) (words []uint16, fits bool) {
	var bits uint64
	switch f {
	case Float32:
		bits = uint64(math.Float32bits(float32(value)))
		fits = math.Abs(value) < maxFloat
	case Float64:
		bits = math.Float64bits(value)
		fits = math.Abs(value) < maxFloat
	default:
		whole := math.Round(value)
		lowest, beyond := f.wholeRange()
		bits = uint64(int64(whole))
		fits = whole >= lowest && whole < beyond
	}
	for i := f.Words() - 1; i >= 0; i-- {
		words = append(words, uint16(bits>>(16*i)))
	}
	return words, fits
}

// highest gives the greatest count that the format holds, short of its mark for a missing value.
func (f Format) highest() float64 {
	if f == Float32 || f == Float64 {
		return maxFloat
	}
	_, beyond := f.wholeRange()
	return beyond - 2
}

// wholeRange gives the lowest whole number that may be written in the format, and the first that is too high.
func (f Format) wholeRange() (lowest, beyond float64) {
	bits := min(16*f.Words(), 63) // a value passes through an int64
	span := math.Exp2(float64(bits))
	if f.signed() {
		return 1 - span/2, span / 2
	}
	return 0, span
}

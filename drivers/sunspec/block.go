package sunspec

import (
	"encoding/binary"
	"math"
	"strings"

	"essd/drivers"
)

// mostExponent bounds a scale factor, as SunSpec does.
const mostExponent = 10

// block is the start of a model as one request read it, so values and factors belong together.
type block []uint16

// raw gives a point's unscaled value, unless it is absent or "not implemented".
func (b block) raw(p point) (value float64, implemented bool) {
	if p.offset+p.words > len(b) {
		return 0, false
	}
	var bits uint64
	for _, word := range b[p.offset : p.offset+p.words] {
		bits = bits<<16 | uint64(word)
	}
	unusedBits := 64 - 16*p.words
	if p.signed { // for which "not implemented" is the lowest value
		whole := int64(bits<<unusedBits) >> unusedBits
		lowest := int64(math.MinInt64) >> unusedBits
		return float64(whole), whole != lowest
	}
	highest := uint64(math.MaxUint64) >> unusedBits
	return float64(bits), bits != highest
}

// is reports whether a point is implemented and has an unscaled value.
func (b block) is(p point, want float64) bool {
	value, implemented := b.raw(p)
	return implemented && value == want
}

// has says whether a bit field is implemented and has a bit set.
func (b block) has(p point, bit uint32) bool {
	value, implemented := b.raw(p)
	return implemented && uint32(value)&bit != 0
}

// scale gives the value of one count of a point.
func (b block) scale(p point) (perCount float64, implemented bool) {
	if p.factor == 0 {
		return 1, true
	}
	exponent, implemented := b.raw(point{offset: p.factor, words: 1, signed: true})
	return math.Pow10(int(exponent)), implemented && math.Abs(exponent) <= mostExponent
}

// value gives the first of the points that is implemented, scaled, or nil.
func (b block) value(points ...point) *float64 {
	for _, p := range points {
		raw, implemented := b.raw(p)
		scale, scaled := b.scale(p)
		if implemented && scaled {
			return new(raw * scale)
		}
	}
	return nil
}

// accumulated is value for a counter, whose "not implemented" is zero.
func (b block) accumulated(p point) *float64 {
	if b.is(p, 0) {
		return nil
	}
	return b.value(p)
}

// float gives a point of one of the models that have no scale factors, or nil.
func (b block) float(offset int) *float64 {
	if offset+2 > len(b) {
		return nil
	}
	value, known := drivers.Float32.Decode(b[offset : offset+2])
	if !known {
		return nil
	}
	return &value
}

// times is a product, if its factors are known.
func times(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	product := *a * *b
	return new(product + 0) // adding zero turns -0 into 0
}

func negated(value *float64) *float64 { return times(value, new(-1.0)) }

func positive(value *float64) bool { return value != nil && *value > 0 }

// encode gives the registers, high word first, that set a point to a value, if it fits.
func (b block) encode(p point, value float64) (words []uint16, fits bool) {
	scale, scaled := b.scale(p)
	raw := math.Round(value / scale)
	lowest := 0.0
	highest := math.Exp2(float64(16*p.words)) - 2 // the next one means "not implemented"
	if p.signed {
		highest /= 2
		lowest = -highest
	}
	present := p.offset+p.words <= len(b)
	inRange := raw >= lowest && raw <= highest
	if !scaled || !present || !inRange {
		return nil, false
	}
	for i := p.words - 1; i >= 0; i-- {
		words = append(words, uint16(int64(raw)>>(16*i)))
	}
	return words, true
}

// text gives a point that is a string, without its padding.
func (b block) text(p point) string {
	start := min(p.offset, len(b))
	end := min(p.offset+p.words, len(b))
	var chars []byte
	for _, word := range b[start:end] {
		chars = binary.BigEndian.AppendUint16(chars, word)
	}
	text, _, _ := strings.Cut(string(chars), "\x00")
	return strings.TrimSpace(text)
}

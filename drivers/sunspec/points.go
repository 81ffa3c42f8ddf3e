package sunspec

import (
	"encoding/binary"
	"math"
	"strings"
)

// point is a value in a model. Offsets count from the model's ID register, as in the SunSpec
// model definitions; factor is the offset of its scale factor, or zero if it has none.
type point struct {
	offset, words int
	signed        bool
	factor        int
}

const (
	commonModel   = 1
	acModel       = 701
	capacityModel = 702
	controlModel  = 704
	storageModel  = 713
)

// Model 701, AC measurement.
var (
	inverterState = point{offset: 4, words: 1}
	activePower   = point{offset: 10, words: 1, signed: true, factor: 116}
	injectedWh    = point{offset: 19, words: 4, factor: 120}
	absorbedWh    = point{offset: 23, words: 4, factor: 120}
)

const inverterFault = 6

// Model 702, capacity: ratings, and the settings that lower them.
var (
	maxPowerRating   = point{offset: 2, words: 1, factor: 45}
	chargeRating     = point{offset: 10, words: 1, factor: 45}
	dischargeRating  = point{offset: 11, words: 1, factor: 45}
	maxPowerSetting  = point{offset: 26, words: 1, factor: 45}
	chargeSetting    = point{offset: 34, words: 1, factor: 45}
	dischargeSetting = point{offset: 35, words: 1, factor: 45}
)

// Model 704, AC controls.
var (
	setEnabled    = point{offset: 22, words: 1}
	setMode       = point{offset: 23, words: 1}
	setWatts      = point{offset: 24, words: 2, signed: true, factor: 55}
	revertWatts   = point{offset: 26, words: 2, signed: true, factor: 55}
	setPercent    = point{offset: 28, words: 1, signed: true, factor: 56}
	revertPercent = point{offset: 29, words: 1, signed: true, factor: 56}
	revertEnabled = point{offset: 30, words: 1}
	revertSeconds = point{offset: 31, words: 2}
)

const percentMode, wattsMode = 0, 1

// Model 713, storage capacity.
var (
	ratedWh       = point{offset: 2, words: 1, factor: 7}
	stateOfCharge = point{offset: 4, words: 1, factor: 8}
	storageStatus = point{offset: 6, words: 1}
)

const storageError = 2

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
	unused := 64 - 16*p.words
	if p.signed {
		return float64(int64(bits<<unused) >> unused), bits<<unused != 1<<63
	}
	return float64(bits), bits != math.MaxUint64>>unused
}

func (b block) is(p point, want float64) bool {
	value, implemented := b.raw(p)
	return implemented && value == want
}

// scale is the worth of one count of a point.
func (b block) scale(p point) (worth float64, implemented bool) {
	if p.factor == 0 {
		return 1, true
	}
	exponent, implemented := b.raw(point{offset: p.factor, words: 1, signed: true})
	return math.Pow10(int(exponent)), implemented && math.Abs(exponent) <= 10
}

// value gives the first of the points that is implemented, scaled, or nil.
func (b block) value(points ...point) *float64 {
	for _, p := range points {
		raw, implemented := b.raw(p)
		if scale, scaled := b.scale(p); implemented && scaled {
			return new(raw * scale)
		}
	}
	return nil
}

// least gives the lowest of the points that are implemented, scaled, or nil.
func (b block) least(points ...point) (lowest *float64) {
	for _, p := range points {
		if value := b.value(p); value != nil && (lowest == nil || *value < *lowest) {
			lowest = value
		}
	}
	return lowest
}

// encode gives the registers, high word first, that set a point to a value, if it fits.
func (b block) encode(p point, value float64) (words []uint16, fits bool) {
	scale, scaled := b.scale(p)
	raw := math.Round(value / scale)
	low, high := 0.0, math.Exp2(float64(16*p.words))-2
	if p.signed {
		low, high = -high/2, high/2
	}
	if fits = scaled && raw >= low && raw <= high; !fits {
		return nil, false
	}
	for i := p.words - 1; i >= 0; i-- {
		words = append(words, uint16(int64(raw)>>(16*i)))
	}
	return words, true
}

func (b block) text(offset, words int) string {
	var chars []byte
	for _, word := range b[min(offset, len(b)):min(offset+words, len(b))] {
		chars = binary.BigEndian.AppendUint16(chars, word)
	}
	text, _, _ := strings.Cut(string(chars), "\x00")
	return strings.TrimSpace(text)
}

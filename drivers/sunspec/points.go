package sunspec

import (
	"encoding/binary"
	"math"
	"strings"

	"essd/drivers"
)

// point is a value in a model. Offsets count from the model's ID register, as in the SunSpec
// model definitions; factor is the offset of its scale factor, or zero if it has none.
type point struct {
	offset, words int
	signed        bool
	factor        int
}

const (
	commonModel    = 1
	nameplateModel = 120
	settingsModel  = 121
	immediateModel = 123
	windowModel    = 124
	mpptModel      = 160
	acModel        = 701
	capacityModel  = 702
	controlModel   = 704
	storageModel   = 713
	dcModel        = 714
	batteryModel   = 802
)

// Models 101 to 103 and, with floats, 111 to 113: inverters.
var (
	inverterModels      = []uint16{101, 102, 103}
	floatInverterModels = []uint16{111, 112, 113}
)

// Model 120, nameplate.
var (
	nameplatePower     = point{offset: 3, words: 1, factor: 4}
	nameplateWh        = point{offset: 19, words: 1, factor: 20}
	nameplateCharge    = point{offset: 23, words: 1, factor: 24}
	nameplateDischarge = point{offset: 25, words: 1, factor: 26}
)

// Model 121, basic settings.
var settingsMaxPower = point{offset: 2, words: 1, factor: 22}

// Model 124, basic storage.
var (
	windowBaseW   = point{offset: 2, words: 1, factor: 18}
	windowMode    = point{offset: 5, words: 1}
	windowSoC     = point{offset: 8, words: 1, factor: 22}
	outRate       = point{offset: 12, words: 1, signed: true, factor: 25}
	inRate        = point{offset: 13, words: 1, signed: true, factor: 25}
	windowSeconds = point{offset: 15, words: 1}
	gridCharging  = point{offset: 17, words: 1}
)

// Model 701, AC measurement.
var (
	inverterState = point{offset: 4, words: 1}
	connection    = point{offset: 5, words: 1}
	alarms        = point{offset: 6, words: 2}
	operatingMode = point{offset: 8, words: 2}
	activePower   = point{offset: 10, words: 1, signed: true, factor: 116}
	injectedWh    = point{offset: 19, words: 4, factor: 120}
	absorbedWh    = point{offset: 23, words: 4, factor: 120}
)

// The bits of model 701's DERMode, and of its Alrm and the Evt1 of models 101 to 113.
const (
	gridFollowing  = 1 << 0
	gridForming    = 1 << 1
	gridDisconnect = 1 << 4
)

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
	storageHealth = point{offset: 5, words: 1, factor: 8}
	storageStatus = point{offset: 6, words: 1}
)

const storageError = 2

// Model 802, battery.
var (
	cellsRatedWh   = point{offset: 3, words: 1, factor: 53}
	cellsCharge    = point{offset: 4, words: 1, factor: 54}
	cellsDischarge = point{offset: 5, words: 1, factor: 54}
	cellsSoC       = point{offset: 11, words: 1, factor: 56}
	cellsHealth    = point{offset: 13, words: 1, factor: 58}
	cellsControl   = point{offset: 17, words: 1}
	cellsState     = point{offset: 22, words: 1}
	cellsVolts     = point{offset: 34, words: 1, factor: 59}
	cellsAmpsIn    = point{offset: 45, words: 1, factor: 62}
	cellsAmpsOut   = point{offset: 46, words: 1, factor: 62}
	cellsPower     = point{offset: 47, words: 1, signed: true, factor: 63}
)

const localControl, cellsDisconnected, cellsFault = 1, 1, 99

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

// has says whether a bit field is implemented and has a bit set.
func (b block) has(p point, bit uint32) bool {
	value, implemented := b.raw(p)
	return implemented && uint32(value)&bit != 0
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

// accumulated is value for a counter, whose "not implemented" is zero.
func (b block) accumulated(p point) *float64 {
	if b.is(p, 0) {
		return nil
	}
	return b.value(p)
}

// float gives a point of one of the models that have no scale factors, or nil.
func (b block) float(offset int) *float64 {
	if offset+2 <= len(b) {
		if value, known := drivers.Float32.Decode(b[offset : offset+2]); known {
			return &value
		}
	}
	return nil
}

// times is a product, if its factors are known.
func times(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(*a**b + 0) // adding zero turns -0 into 0
}

func negated(value *float64) *float64 { return times(value, new(-1.0)) }

func positive(value *float64) bool { return value != nil && *value > 0 }

// encode gives the registers, high word first, that set a point to a value, if it fits.
func (b block) encode(p point, value float64) (words []uint16, fits bool) {
	scale, scaled := b.scale(p)
	raw := math.Round(value / scale)
	low, high := 0.0, math.Exp2(float64(16*p.words))-2
	if p.signed {
		low, high = -high/2, high/2
	}
	if fits = scaled && p.offset+p.words <= len(b) && raw >= low && raw <= high; !fits {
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

package drivers

import (
	"math"
	"slices"
	"testing"
)

func TestAValueIsEncodedOnlyIfItFits(t *testing.T) {
	for _, c := range []struct {
		format Format
		value  float64
		want   []uint16 // nil if it does not fit
	}{
		{Uint16, 65535, []uint16{0xFFFF}},
		{Uint16, 65536, nil},
		{Uint16, -1, nil},
		{Int16, 32767, []uint16{0x7FFF}},
		{Int16, 32767.5, nil},
		{Int16, -32767, []uint16{0x8001}},
		{Int16, -32768, nil},
		{Int16, math.NaN(), nil},
		{Int32, -2, []uint16{0xFFFF, 0xFFFE}},
		{Int32, 1 << 31, nil},
		{Uint64, 1 << 32, []uint16{0, 1, 0, 0}},
		{Float32, 1, []uint16{0x3F80, 0}},
		{Float32, math.Inf(1), nil},
	} {
		got, fits := c.format.Encode(c.value)
		if !fits {
			got = nil
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%g as %s: got %#x, want %#x", c.value, c.format, got, c.want)
		}
	}
}

func TestAMarkForAMissingValueIsUnknown(t *testing.T) {
	for format, marks := range map[Format][][]uint16{
		Uint16:  {{0xFFFF}},
		Int16:   {{0x8000}, {0x7FFF}},
		Uint32:  {{0xFFFF, 0xFFFF}},
		Int32:   {{0x8000, 0}, {0x7FFF, 0xFFFF}},
		Uint64:  {{0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF}},
		Int64:   {{0x8000, 0, 0, 0}},
		Float32: {{0x7FC0, 0}, {0xFF7F, 0xFFFF}},
	} {
		for _, words := range marks {
			if got, known := format.Decode(words); known {
				t.Errorf("%#x as %s: got %g, want unknown", words, format, got)
			}
		}
	}
}

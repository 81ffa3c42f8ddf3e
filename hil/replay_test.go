package hil

import (
	"slices"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestAReplayServesItsRegistersAndNoOthers(t *testing.T) {
	d := NewReplay(map[uint8]Registers{3: {Holding: map[uint16]uint16{10: 1, 11: 2, 13: 4}, Input: map[uint16]uint16{12: 9}}})
	for name, c := range map[string]struct {
		request
		want    []uint16
		refusal exception
	}{
		"a run":               {request: request{function: readHolding, address: 10, count: 2}, want: []uint16{1, 2}},
		"an input register":   {request: request{function: readInput, address: 12, count: 1}, want: []uint16{9}},
		"across a hole":       {request: request{function: readHolding, address: 10, count: 4}, refusal: illegalAddress},
		"the other table":     {request: request{function: readInput, address: 10, count: 1}, refusal: illegalAddress},
		"a write of a served": {request: request{function: writeSingle, address: 10, count: 1, words: []uint16{7}}, refusal: illegalAddress},
	} {
		c.unit = 3
		got := d.answer(c.request, time.Time{})
		testbed.WantEqual(t, name+": the exception", got.refusal, c.refusal)
		if !slices.Equal(got.words, c.want) {
			t.Errorf("%s: got %v, want %v", name, got.words, c.want)
		}
	}
}

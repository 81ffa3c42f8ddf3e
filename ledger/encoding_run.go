package ledger

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A run is values whose number the reader knows. It begins with its form. Unless that is noValues, there follow
// the lowest of the stored values and the width in bits of their distances from it. In the form someValues,
// bytes follow with a bit for each value that is stored; the others are zero. Then come the distances.
// Bits fill a byte from its lowest.
//
// A packed column, which only format 4 wrote, has its length and the number of stored values in place of the form.

// The forms of a run. The numbers are stored.
const (
	noValues = iota
	allValues
	someValues
)

// run stores the zeros too, or leaves them out, whichever is shorter.
func (w *encoder) run(values []int64) {
	if isZero(values) {
		w.count(noValues)
		return
	}
	present := make([]byte, (len(values)+7)/8)
	stored := make([]int64, 0, len(values))
	for i, v := range values {
		if v != 0 {
			present[i/8] |= 1 << (i % 8)
			stored = append(stored, v)
		}
	}
	*w = append(*w, shorter(encodeRun(allValues, values, nil), encodeRun(someValues, stored, present))...)
}

func shorter(a, b encoder) encoder {
	if len(b) < len(a) {
		return b
	}
	return a
}

func encodeRun(form int64, stored []int64, present []byte) (w encoder) {
	low := slices.Min(stored)
	width := bits.Len64(uint64(slices.Max(stored) - low))
	w.put(form, low, int64(width))
	w = append(w, present...)
	distances := make([]byte, (len(stored)*width+7)/8+bitSlack)
	for i, v := range stored {
		putBits(distances, i*width, uint64(v-low))
	}
	return append(w, distances[:len(distances)-bitSlack]...)
}

func (d *decoder) run(length int) []int64 {
	form := d.count(someValues)
	if form == noValues {
		return make([]int64, length)
	}
	return d.storedValues(length, form == someValues)
}

func (d *decoder) packed() []int64 {
	length := d.count(maxPacked)
	return d.storedValues(length, d.count(length) < length)
}

// storedValues reads a run from its lowest value on.
func (d *decoder) storedValues(length int, onlySome bool) []int64 {
	low, width := d.next(), d.count(64)
	count := length
	var present []byte
	if onlySome {
		present = d.bytes((length + 7) / 8)
		count = 0
		for _, b := range present {
			count += bits.OnesCount8(b)
		}
	}
	stored := d.bytes((count*width + 7) / 8)
	if d.err != nil {
		return nil
	}
	values, distances := make([]int64, length), make([]byte, len(stored)+bitSlack)
	copy(distances, stored)
	at := 0
	for i := range values {
		if !onlySome || present[i/8]>>(i%8)&1 != 0 {
			values[i] = low + int64(bitsAt(distances, at, width))
			at += width
		}
	}
	return values
}

// bitSlack bytes hold 64 bits that start anywhere in the first. putBits and bitsAt need that many after the last value.
const bitSlack = 9

func putBits(to []byte, at int, value uint64) {
	word := to[at/8:]
	binary.LittleEndian.PutUint64(word, uint64(word[0])|value<<(at%8))
	word[8] = byte(value >> (64 - at%8))
}

func bitsAt(from []byte, at, width int) uint64 {
	word := from[at/8:]
	return (binary.LittleEndian.Uint64(word)>>(at%8) | uint64(word[8])<<(64-at%8)) & (1<<width - 1)
}

package game

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

// prime is above every determinant of zeros and ones of this size, so ranks modulo it are exact.
// Sums of MaxSearched residues still fit 64 bits.
const prime = 1<<58 - 27

func times(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return bits.Rem64(high, low, prime)
}

// span is the coalitions whose payments follow from those of some fixed ones. It is kept as the
// directions in which an allocation can still move.
type span [][]uint64

func newSpan(n int) span {
	s := make(span, n)
	for i := range s {
		s[i] = make([]uint64, n)
		s[i][i] = 1
	}
	return s
}

func along(direction []uint64, m mask) (sum uint64) {
	for player, amount := range direction {
		sum += amount * uint64(m>>player&1)
	}
	return sum % prime
}

func (s span) contains(m mask) bool {
	return !slices.ContainsFunc(s, func(direction []uint64) bool { return along(direction, m) != 0 })
}

// with is the span once a coalition outside it is fixed too.
func (s span) with(m mask) (narrower span) {
	at := slices.IndexFunc(s, func(direction []uint64) bool { return along(direction, m) != 0 })
	pivot := s[at]
	for _, direction := range slices.Concat(s[:at], s[at+1:]) {
		next, own, pivots := make([]uint64, len(direction)), along(direction, m), along(pivot, m)
		for i := range next {
			next[i] = (times(direction[i], pivots) + prime - times(pivot[i], own)) % prime
		}
		narrower = append(narrower, next)
	}
	return narrower
}

// outside is a quick opposite of contains. It tries one random mix of the directions, and errs once in 2⁵⁸.
func (s span) outside() func(mask) bool {
	if len(s) == 0 {
		return func(mask) bool { return false }
	}
	mix, random := make([]uint64, len(s[0])), rand.New(rand.NewPCG(1, 2))
	for _, direction := range s {
		weight := random.Uint64N(prime)
		for i := range mix {
			mix[i] = (mix[i] + times(weight, direction[i])) % prime
		}
	}
	all := newSums(mix)
	return func(m mask) bool { return all.of(m)%prime != 0 }
}

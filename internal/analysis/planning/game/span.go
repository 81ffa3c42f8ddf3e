package game

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

// prime is above every determinant of zeros and ones of this size, so ranks modulo it are exact.
// Sums of MaxSearched residues still fit 64 bits.
const prime = 1<<58 - 27

// times multiplies modulo the prime.
func times(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return bits.Rem64(high, low, prime)
}

// span is the coalitions whose payments follow from those of some fixed ones. It is kept as the
// directions in which an allocation can still move, so it is empty once the allocation is determined.
type span [][]uint64

// newSpan gives the span of no coalition, in which each player's amount can move freely.
func newSpan(players int) span {
	s := make(span, players)
	for i := range s {
		s[i] = make([]uint64, players)
		s[i][i] = 1
	}
	return s
}

// along gives by how much a coalition's payment changes when the allocation moves in a direction.
func along(direction []uint64, m mask) uint64 {
	var sum uint64
	for player, amount := range direction {
		if m.has(player) {
			sum += amount
		}
	}
	return sum % prime
}

// firstMoving gives the index of the first direction that changes a coalition's payment, or -1.
func (s span) firstMoving(m mask) int {
	return slices.IndexFunc(s, func(direction []uint64) bool { return along(direction, m) != 0 })
}

func (s span) contains(m mask) bool { return s.firstMoving(m) < 0 }

// with gives the span once a coalition outside it is fixed too. It is one step of Gaussian elimination.
func (s span) with(m mask) span {
	at := s.firstMoving(m)
	pivot := s[at]
	pivotChange := along(pivot, m)
	var remaining span
	for _, direction := range slices.Concat(s[:at], s[at+1:]) {
		change := along(direction, m)
		next := make([]uint64, len(direction))
		for i := range next {
			next[i] = (times(direction[i], pivotChange) + prime - times(pivot[i], change)) % prime
		}
		remaining = append(remaining, next)
	}
	return remaining
}

// outside gives a quick opposite of contains, which tries one random mix of the directions, and errs once in 2⁵⁸.
func (s span) outside() func(mask) bool {
	if len(s) == 0 {
		return func(mask) bool { return false }
	}
	random := rand.New(rand.NewPCG(1, 2))
	mix := make([]uint64, len(s[0]))
	for _, direction := range s {
		weight := random.Uint64N(prime)
		for i := range mix {
			mix[i] = (mix[i] + times(weight, direction[i])) % prime
		}
	}
	changes := newSums(mix)
	return func(m mask) bool { return changes.of(m)%prime != 0 }
}

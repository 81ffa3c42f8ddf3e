package game

// sums adds up the amounts of any coalition in two look-ups. One table has every sum over the first
// half of the players, and the other every sum over the second half.
type sums[T float64 | uint64] struct{ low, high []T }

const (
	halfBits = (MaxSearched + 1) / 2
	lowHalf  = 1<<halfBits - 1
)

// newSums takes an amount for each player.
func newSums[T float64 | uint64](amounts []T) sums[T] {
	half := min(halfBits, len(amounts))
	return sums[T]{low: subsetSums(amounts[:half]), high: subsetSums(amounts[half:])}
}

// subsetSums gives the sum of each subset of some amounts, by mask.
func subsetSums[T float64 | uint64](amounts []T) []T {
	all := []T{0}
	for _, amount := range amounts {
		for _, without := range all {
			all = append(all, without+amount)
		}
	}
	return all
}

func (s sums[T]) of(m mask) T { return s.low[m&lowHalf] + s.high[m>>halfBits] }

package ledger

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTheLargestRemaindersAreRoundedUpAndTheFirstAmongEquals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		remainders := rapid.SliceOfN(rapid.Int64Range(0, rapid.SampledFrom([]int64{0, 3, 1e18}).Draw(t, "most")), 1, 300).Draw(t, "remainders")
		n := rapid.IntRange(0, len(remainders)).Draw(t, "n")
		order, want := mapped(remainders, func(i int, _ int64) int64 { return int64(i) }), make([]int64, len(remainders))
		slices.SortStableFunc(order, func(a, b int64) int { return cmp.Compare(remainders[b], remainders[a]) })
		for _, i := range order[:n] {
			want[i] = 5
		}
		if got := roundUp(make([]int64, len(remainders)), remainders, int64(n), 5); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

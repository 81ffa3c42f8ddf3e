package memory

import (
	"math"
	"testing"
)

func TestTheBudgetFollowsTheAddressSpace(t *testing.T) {
	cases := map[uint64]Budget{math.MaxUint64: 8 << 30, 2 << 30: 748 << 20, 1 << 30: 64 << 20}
	if !is64Bit {
		cases = map[uint64]Budget{math.MaxUint64: 1 << 30, 1 << 30: 424 << 20}
	}
	for addressSpace, want := range cases {
		if got := budgetWithin(addressSpace); got != want {
			t.Errorf("%d bytes give %v, want %v", addressSpace, got, want)
		}
	}
}

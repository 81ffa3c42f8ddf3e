package ledger

import (
	"encoding/hex"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestAnyAmountsAreStoredExactly(t *testing.T) {
	amount := rapid.OneOf(rapid.Just[int64](0), rapid.Int64Range(-900, 900), rapid.Int64(), rapid.SampledFrom([]int64{math.MinInt64, math.MaxInt64}))
	rapid.Check(t, func(t *rapid.T) {
		e := Entry{kind: slotKind}
		for it := range e.households {
			e.households[it] = rapid.SliceOfN(amount, 0, 3*minPacked).Draw(t, "column")
			if items := guidesOf[it][0]; items != 0 && rapid.Bool().Draw(t, "follows its guide") {
				e.addTimes(e.households[it], items, rapid.Int64Range(-5000, 5000).Draw(t, "factor"))
			}
		}
		got, err := decodeEntry(e.encode())
		for it := range e.households {
			if err != nil || !slices.Equal(trimmed(got.households[it]), trimmed(e.households[it])) {
				t.Fatalf("item %d: %v comes back as %v, %v", it, e.households[it], got.households[it], err)
			}
		}
	})
}

func TestAGuideNamesOnlyItemsThatAreReadBeforeIt(t *testing.T) {
	for it, guides := range guidesOf {
		if (guides[0]|guides[1])>>it != 0 {
			t.Errorf("item %d is guided by %b", it, guides)
		}
	}
}

func TestAColumnIsPackedAsItsLayoutSays(t *testing.T) {
	var a amounts
	a.households[fromGridWh] = []int64{0, 5, 12, 0, 6, 0, 0, 0, 9}
	a.households[importMoney] = []int64{0, 1500, 3600, 0, 1800, 0, 0, 0, 2700}
	for it, want := range map[item]string{
		fromGridWh:  "00" + "12080a06" + "1601" + "7808",            // no guide; 9 long, 4 not zero, from 5, in 3 bits; where; 0, 7, 1 and 4
		importMoney: "02" + "08" + "8080e012" + "12000000" + "0000", // one guide, item 2 times 300; and it never misses
	} {
		w := new(encoder)
		w.guided(it, &a)
		if diff := cmp.Diff(want, hex.EncodeToString(*w)); diff != "" {
			t.Error(diff)
		}
	}
}

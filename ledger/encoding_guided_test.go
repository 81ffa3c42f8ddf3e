package ledger

import (
	"encoding/hex"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"essd/internal/sim/testbed"
)

func TestAnyAmountsAreStoredExactly(t *testing.T) {
	amount := rapid.OneOf(rapid.Just[int64](0), rapid.Int64Range(-900, 900), rapid.Int64(), rapid.SampledFrom([]int64{math.MinInt64, math.MaxInt64}))
	rapid.Check(t, func(t *rapid.T) {
		e := Entry{kind: slotKind}
		for it := range e.households {
			e.households[it] = rapid.SliceOfN(amount, 0, 3*minPacked).Draw(t, "column")
			if sets := guidesOf[it]; sets != nil && rapid.Bool().Draw(t, "follows its guide") {
				e.addTimes(e.households[it], sets[0], rapid.Int64Range(-5000, 5000).Draw(t, "factor"))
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
		for _, items := range guides {
			if items>>it != 0 {
				t.Errorf("item %d is guided by %b", it, items)
			}
		}
	}
}

func laidOut() *amounts {
	var a amounts
	a.households[fromGridWh] = []int64{0, 5, 12, 0, 6, 0, 0, 0, 9}
	a.households[importMoney] = []int64{0, 1500, 3600, 0, 1800, 0, 0, 0, 2700}
	a.households[toGridWh] = []int64{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 60}
	a.households[standingMoney] = []int64{0, 1, 2, 3, 1}
	return &a
}

func TestAColumnIsPackedAsItsLayoutSays(t *testing.T) {
	a := laidOut()
	for it, want := range map[item]string{
		fromGridWh:    "00" + "040a06" + "1601" + "7808",        // no guide; some values, from 5, in 3 bits; where; 0, 7, 1 and 4
		standingMoney: "00" + "020004" + "e401",                 // all values, from 0, in 2 bits; 0, 1, 2, 3 and 1
		importMoney:   "02" + "0204" + "8080e012" + "00" + "00", // one guide: one item, 2, times 300; and it never misses
		toGridWh:      "00" + "047800" + "0080",                 // some values, from 60, in no bits; at the last of 16 places
	} {
		w := new(encoder)
		w.guided(a.households[it], guidesOf[it], a)
		if diff := cmp.Diff(want, hex.EncodeToString(*w)); diff != "" {
			t.Errorf("item %d: %s", it, diff)
		}
	}
}

func TestAColumnOfFormat4IsReadAsItsLayoutSays(t *testing.T) {
	a := laidOut()
	for it, text := range map[item]string{
		fromGridWh:  "00" + "12080a06" + "1601" + "7808",            // no guide; 9 long, 4 not zero, from 5, in 3 bits; where; 0, 7, 1 and 4
		importMoney: "02" + "08" + "8080e012" + "12000000" + "0000", // one guide, item 2 times 300; and it never misses
	} {
		stored, err := hex.DecodeString(text)
		testbed.Must(t, err)
		if diff := cmp.Diff(a.households[it], (&decoder{rest: stored}).guidedInFormat4(a)); diff != "" {
			t.Errorf("item %d: %s", it, diff)
		}
	}
}

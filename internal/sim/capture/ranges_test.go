package capture

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

func TestRangesAreDecimalOrHexadecimal(t *testing.T) {
	got, err := ParseRanges("100-199, 0300,0x10 - 0XFFFF", true)
	testbed.Must(t, err)
	want := []Range{input(100, 100), input(300, 1), {Input: true, First: 16, Last: 65535}}
	testbed.WantEqual(t, "the difference", cmp.Diff(want, got), "")
}

func TestABadRangeIsRefused(t *testing.T) {
	for _, list := range []string{"", "1,", "-1", "1-", "5-4", "65536", "1-2-3", "0x", "ten", "1+5"} {
		if _, err := ParseRanges(list, false); err == nil {
			t.Errorf("%q gives no error, want one", list)
		}
	}
}

func FuzzARangeThatIsReadCanBeWrittenAgain(f *testing.F) {
	f.Add("0-65535,0x7")
	f.Fuzz(func(t *testing.T, list string) {
		ranges, _ := ParseRanges(list, false) // a bad list has none
		for _, r := range ranges {
			again, err := ParseRanges(fmt.Sprintf("%d-%d", r.First, r.Last), false)
			testbed.Must(t, err)
			testbed.WantEqual(t, "the range", again[0], r)
		}
	})
}

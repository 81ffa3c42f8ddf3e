package spool

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestListsShareAFileAndSortStably(t *testing.T) {
	var file File
	lists := []*List{file.NewList(), file.NewList()}
	want := make([][]Record, len(lists))
	random := rand.New(rand.NewPCG(1, 0))
	for i := range 2*runRecords + 7 {
		for l, unix := range []int64{int64(i), random.Int64N(1000) - 500} {
			r := Record{Unix: unix, Value: random.Float64(), Seconds: 900, Source: uint32(l), Line: uint32(i)}
			lists[l].Append(r)
			want[l] = append(want[l], r)
		}
	}
	for l, list := range lists {
		slices.SortStableFunc(want[l], func(a, b Record) int { return cmp.Compare(a.Unix, b.Unix) })
		for pass := range 2 {
			if !slices.Equal(slices.Collect(list.Sorted()), want[l]) {
				t.Errorf("list %d differs in pass %d", l, pass)
			}
		}
	}
	if err := cmp.Or(file.Err(), file.Close()); err != nil {
		t.Error(err)
	}
}

func TestAFailureToWriteIsKept(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()+"/absent")
	var file File
	list := file.NewList()
	for range blockRecords {
		list.Append(Record{})
	}
	if got := slices.Collect(list.Sorted()); len(got) > 0 {
		t.Errorf("got %d records, want none", len(got))
	}
	if file.Err() == nil {
		t.Error("got no error, want the failure to create the file")
	}
}

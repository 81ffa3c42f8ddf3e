package spool

import (
	"cmp"
	"iter"
	"slices"
)

// runRecords is how many records are sorted in memory at once.
const runRecords = 64 * blockRecords

// Sorted yields the list's records by time. Those of one time keep their order. A failure to read
// ends them early, and shows in [File.Err].
func (l *List) Sorted() iter.Seq[Record] {
	if !l.unsorted {
		return l.all
	}
	if l.runs == nil {
		l.runs = l.sortIntoRuns()
	}
	return merge(l.runs)
}

// sortIntoRuns copies the list into at least one sorted list of up to runRecords.
func (l *List) sortIntoRuns() []*List {
	var runs []*List
	var batch []Record
	for r := range l.all {
		batch = append(batch, r)
		if len(batch) == runRecords {
			runs = append(runs, l.file.newRun(batch))
			batch = batch[:0]
		}
	}
	return append(runs, l.file.newRun(batch))
}

// newRun sorts a batch, and returns a list of its records.
func (f *File) newRun(batch []Record) *List {
	slices.SortStableFunc(batch, func(a, b Record) int { return cmp.Compare(a.Unix, b.Unix) })
	run := f.NewList()
	for _, r := range batch {
		run.Append(r)
	}
	run.tail = append([]byte(nil), run.tail...) // a full run needs no buffer any more
	return run
}

// merge yields the records of sorted runs by time. Of equal times, the earlier run's come first.
func merge(runs []*List) iter.Seq[Record] {
	if len(runs) == 1 {
		return runs[0].all
	}
	middle := len(runs) / 2
	return func(yield func(Record) bool) {
		nextRight, stop := iter.Pull(merge(runs[middle:]))
		defer stop()
		right, hasRight := nextRight()
		for left := range merge(runs[:middle]) {
			for hasRight && right.Unix < left.Unix {
				if !yield(right) {
					return
				}
				right, hasRight = nextRight()
			}
			if !yield(left) {
				return
			}
		}
		for hasRight {
			if !yield(right) {
				return
			}
			right, hasRight = nextRight()
		}
	}
}

package ledger

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

// limitNote is the nth of a grid operator's limits, which come every five minutes.
func limitNote(n int) Note {
	return Note{Time: january.Add(time.Duration(n) * 5 * time.Minute), Text: fmt.Sprintf("the grid operator limits import to %d W for five minutes", 4000+n)}
}

// limited is a ledger with so many limits, and a checkpoint every 200 entries.
func limited(t *testing.T, limits int) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	store.checkpointEvery, store.file.db.NoSync = 200, true
	var entries []Entry
	for n := range limits {
		entries = append(entries, book.Note(limitNote(n)))
	}
	testbed.Must(t, store.Append(entries, nil))
	testbed.Must(t, store.Close())
	return path
}

func liveHeapBytes() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// bytesRead is how much this process has read by system calls, which is how pages are checked before use.
func bytesRead(t *testing.T) int {
	t.Helper()
	counters, err := os.ReadFile("/proc/self/io")
	if err != nil {
		t.Skip("this kernel does not count what a process reads")
	}
	n, err := strconv.Atoi(strings.Fields(string(counters))[1])
	testbed.Must(t, err)
	return n
}

func TestAYearOfLimitsDoesNotStayInABook(t *testing.T) {
	const year = 365 * 288
	book := NewBook(Rules{})
	before := liveHeapBytes()
	for n := range year {
		book.Note(limitNote(n))
	}
	if got, most := liveHeapBytes()-before, int64(500_000); got > most {
		t.Errorf("the book has grown by %d bytes, want at most %d", got, most)
	}
	s := book.Summary()
	if got := s.EarlierNotes + len(s.Notes); got != year {
		t.Errorf("the summary accounts for %d notes, want %d", got, year)
	}
	if diff := cmp.Diff(limitNote(year-1), book.LastNote()); diff != "" {
		t.Error(diff)
	}
}

func TestAStartReadsNoMoreForMoreNotes(t *testing.T) {
	readByAStart := func(path string) int {
		before := bytesRead(t)
		store, _, _, err := Open(path, Rules{})
		testbed.Must(t, err)
		testbed.Must(t, store.Close())
		return bytesRead(t) - before
	}
	young, old := readByAStart(limited(t, 4200)), readByAStart(limited(t, 21000))
	if old > young*3/2 {
		t.Errorf("a start reads %d bytes, and %d with five times the notes", young, old)
	}
}

func TestTheJournalGivesEveryNoteAndAStatementKeepsItsOwn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	store.checkpointEvery = 70
	swap := Note{Time: january, Text: "a has a new meter"}
	all := []Note{{Time: swap.Time, Text: swap.Text, Households: []string{"a"}}}
	entries := append(settle(t, book, hour(0, 0, 0, 100, 100)), book.Note(all[0]))
	for n := range 3 * latestNotes {
		all = append(all, limitNote(n))
		entries = append(entries, book.Note(limitNote(n)))
	}
	testbed.Must(t, store.Append(entries, nil))
	testbed.Must(t, store.Close())

	store, book, _, err = Open(path, Rules{})
	testbed.Must(t, err)
	defer func() { testbed.Must(t, store.Close()) }()
	if diff := cmp.Diff([]Note{swap}, book.Preview().Accounts[0].Notes); diff != "" {
		t.Errorf("the preview after a restart: %s", diff)
	}
	testbed.Must(t, store.Append(settle(t, book, hour(23, 0, 0, 100, 100)), nil))
	closing, err := book.Close()
	testbed.Must(t, err)
	testbed.Must(t, store.Append(append(closing, settle(t, book, hour(24*200, 0, 0, 100, 100))...), nil))
	if got := book.notes.forStatements; got != nil {
		t.Errorf("after a close the book still has %v", got)
	}

	for _, compactBefore := range []time.Time{{}, january.AddDate(0, 2, 0)} {
		_, err := store.Compact(compactBefore, book.SettledUntil())
		testbed.Must(t, err)
		for name, read := range map[string]func() (Summary, error){"summary": store.Journal().Summary, "audit": store.Journal().Audit} {
			got, err := read()
			testbed.Must(t, err)
			if diff := cmp.Diff(all, got.Notes); diff != "" {
				t.Errorf("the %s: %s", name, diff)
			}
		}
		statements, err := store.Journal().Statements(Query{Household: "a"})
		testbed.Must(t, err)
		if diff := cmp.Diff([]Note{swap}, statements[0].Accounts[0].Notes); diff != "" {
			t.Errorf("the closed statement: %s", diff)
		}
	}
}

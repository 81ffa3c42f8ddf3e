package ledger

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"

	"essd/controller"
	"essd/internal/sim/testbed"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	testbed.Must(t, err)
	return content
}

func wantAudit(t *testing.T, path string, want Summary) {
	t.Helper()
	got, err := Audit(path)
	testbed.Must(t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// oneMore appends the slot after those of written.
func oneMore(t *testing.T, path string) Summary {
	t.Helper()
	store, book, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	testbed.Must(t, errors.Join(store.Append(settle(t, book, hour(60, 0, 0, 5, 5)), nil), store.Close()))
	return book.Summary()
}

// bbolt writes a commit's data pages, syncs, and then writes one of the two meta pages.
func TestAPowerCutInACommitLeavesTheOneBefore(t *testing.T) {
	path, before := written(t)
	old, oldMark := read(t, path), read(t, markOf(path))
	after := oneMore(t, path)
	committed, page := read(t, path), os.Getpagesize()
	meta := 0
	if bytes.Equal(old[:page], committed[:page]) {
		meta = page
	}
	cut := func(metaBytes int, mark []byte) {
		torn := bytes.Clone(committed)
		copy(torn[meta+metaBytes:meta+page], old[meta+metaBytes:])
		testbed.Must(t, errors.Join(os.WriteFile(path, torn, 0o600), os.WriteFile(markOf(path), mark, 0o600)))
	}
	for _, metaBytes := range []int{0, 40, 70} {
		cut(metaBytes, oldMark)
		wantAudit(t, path, before)
	}
	for _, mark := range [][]byte{oldMark, nil, make([]byte, 21)} {
		cut(page, mark)
		wantAudit(t, path, after)
	}
}

func TestALedgerThatIsGoneOrHasFallenBackIsNeverStartedAfresh(t *testing.T) {
	path, _ := written(t)
	old := read(t, path)
	oneMore(t, path)
	testbed.Must(t, os.WriteFile(path, old, 0o600))
	if _, _, _, err := Open(path, Rules{}); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "but has had") {
		t.Errorf("an older file gives %v", err)
	}
	testbed.Must(t, os.Remove(path))
	if _, _, _, err := Open(path, Rules{}); !errors.Is(err, ErrMissing) {
		t.Errorf("no file gives %v", err)
	}
	_, err := StartAfresh(path, january)
	testbed.Must(t, err)
	wantAudit(t, path, NewBook(Rules{}).Summary())
}

func TestBackupsAreVerifiedRotatedAndRestored(t *testing.T) {
	path, want := written(t)
	backups := Backups{Dir: filepath.Join(t.TempDir(), "backups"), Keep: 2}
	store, _, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	var last Backup
	for day := range 4 {
		last, err = store.BackUp(backups, january.AddDate(0, 0, day))
		testbed.Must(t, errors.Join(err, os.WriteFile(filepath.Join(backups.Dir, "ledger-mine.db"), nil, 0o600)))
	}
	if _, err := Restore(path, last.Path, january); !errors.Is(err, ErrInUse) {
		t.Errorf("restoring under a daemon gives %v", err)
	}
	// Damage that appears while the daemon runs must not push the good backups out.
	sound := read(t, path)
	testbed.Must(t, os.WriteFile(path, bytes.ReplaceAll(sound, []byte("resume here"), []byte("resume hare")), 0o600))
	if _, err := store.BackUp(backups, january.AddDate(0, 0, 9)); !errors.Is(err, ErrDamaged) {
		t.Errorf("backing up a damaged ledger gives %v", err)
	}
	testbed.Must(t, errors.Join(store.Close(), os.WriteFile(path, sound, 0o600)))
	if files, _ := os.ReadDir(backups.Dir); len(files) != 3 {
		t.Errorf("the directory has %v", files)
	}
	if listed, _ := backups.List(); len(listed) != 2 || listed[0] != last {
		t.Errorf("it lists %v", listed)
	}

	newer := oneMore(t, path)
	if _, err := Restore(path, testbed.File(t, "bad.db", string(sound[:5000])), january); !errors.Is(err, ErrDamaged) {
		t.Errorf("restoring a damaged backup gives %v", err)
	}
	aside, err := Restore(path, last.Path, january)
	testbed.Must(t, err)
	wantAudit(t, path, want)
	wantAudit(t, aside, newer)
}

// varied is 130 days of slots, one in three hours, with notes, corrections and a household that joins.
func varied(t *testing.T, rules Rules, individual bool) (string, *Store, *Book) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := Open(path, rules)
	testbed.Must(t, err)
	store.checkpointEvery = 90
	var entries []Entry
	for n := 2; n < 130*24; n += 3 {
		s := hour(n, Wh(n%7*100-300), 0, []Wh{Wh(n % 900), -450, Wh(n%500 - 200)}[:2+min(n/1000, 1)]...)
		if s.PriceEstimated = n%101 == 0; individual {
			s = individually(s, controller.Transfers{FeeFraction: 0.3}, 0.4, 0.2)
		}
		booked := settle(t, book, s)
		if entries = append(entries, booked...); n%50 == 0 {
			e, err := book.Correct(booked[:1], Late{Meters: hour(n, 0, 0, 70, -30).Meters})
			testbed.Must(t, err)
			entries = append(entries, e, book.Note(Note{Time: s.End, Text: "late again"}))
		}
	}
	testbed.Must(t, store.Append(entries, []byte("resume here")))
	return path, store, book
}

func TestCompactionKeepsEveryBalanceAndTheChain(t *testing.T) {
	for _, individual := range []bool{false, true} {
		rules := Rules{Period: Week}
		if !individual {
			rules.DemandChargePerKW = 5
		}
		path, store, book := varied(t, rules, individual)
		end := store.head
		first, err := store.Compact(january.AddDate(0, 0, 20), book.SettledUntil())
		testbed.Must(t, err)
		second, err := store.Compact(january.AddDate(1, 0, 0), book.SettledUntil())
		testbed.Must(t, err)
		kept, err := store.Slots(time.Time{})
		testbed.Must(t, errors.Join(err, store.Close()))
		testbed.WantEqual(t, "periods compacted first", first.Periods, 3)
		testbed.WantEqual(t, "slots compacted or kept", first.Slots+second.Slots+len(kept), book.Summary().Slots)
		if len(kept) < 62*8 || len(kept) > 69*8 {
			t.Errorf("it kept %d slots, want those of 62 to 69 days", len(kept))
		}

		store, reopened, _, err := Open(path, rules)
		testbed.Must(t, err)
		next := hour(130*24, 500, 0, 3000, 100, -40)
		testbed.Must(t, errors.Join(store.Append(settle(t, reopened, next), nil), store.Close()))
		settle(t, book, next)
		if wantAudit(t, path, book.Summary()); store.head.entries != end.entries+1 {
			t.Errorf("the chain had %d entries, and has %d", end.entries, store.head.entries)
		}

		copied := filepath.Join(t.TempDir(), "copy.db")
		testbed.Must(t, Copy(path, copied))
		content := read(t, copied)
		var total []byte // the first entry, whose notes the checkpoints repeat
		testbed.Must(t, JournalAt(copied).use(func(f file) error {
			return f.view(func(tx *bolt.Tx) error {
				_, record := tx.Bucket(journalBucket).Cursor().First()
				total = bytes.Clone(record)
				return nil
			})
		}))
		content = bytes.ReplaceAll(content, total, bytes.Replace(total, []byte("late again"), []byte("late agaim"), 1))
		if _, err := Audit(testbed.File(t, "changed.db", string(content))); !errors.Is(err, ErrDamaged) {
			t.Errorf("a changed total gives %v", err)
		}
	}
}

func TestAnEstimatedPriceIsCorrectedOnce(t *testing.T) {
	prompt, late := NewBook(Rules{}), NewBook(Rules{})
	truth := individually(hour(0, 0, 0, -3000, 4000), controller.Transfers{FeeFraction: 0.5}, 0.3, 0.5)
	guess := individually(hour(0, 0, 0, -3000, 3000), controller.Transfers{FeeFraction: 0.5}, 0.2, 0.9)
	guess.PriceEstimated = true
	settle(t, prompt, truth)
	booked := settle(t, late, guess)
	if !slices.Equal(late.Unpriced(), []time.Time{january}) || late.Summary().EstimatedPriceSlots != 1 {
		t.Errorf("the slot is not marked: %+v", late.Summary())
	}
	for _, news := range []Late{
		{Price: &truth.Price, Meters: individually(hour(0, 0, 0, 0, 0), controller.Transfers{}, 0.3, 0.5).Meters},
		{Meters: hour(0, 0, 0, 0, 1000).Meters},
	} {
		e, err := late.Correct(booked, news)
		testbed.Must(t, err)
		booked = append(booked, e)
	}
	if diff := cmp.Diff(prompt.Summary(), late.Summary()); diff != "" || len(late.Unpriced()) > 0 {
		t.Error(diff, late.Unpriced())
	}
}

func FuzzAnyEntryIsRefusedOrApplies(f *testing.F) {
	b := NewBook(Rules{})
	entries, _ := b.Settle(individually(hour(23, 100, 0, -3000, 2000), controller.Transfers{}, 0.2))
	for _, e := range append(entries, b.Note(Note{Time: january, Text: "a note"}), Entry{kind: totalKind, replaced: &replaced{entries: 1}}) {
		f.Add(e.encode())
	}
	borne := hour(23, 100, 0, 3000, 2000).borne(CommonKey{Divide: ByWeights, Weights: map[string]float64{"a": 2}}, "landlord").read(5000)
	borne.Meters[1].Residence = Away
	b = NewBook(Rules{})
	entries, _ = b.Settle(borne)
	for _, e := range append(entries, b.closing()) {
		f.Add(e.encode())
	}
	f.Fuzz(func(t *testing.T, stored []byte) {
		e, err := decodeEntry(stored)
		if b := NewBook(Rules{DemandChargePerKW: 1}); err == nil && b.apply(e) == nil {
			if b.Summary(); e.checkBalanced() != nil {
				t.Error("an entry that does not balance was applied")
			}
		}
	})
}

func TestWhatHasBeenReadDoesNotStayInMemory(t *testing.T) {
	path, store, _ := varied(t, Rules{}, false)
	_, err := store.Journal().Audit()
	_, mapping, _ := strings.Cut(string(read(t, "/proc/self/smaps")), path)
	testbed.Must(t, errors.Join(err, store.Close()))
	if _, resident, _ := strings.Cut(mapping, "\nRss:"); !strings.HasPrefix(strings.TrimSpace(resident), "0 kB") {
		t.Errorf("%.30s are resident", resident)
	}
}

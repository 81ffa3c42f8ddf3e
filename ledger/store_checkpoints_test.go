package ledger

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	bolt "go.etcd.io/bbolt"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// long is a ledger of 20 months of twelve households, a slot a day, that has something in every field of its book.
func long(t *testing.T, rules Rules, individual bool) (path string, store *Store, book *Book) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := Open(path, rules)
	testbed.Must(t, err)
	store.checkpointEvery, store.file.db.NoSync = 23, true
	var earlier [][]Entry
	for day := range 600 {
		netWh := make([]Wh, 10+min(day/200, 2))
		for i := range netWh {
			netWh[i] = Wh((day*37+i*411)%1900 - 700)
		}
		s := hour(24*day+23, Wh(day%7*400-1200), 0, netWh...)
		if s.PriceEstimated, s.Battery.StoredWh = day%41 == 0, new(Wh(9000+day%7)); individual {
			s = individually(s, controller.Transfers{FeeFraction: 0.3}, 0.4, 0.2)
		}
		const switchDay = 540
		if day >= switchDay {
			s.Settlement = AtUse
		}
		entries := settle(t, book, s)
		if earlier = append(earlier, entries[:1]); day%17 == 16 && day < switchDay {
			e, err := book.Correct(earlier[day-9], Late{Meters: hour(0, 0, 0, 4000, -30).Meters})
			testbed.Must(t, err)
			entries = append(entries, e, book.Note(Note{Time: s.End, Text: fmt.Sprint("on day ", day), Households: []string{"b"}}))
		}
		testbed.Must(t, store.Append(entries, nil))
	}
	return path, store, book
}

func replayOf(t *testing.T, s *Store, how reading) *replayed {
	t.Helper()
	r, err := s.file.replay(how)
	testbed.Must(t, err)
	return r
}

func TestABookFromACheckpointIsTheBookFromTheFirstEntry(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	same := cmp.Options{
		cmp.AllowUnexported(Book{}, counterState{}, counterSpan{}, counterReading{}, amounts{}, outline{}, noteLog{}, month{}, peak{}, Book{}.dailyUse[0]), cmpopts.IgnoreFields(Book{}, "rules"),
		cmp.Comparer(func(a, b []int64) bool { return slices.Equal(trimmed(a), trimmed(b)) }),
		cmp.Transformer("contents", contentsOf),
	}
	for _, rules := range []Rules{{}, {DemandChargePerKW: 5, Zone: berlin}} {
		_, store, book := long(t, rules, rules.Zone == nil)
		for _, compacted := range []bool{false, true} {
			if compacted {
				_, err := store.Compact(january.AddDate(0, 4, 0), book.SettledUntil())
				testbed.Must(t, err)
			}
			read := 0
			whole := replayOf(t, store, reading{rules: rules})
			quick := replayOf(t, store, reading{rules: rules, from: anyCheckpoint, visit: func(uint64, *Entry, *Book) { read++ }})
			if diff := cmp.Diff(whole.book, quick.book, same); diff != "" || whole.head != quick.head {
				t.Errorf("%+v: %s", rules, diff)
			}
			if most := map[bool]int{false: 23, true: 500}[rules.DemandChargePerKW > 0]; read > most {
				t.Errorf("%+v: it has read %d entries", rules, read)
			}
		}
		testbed.Must(t, store.Close())
	}
}

func TestCheckpointsChangeNoStatementAndNoRow(t *testing.T) {
	_, store, _ := long(t, Rules{}, false)
	defer func() { testbed.Must(t, store.Close()) }()
	all, err := store.Journal().Statements(Query{})
	testbed.Must(t, err)
	rowsOf := func(q Query) map[int][]string {
		rows := map[int][]string{}
		testbed.Must(t, store.Journal().Rows(q, func(r Row) error {
			rows[r.Period] = append(rows[r.Period], fmt.Sprint(r.Entry, r.Household, r.Amounts[:8], r.Note))
			return nil
		}))
		return rows
	}
	allRows := rowsOf(Query{})
	want := map[Query][]Statement{{Open: true}: all[len(all)-1:], {LastClosed: true}: all[len(all)-2:][:1], {From: all[3].From, Until: all[7].Until}: all[3:8]}
	for i, s := range all {
		want[Query{From: s.From, Until: s.Until}], want[Query{From: s.From, Until: s.From}] = all[i:][:1], all[i:][:1]
	}
	for q, statements := range want {
		got, err := store.Journal().Statements(q)
		if diff := cmp.Diff(statements, got); err != nil || diff != "" {
			t.Errorf("%+v: %v %s", q, err, diff)
		}
		rows := rowsOf(q)
		if len(rows) != len(statements) || slices.ContainsFunc(statements, func(s Statement) bool { return !slices.Equal(rows[s.Period], allRows[s.Period]) }) {
			t.Errorf("%+v gives other rows", q)
		}
	}
}

func TestNoChangedByteMisleadsAReaderThatSkips(t *testing.T) {
	path, store, book := long(t, Rules{}, false)
	testbed.Must(t, store.Close())
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, f.Close()) }()
	sound, want, detected := read(t, path), book.Summary(), 0
	for page := 2; page < len(sound)/4096; page++ {
		for _, at := range []int{page*4096 + page%64, page*4096 + page*131%4096} {
			_, err := f.WriteAt([]byte{sound[at] ^ 1<<(page%8)}, int64(at))
			testbed.Must(t, err)
			if got, err := JournalAt(path).Summary(); errors.Is(err, ErrDamaged) {
				detected++
			} else if err != nil || !slices.Equal(got.Balances, want.Balances) || len(got.Notes) != len(want.Notes) {
				t.Fatalf("a change at byte %d gives other accounts, or %v", at, err)
			}
			_, err = f.WriteAt(sound[at:][:1], int64(at))
			testbed.Must(t, err)
		}
	}
	if detected < 10 {
		t.Errorf("only %d changes were detected", detected)
	}
}

func TestAnAuditPassesWhileCheckpointsAreAddedBehindIt(t *testing.T) {
	store, book, _, err := Open(filepath.Join(t.TempDir(), "ledger.db"), Rules{})
	testbed.Must(t, err)
	defer func() { testbed.Must(t, store.Close()) }()
	var entries []Entry
	for range 3 * replayBatch {
		entries = append(entries, book.Note(Note{Time: january, Text: "a note"}))
	}
	testbed.Must(t, store.Append(entries, nil))
	testbed.Must(t, store.file.db.Update(takePresentFormat))
	store.checkpointed, store.checkpointEvery = 0, 300
	r := replayOf(t, store, reading{enough: func(r *replayed) bool { return r.head.entries == replayBatch }})
	store.addCheckpoints()
	testbed.Must(t, store.file.view(func(tx *bolt.Tx) error { return r.advance(tx, reading{}) }))
	if r.badCheckpoint {
		t.Error("a checkpoint that was added during the audit is called bad")
	}
}

func TestNoDemandChargeRestsOnAChangedCheckpoint(t *testing.T) {
	rules := Rules{DemandChargePerKW: 5}
	_, store, _ := long(t, rules, false)
	defer func() { testbed.Must(t, store.Close()) }()
	later := replayOf(t, store, reading{from: anyCheckpoint, enough: func(*replayed) bool { return true }})
	later.book.settledUntil = later.book.settledUntil.AddDate(1, 0, 0)
	testbed.Must(t, store.file.db.Update(func(tx *bolt.Tx) error {
		checkpoints := tx.Bucket(checkpointBucket)
		stored := checkpoints.Get(later.head.key())
		return checkpoints.Put(later.head.key(), append(later.checkpoint(nil)[:11], stored[11:]...)) // its outline
	}))
	got := replayOf(t, store, reading{rules: rules, from: anyCheckpoint})
	if got.checkpointed != 0 {
		t.Errorf("the replay began at entry %d, want the first", got.checkpointed)
	}
}

func TestEntriesThatAStartHasSkippedAreCheckedBeforeUse(t *testing.T) {
	path, store, _ := long(t, Rules{}, false)
	defer func() { testbed.Must(t, store.Close()) }()
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, f.Close()) }()
	var record []byte
	testbed.Must(t, store.file.view(func(tx *bolt.Tx) error {
		record = bytes.Clone(tx.Bucket(journalBucket).Get(head{entries: 300}.key()))
		return nil
	}))
	sound := read(t, path)
	at := bytes.Index(sound, record)
	page := at / 4096
	const branchPage = 1
	native := binary.NativeEndian
	loop := native.AppendUint64(native.AppendUint64(native.AppendUint32(native.AppendUint16(native.AppendUint16(nil, branchPage), 1), 0), 0), uint64(page))
	for offset, damage := range map[int][]byte{at + 12: {sound[at+12] ^ 1}, page*4096 + 8: loop} {
		_, err := f.WriteAt(damage, int64(offset))
		testbed.Must(t, err)
		_, slotsErr := store.Slots(january)
		if _, err := store.Journal().Statements(Query{}); !errors.Is(err, ErrDamaged) || !errors.Is(slotsErr, ErrDamaged) {
			t.Errorf("a change at byte %d of a page gives %v and %v", offset%4096, err, slotsErr)
		}
		_, err = f.WriteAt(sound[offset:][:len(damage)], int64(offset))
		testbed.Must(t, err)
	}
}

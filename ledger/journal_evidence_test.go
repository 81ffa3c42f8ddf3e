package ledger

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"essd/internal/sim/testbed"
)

// threeDays is a ledger of three closed days, in which a imports 1 kWh an hour, and b as much as a function says.
func threeDays(t *testing.T, importWh func(hour int) Wh) kept {
	t.Helper()
	k := keptFor(t, Rules{Period: Day})
	var entries []Entry
	for n := range 3 * 24 {
		entries = append(entries, settle(t, k.Book, hour(n, 0, 0, 1000, importWh(n)))...)
	}
	k.all(entries, nil)
	return k
}

func steadily(int) Wh { return 500 }

func hashesOf(k kept) (hashes []string) {
	for _, s := range k.statements(Query{}) {
		if s.Closed {
			hashes = append(hashes, s.Hash)
		}
	}
	return hashes
}

// compactUntil compacts the periods that closed by a number of days, however recent they are.
func compactUntil(t *testing.T, k kept, days int) {
	t.Helper()
	until := january.AddDate(0, 0, days)
	done, err := k.store.Compact(until, until.Add(MinKept))
	testbed.Must(t, err)
	testbed.WantEqual(t, "compacted periods", done.Periods, days)
}

func wantUnknownHash(t *testing.T, j Journal, hash string) {
	t.Helper()
	if period, err := j.VerifyHash(hash); !errors.Is(err, ErrUnknownHash) {
		t.Errorf("got %+v and %v, want %v", period, err, ErrUnknownHash)
	}
}

func TestAStatementsHashNamesItsPeriodForGood(t *testing.T) {
	k := threeDays(t, steadily)
	hashes := hashesOf(k)
	testbed.WantEqual(t, "hashes", len(hashes), 3)
	testbed.WantEqual(t, "a preview's hash", k.Preview().Hash, "")
	own := k.statements(Query{Household: "b", LastClosed: true})[0]
	testbed.WantEqual(t, "the hash on one household's statement", own.Hash, hashes[2])

	k.all(k.Settle(hour(72, 0, 0, 1000, 500)))
	k.one(k.Adjust(Adjustment{Warrant: because, Household: "a", Amount: 50_000}))
	compactUntil(t, k, 2)
	testbed.WantEqual(t, "hashes after compaction", strings.Join(hashesOf(k), " "), strings.Join(hashes, " "))
	for i, hash := range hashes {
		period, err := k.store.Journal().VerifyHash(hash)
		testbed.Must(t, err)
		testbed.WantEqual(t, "period", period.Period, i+1)
		testbed.WantEqual(t, "compacted", period.Compacted, true)
	}
}

func TestAHistoryThatIsWrittenAgainHasOtherHashesFromThereOn(t *testing.T) {
	honest := hashesOf(threeDays(t, steadily))
	// 1 Wh moves to another hour of the second day, so no total and no bill changes.
	forged := threeDays(t, func(hour int) Wh { return 500 + map[int]Wh{30: 1, 31: -1}[hour] })
	testbed.Must(t, forged.store.Journal().Verify())

	_, err := forged.store.Journal().VerifyHash(honest[0])
	testbed.Must(t, err)
	wantUnknownHash(t, forged.store.Journal(), honest[1])
	wantUnknownHash(t, forged.store.Journal(), honest[2])
}

// The chain goes on from the link that a total names, so a forged total leaves every later link as it was.
func TestAForgedTotalOfACompactedPeriodChangesEveryLaterHash(t *testing.T) {
	k := threeDays(t, steadily)
	honest := hashesOf(k)
	compactUntil(t, k, 1)
	testbed.Must(t, k.store.file.db.Update(func(tx *bolt.Tx) error {
		journal := tx.Bucket(journalBucket)
		key, record := journal.Cursor().First()
		total, err := decodeEntry(bodyOf(record))
		if err != nil {
			return err
		}
		total.book(adjustedMoney, []int64{1_000_000, -1_000_000})
		total.lines = append(total.lines, part{lineKey: lineKey{kind: manualLine}, money: total.households[adjustedMoney]})
		body := total.encode()
		seal := head{}.next(body).link
		return errors.Join(journal.Put(slices.Clone(key), append(body, seal[:]...)), emptyCheckpoints(tx))
	}))
	testbed.Must(t, k.store.Journal().Verify())
	for _, hash := range honest {
		wantUnknownHash(t, k.store.Journal(), hash)
	}
}

// A hash that was printed must be found by every later release.
func TestTheHashesOfAReleasedLedgerStayTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.db")
	testbed.Gunzip(t, "testdata/format-4.db.gz", path)
	statements, err := JournalAt(path).Statements(Query{LastClosed: true})
	testbed.Must(t, err)
	const printed = "f8603e32a42596df14e5c6fd33b94b87280cb0f027a278ad62cf23e28438e893"
	testbed.WantEqual(t, "the last close's hash", statements[0].Hash, printed)

	store, _, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	testbed.Must(t, store.Close())
	_, err = JournalAt(path).VerifyHash(printed)
	testbed.Must(t, err)
}

func TestAHashIsReadAsPeopleTypeIt(t *testing.T) {
	const digits = "0123456789abcdef0123456789abcdef"
	for _, typed := range []string{digits, "0123 4567 89AB CDEF\n0123-4567-89ab\u00a0cdef "} {
		got, err := ParseHash(typed)
		testbed.Must(t, err)
		testbed.WantEqual(t, typed, got, digits)
	}
	for typed, cause := range map[string]string{"": "has 0", digits[1:]: "has 31", digits + digits + "0": "has 65", "O" + digits: "'o'"} {
		if _, err := ParseHash(typed); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want an error with %q", typed, err, cause)
		}
	}
}

func FuzzParseHash(f *testing.F) {
	f.Add("0123 4567 89AB CDEF 0123-4567-89ab-cdef")
	f.Add("\xff İ")
	f.Fuzz(func(t *testing.T, typed string) {
		digits, err := ParseHash(typed)
		if err != nil {
			return
		}
		again, err := ParseHash(digits)
		testbed.Must(t, err)
		testbed.WantEqual(t, "read again", again, digits)
		testbed.WantEqual(t, "what is no digit", strings.Trim(digits, "0123456789abcdef"), "")
	})
}

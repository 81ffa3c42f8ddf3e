package ledger

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"

	"essd/internal/sim/testbed"
)

// invoicing is a ledger with closed weeks, open for writing.
func invoicing(t *testing.T) (string, *Store, *Book) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := Open(path, Rules{Period: Week})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = store.Close() })
	settleDays(t, store, book, 0, 30)
	return path, store, book
}

func settleDays(t *testing.T, store *Store, book *Book, first, until int) {
	t.Helper()
	var entries []Entry
	for day := first; day < until; day++ {
		entries = append(entries, settle(t, book, hour(24*day+23, 0, 0, 500, 200))...)
	}
	testbed.Must(t, store.Append(entries, []byte("resume here")))
}

func document(counter int, account string, periods ...int) Document {
	head := DocumentHead{Series: "2025-", Counter: counter, Account: account, Periods: periods}
	return Document{DocumentHead: head, Content: []byte("the content of " + head.Number())}
}

func batchOf(after int, documents ...Document) Batch {
	return Batch{Time: january, By: "root", After: after, Documents: documents}
}

func numbersIn(t *testing.T, j Journal, q DocumentQuery) string {
	t.Helper()
	documents, err := j.Documents(q)
	testbed.Must(t, err)
	var numbers []string
	for _, d := range documents {
		testbed.WantEqual(t, "the content", string(d.Content), "the content of "+d.Number())
		numbers = append(numbers, d.Number())
	}
	return strings.Join(numbers, " ")
}

func TestDocumentsSurviveCompactionBackupsAndARestore(t *testing.T) {
	path, store, book := invoicing(t)
	backups := Backups{Dir: filepath.Join(t.TempDir(), "backups"), Keep: 1}
	backUp := func(day int) Backup {
		made, err := store.BackUp(backups, january.AddDate(0, 0, day))
		testbed.Must(t, err)
		return made
	}
	backUp(1)
	testbed.Must(t, store.Issue(book, batchOf(0, document(1, "a", 1, 2), document(2, "b", 1, 2))))
	backUp(2)
	settleDays(t, store, book, 30, 120)
	testbed.Must(t, store.Issue(book, batchOf(2, document(3, "a", 3))))
	done, err := store.Compact(book.SettledUntil(), book.SettledUntil())
	testbed.Must(t, err)
	testbed.WantEqual(t, "the week of the first batch is compacted", done.Periods > 5, true)
	last := backUp(3) // from the spare, which has no documents
	testbed.Must(t, store.Close())
	_, err = Restore(path, last.Path, january)
	testbed.Must(t, err)

	wantAudit(t, path, book.Summary())
	journal := JournalAt(path)
	testbed.WantEqual(t, "all documents", numbersIn(t, journal, DocumentQuery{}), "2025-0001 2025-0002 2025-0003")
	testbed.WantEqual(t, "those of a", numbersIn(t, journal, DocumentQuery{Account: "a"}), "2025-0001 2025-0003")
	testbed.WantEqual(t, "the second batch", numbersIn(t, journal, DocumentQuery{Batch: 2}), "2025-0003")
	testbed.WantEqual(t, "one number", numbersIn(t, journal, DocumentQuery{Number: "2025-0002"}), "2025-0002")
}

func TestIssuingLeavesTheResumeStateAndTheStatements(t *testing.T) {
	path, store, book := invoicing(t)
	before, err := store.Journal().Statements(Query{})
	testbed.Must(t, err)
	testbed.Must(t, store.Issue(book, batchOf(0, document(1, "a", 1), document(2, "b", 1))))
	testbed.WantEqual(t, "the note", book.LastNote().Text, "issued 2025-0001 to 2025-0002; entered by root")
	after, err := store.Journal().Statements(Query{})
	testbed.Must(t, errors.Join(err, store.Close()))
	testbed.WantEqual(t, "the change in the statements", cmp.Diff(before, after), "")
	reopened, _, resume, err := Open(path, Rules{Period: Week})
	testbed.Must(t, err)
	testbed.Must(t, reopened.Close())
	testbed.WantEqual(t, "the resume state", string(resume), "resume here")
}

func TestABatchWithAGapOrADoubleIsRefusedWhole(t *testing.T) {
	_, store, book := invoicing(t)
	cancelling := func(counter int, number string) Document {
		d := document(counter, "a", 1)
		d.Cancels = number
		return d
	}
	testbed.Must(t, store.Issue(book, batchOf(0, document(1, "a", 1), cancelling(2, "2025-0001"))))
	testbed.Must(t, store.Issue(book, batchOf(2, document(3, "a", 1))))
	for want, batch := range map[string]Batch{
		"issued meanwhile":            batchOf(2, document(4, "b", 1)),
		"2025-0003 has been used":     batchOf(3, document(3, "b", 1)),
		"2025-0004 has been used":     batchOf(3, document(4, "b", 1), document(4, "b", 2)),
		"2025-0006 would leave a gap": batchOf(3, document(4, "b", 1), document(6, "b", 2)),
		"already billed by 2025-0003": batchOf(3, document(4, "a", 1, 2)),
		"already billed by 2025-0004": batchOf(3, document(4, "b", 1), document(5, "b", 1)),
		"period 5 is not closed":      batchOf(3, document(4, "a", 5)),
		"already cancelled":           batchOf(3, cancelling(4, "2025-0001")),
		"itself the cancellation":     batchOf(3, cancelling(4, "2025-0002")),
		`has the number "2025-0009"`:  batchOf(3, cancelling(4, "2025-0009")),
	} {
		if err := store.Issue(book, batch); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	testbed.WantEqual(t, "the documents", numbersIn(t, store.Journal(), DocumentQuery{}), "2025-0001 2025-0002 2025-0003")
	testbed.WantEqual(t, "the notes", len(book.Summary().Notes), 2)
}

func TestAPowerCutWhileIssuingLeavesAllOrNothing(t *testing.T) {
	path, store, book := invoicing(t)
	old, oldMark := read(t, path), read(t, markOf(path))
	testbed.Must(t, store.Issue(book, batchOf(0, document(1, "a", 1), document(2, "b", 1))))
	testbed.Must(t, store.Close())
	committed := read(t, path)
	withOldMetaPages := bytes.Clone(committed)
	copy(withOldMetaPages, old[:2*os.Getpagesize()])
	testbed.Must(t, os.Remove(numbersOf(path)))
	testbed.Must(t, os.WriteFile(markOf(path), oldMark, 0o600))
	for wantUsed, content := range map[int][]byte{0: withOldMetaPages, 2: committed} {
		testbed.Must(t, os.WriteFile(path, content, 0o600))
		testbed.Must(t, JournalAt(path).Verify())
		register, err := JournalAt(path).Register()
		testbed.Must(t, err)
		testbed.WantEqual(t, "the documents", len(register.Documents), wantUsed)
		testbed.WantEqual(t, "the last number", register.Used["2025-"], wantUsed)
	}
}

func TestAnAuditFindsChangedDocuments(t *testing.T) {
	for name, change := range map[string]func(*bolt.Bucket) error{
		"a changed byte": func(b *bolt.Bucket) error {
			key, record := b.Cursor().First()
			changed := bytes.Clone(record)
			changed[5]++
			return b.Put(key, changed)
		},
		"the first batch removed": func(b *bolt.Bucket) error {
			key, _ := b.Cursor().First()
			return b.Delete(key)
		},
		"the last batch removed": func(b *bolt.Bucket) error {
			key, _ := b.Cursor().Last()
			return b.Delete(key)
		},
		"the last batch rewritten and sealed": func(b *bolt.Bucket) error {
			_, first := b.Cursor().First()
			key, _ := b.Cursor().Last()
			record, err := encodeBatch([]Document{document(2, "b", 2)}, sealOf(first))
			return errors.Join(err, b.Put(key, record))
		},
		"a batch added": func(b *bolt.Bucket) error {
			_, last := b.Cursor().Last()
			record, err := encodeBatch([]Document{document(3, "b", 2)}, sealOf(last))
			return errors.Join(err, b.Put(head{entries: 1000}.key(), record))
		},
	} {
		path, store, book := invoicing(t)
		testbed.Must(t, store.Issue(book, batchOf(0, document(1, "a", 1))))
		testbed.Must(t, store.Issue(book, batchOf(1, document(2, "b", 1))))
		testbed.Must(t, store.file.db.Update(func(tx *bolt.Tx) error { return change(tx.Bucket(documentBucket)) }))
		testbed.Must(t, store.Close())
		testbed.WantEqual(t, "with "+name+", the ledger is damaged", errors.Is(JournalAt(path).Verify(), ErrDamaged), true)
	}
}

func TestAnOlderBackupDoesNotUseANumberAgain(t *testing.T) {
	path, store, book := invoicing(t)
	testbed.Must(t, store.Issue(book, batchOf(0, document(1, "a", 1))))
	backup, err := store.BackUp(Backups{Dir: t.TempDir(), Keep: 1}, january)
	testbed.Must(t, err)
	lagging := read(t, numbersOf(path))
	testbed.Must(t, store.Issue(book, batchOf(1, document(2, "b", 1))))
	testbed.Must(t, store.Close())
	testbed.Must(t, os.WriteFile(numbersOf(path), lagging, 0o600)) // as after a crash just behind the commit

	newDisk := filepath.Join(t.TempDir(), "ledger.db")
	for to, wantUnsure := range map[string]bool{path: false, newDisk: true} {
		_, err = Restore(to, backup.Path, january)
		testbed.Must(t, err)
		register, err := JournalAt(to).Register()
		testbed.Must(t, err)
		testbed.WantEqual(t, "the register is unsure", register.Unsure, wantUnsure)
	}

	store, book, _, err = Open(path, Rules{Period: Week})
	testbed.Must(t, err)
	testbed.WantEqual(t, "the lost number is refused", store.Issue(book, batchOf(1, document(2, "b", 1))) != nil, true)
	next := batchOf(1, document(3, "b", 1))
	testbed.WantEqual(t, "a silent gap is refused", store.Issue(book, next) != nil, true)
	next.Lost = map[string]int{"2025-": 2}
	testbed.Must(t, errors.Join(store.Issue(book, next), store.Close()))
	testbed.WantEqual(t, "the note", book.LastNote().Text, "issued 2025-0003, after numbers that are not in this ledger; entered by root")
}

func FuzzAnyBatchIsRefusedOrRead(f *testing.F) {
	record, err := encodeBatch([]Document{document(1, "a", 1)}, link{})
	testbed.Must(f, err)
	f.Add(record)
	f.Add(record[:len(record)/2])
	f.Fuzz(func(t *testing.T, record []byte) {
		if _, err := (storedBatch{record: record}).documents(); err != nil && !isProven(err) {
			t.Errorf("got %v, want a proof of damage", err)
		}
	})
}

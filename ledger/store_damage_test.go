package ledger

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"essd/internal/sim/testbed"
)

func wantUnreadable(t *testing.T, err error, cause string) {
	t.Helper()
	if errors.Is(err, ErrDamaged) {
		t.Errorf("got %q, which is called damage", err)
	}
	if !errors.Is(err, ErrUnreadable) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an unreadable ledger and %q", err, cause)
	}
}

func TestAPanicInAVisitorIsNoDamage(t *testing.T) {
	path, want := written(t)
	err := JournalAt(path).Rows(Query{}, func(Row) error { panic("the visitor's own mistake") })
	wantUnreadable(t, err, "TestAPanicInAVisitorIsNoDamage.func1: the visitor's own mistake")
	wantAudit(t, path, want)
}

func TestWhatTheMachineRefusesIsNoDamage(t *testing.T) {
	path, _ := written(t)
	for _, cause := range []error{syscall.EMFILE, syscall.EROFS, syscall.ENOMEM, syscall.EIO, syscall.ENODEV, syscall.EOVERFLOW, errors.New("mmap too large")} {
		wantUnreadable(t, diagnose(path, explainRefusal(path, cause)), cause.Error())
	}
	_, _, _, err := Open(t.TempDir(), Rules{})
	wantUnreadable(t, err, "not a regular file")
	wantUnreadable(t, diagnose(path, explainRefusal(t.TempDir(), bolterrors.ErrInvalid)), "is a directory")
}

func TestAReadThatFailsHalfWayIsNoDamage(t *testing.T) {
	path, _ := written(t)
	store, _, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	testbed.Must(t, store.file.pages.Close())
	store.file.pages, err = os.OpenFile(path, os.O_WRONLY, 0)
	testbed.Must(t, err)
	wantUnreadable(t, store.Journal().Verify(), "bad file descriptor")
	testbed.Must(t, store.Close())
	if err := store.Journal().Verify(); !errors.Is(err, os.ErrClosed) {
		t.Errorf("a closed store gives %v, want %v", err, os.ErrClosed)
	}
}

// The files are sparse. Run this with GOARCH=386 too.
func TestASoundFileTooLargeToMapIsNoDamage(t *testing.T) {
	path, want := written(t)
	for _, size := range []int64{2<<30 + 4096, 4<<30 + 4096} {
		testbed.Must(t, os.Truncate(path, size))
		if size <= math.MaxInt {
			wantAudit(t, path, want)
			continue
		}
		_, _, _, err := Open(path, Rules{})
		wantUnreadable(t, err, "32-bit")
	}
}

func TestAFileThatIsNoLedgerIsDamage(t *testing.T) {
	for _, size := range []int{1, 5000, 100_000} {
		_, _, _, err := Open(testbed.File(t, "ledger.db", strings.Repeat("x", size)), Rules{})
		if !errors.Is(err, ErrDamaged) {
			t.Errorf("%d bytes of text give %v, want damage", size, err)
		}
	}
}

func changeCheckpoints(t *testing.T, path string, change func(*bolt.Bucket) error) {
	t.Helper()
	db, err := bolt.Open(path, 0o600, &bolt.Options{NoSync: true})
	testbed.Must(t, err)
	testbed.Must(t, db.Update(func(tx *bolt.Tx) error { return change(tx.Bucket(checkpointBucket)) }))
	testbed.Must(t, db.Close())
}

func wantSoundCheckpoints(t *testing.T, path string) {
	t.Helper()
	if err := JournalAt(path).use(file.verifyCopy); err != nil {
		t.Errorf("%s: got %v, want sound checkpoints", filepath.Base(path), err)
	}
}

// forgeLast gives the last checkpoint as it would be after a change to its place, with a right checksum.
func forgeLast(t *testing.T, path string, change func(*replayed)) (key, record []byte) {
	t.Helper()
	testbed.Must(t, JournalAt(path).use(func(f file) error {
		r, err := f.replay(reading{from: anyCheckpoint, enough: func(*replayed) bool { return true }})
		if err != nil {
			return err
		}
		key = r.head.key()
		change(r)
		return f.view(func(tx *bolt.Tx) error {
			record = r.checkpoint(notesOf(tx.Bucket(checkpointBucket).Get(key)))
			return nil
		})
	}))
	return key, record
}

func TestABadCheckpointIsPassedOverAndRebuilt(t *testing.T) {
	path, store, book := long(t, Rules{}, false)
	want := book.Summary()
	wantStatements, err := store.Journal().Statements(Query{LastClosed: true})
	testbed.Must(t, err)
	testbed.Must(t, store.Close())
	sound := read(t, path)
	last, unlinked := forgeLast(t, path, func(r *replayed) { r.head.link[0]++ })
	for name, change := range map[string]func(checkpoints *bolt.Bucket) error{
		"a changed amount": func(b *bolt.Bucket) error {
			value := bytes.Clone(b.Get(last))
			value[len(value)-100] ^= 2
			return b.Put(last, value)
		},
		"a changed note": func(b *bolt.Bucket) error {
			key, value := b.Cursor().First()
			return b.Put(key, bytes.Replace(value, []byte("on day"), []byte("on dry"), 1))
		},
		"an empty one":         func(b *bolt.Bucket) error { return b.Put(last, nil) },
		"one that is gone":     func(b *bolt.Bucket) error { return b.Delete(head{entries: 23}.key()) },
		"all are gone":         func(b *bolt.Bucket) error { return b.Tx().DeleteBucket(checkpointBucket) },
		"one after the end":    func(b *bolt.Bucket) error { return b.Put(head{entries: 9999}.key(), nil) },
		"a key that is none":   func(b *bolt.Bucket) error { return b.Put([]byte("x"), nil) },
		"one of another chain": func(b *bolt.Bucket) error { return b.Put(last, unlinked) },
	} {
		t.Run(name, func(t *testing.T) {
			path := testbed.File(t, "ledger.db", string(sound))
			changeCheckpoints(t, path, change)
			got, err := JournalAt(path).Summary()
			testbed.Must(t, err)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("the summary: %s", diff)
			}
			statements, err := JournalAt(path).Statements(Query{LastClosed: true})
			testbed.Must(t, err)
			if diff := cmp.Diff(wantStatements, statements); diff != "" {
				t.Errorf("the statement: %s", diff)
			}

			store, book, _, err := Open(path, Rules{})
			testbed.Must(t, err)
			testbed.Must(t, store.Close())
			if diff := cmp.Diff(want, book.Summary()); diff != "" {
				t.Errorf("the book: %s", diff)
			}
			if got := store.CheckpointRebuilds(); got != 1 {
				t.Errorf("got %d rebuilds, want 1", got)
			}
			wantSoundCheckpoints(t, path)
		})
	}
}

func TestAWrongCheckpointWithARightChecksumIsNamedAndRebuilt(t *testing.T) {
	path := limited(t, auditedEntries+100)
	want, err := Audit(path)
	testbed.Must(t, err)
	key, record := forgeLast(t, path, func(r *replayed) { r.book.slots = 7 })
	changeCheckpoints(t, path, func(b *bolt.Bucket) error { return b.Put(key, record) })
	wrong := read(t, path)

	copied := filepath.Join(t.TempDir(), "copy.db")
	testbed.Must(t, Copy(path, copied))
	wantAudit(t, copied, want)

	for name, rebuild := range map[string]func(*Store) error{
		"an audit and a commit": func(s *Store) error {
			if err := s.Journal().Verify(); !errors.Is(err, ErrWrongCheckpoint) || errors.Is(err, ErrDamaged) {
				t.Errorf("an audit gives %v, want %v", err, ErrWrongCheckpoint)
			}
			return s.Append(nil, nil)
		},
		"a backup": func(s *Store) error {
			made, err := s.BackUp(Backups{Dir: t.TempDir(), Keep: 1}, january)
			wantSoundCheckpoints(t, made.Path)
			return err
		},
	} {
		path := testbed.File(t, "ledger.db", string(wrong))
		store, _, _, err := Open(path, Rules{})
		testbed.Must(t, err)
		testbed.Must(t, rebuild(store))
		if got, want := store.checkpointed, uint64(auditedEntries); got != want {
			t.Errorf("after %s the last checkpoint is at entry %d, want %d", name, got, want)
		}
		testbed.Must(t, store.Close())
		wantAudit(t, path, want)
	}
}

func TestDamageAfterASoundCheckpointIsStillDamage(t *testing.T) {
	path := limited(t, auditedEntries+100)
	text := []byte(limitNote(auditedEntries + 50).Text)
	testbed.Must(t, os.WriteFile(path, bytes.ReplaceAll(read(t, path), text, bytes.ToUpper(text)), 0o600))
	if _, _, _, err := Open(path, Rules{}); !errors.Is(err, ErrDamaged) {
		t.Errorf("a start gives %v, want damage", err)
	}
	if _, err := JournalAt(path).Summary(); !errors.Is(err, ErrDamaged) {
		t.Errorf("a summary gives %v, want damage", err)
	}
}

func TestABackupRemovesAnUnfinishedOneWhateverItsDirectoryIsCalled(t *testing.T) {
	path, _ := written(t)
	store, _, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	defer func() { testbed.Must(t, store.Close()) }()
	backups := Backups{Dir: filepath.Join(t.TempDir(), "usb [1]"), Keep: 1}
	unfinished := partialOf(filepath.Join(backups.Dir, january.Format(backupLayout)))
	testbed.Must(t, os.Mkdir(backups.Dir, 0o700))
	testbed.Must(t, os.WriteFile(unfinished, nil, 0o600))
	_, err = store.BackUp(backups, january.AddDate(0, 0, 1))
	testbed.Must(t, err)
	if _, err := os.Stat(unfinished); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the unfinished backup gives %v, want it gone", err)
	}
}

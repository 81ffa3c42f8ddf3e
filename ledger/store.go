package ledger

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"sync"
	"sync/atomic"

	bolt "go.etcd.io/bbolt"
)

// Store is a journal in a bbolt file. Its [Journal] may be read at any time; other calls must not overlap.
type Store struct {
	file    file
	head    head
	audited bool
	// checkpointed is the entry of the last checkpoint, or an earlier one.
	checkpointed, checkpointEvery uint64
	rebuilds                      atomic.Int64
	// rewriting keeps a reader, which works in batches, apart from a compaction and from the discarding of checkpoints.
	rewriting sync.RWMutex
}

// auditedEntries is how many a start can audit in a fraction of a second.
const auditedEntries = 2 * checkpointEvery

// Open checks the ledger at path, creating it if there never was one, and locks it for writing. It
// gives the book that the journal adds up to, and the resume state of the last [Store.Append].
// A file of an older format is copied, beside itself, before it is upgraded.
func Open(path string, rules Rules) (store *Store, book *Book, resume []byte, err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && !marked(path) {
		if err := create(path); err != nil {
			return nil, nil, nil, fmt.Errorf("create the ledger %s: %w", path, err)
		}
	}
	store = &Store{checkpointEvery: checkpointEvery}
	var found *replayed
	var badCheckpoint bool
	err = JournalAt(path).use(func(f file) error {
		m, err := f.skim()
		if err == nil && m.entries() <= auditedEntries {
			store.audited = true
			err = f.verifyJournal()
		}
		if err == nil {
			found, err = f.replay(reading{rules: rules, from: anyCheckpoint})
		}
		badCheckpoint = f.badCheckpoint.Load()
		return err
	})
	if err != nil {
		return nil, nil, nil, err
	}
	if store.file, err = openFile(path, bolt.Options{}); err != nil {
		return nil, nil, nil, err
	}
	store.head, store.checkpointed = found.head, found.checkpointed
	if found.format < formatVersion {
		if err := store.upgrade(found.format); err != nil {
			return nil, nil, nil, errors.Join(fmt.Errorf("upgrade the ledger %s: %w", path, err), store.Close())
		}
	}
	if badCheckpoint {
		store.file.badCheckpoint.Store(true)
		store.addCheckpoints()
	}
	return store, found.book, found.resume, nil
}

// Audited says whether [Open] has checked all of the ledger. Of a long one it checks only the
// structure and the end, and leaves the rest to [Journal.Verify].
func (s *Store) Audited() bool { return s.audited }

func (s *Store) upgrade(from int) error {
	if err := s.Journal().use(file.checkEveryPage); err != nil {
		return err
	}
	if err := s.file.copyTo(fmt.Sprintf("%s.format-%d", s.file.path, from)); err != nil {
		return err
	}
	return s.file.db.Update(takePresentFormat)
}

// takePresentFormat leaves the checkpoints to be made anew.
func takePresentFormat(tx *bolt.Tx) error {
	return errors.Join(emptyCheckpoints(tx), tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(formatVersion))))
}

// create moves a complete file into place, so that an empty or partial one is always damage.
func create(path string) error {
	fresh := path + ".new"
	if err := os.RemoveAll(fresh); err != nil {
		return err
	}
	db, err := bolt.Open(fresh, 0o600, &bolt.Options{Timeout: lockTimeout})
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		if _, err := tx.CreateBucket(journalBucket); err != nil {
			return err
		}
		meta, err := tx.CreateBucket(metaBucket)
		if err != nil {
			return err
		}
		return errors.Join(takePresentFormat(tx), meta.Put(headKey, head{}.seal(nil)))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := moveIntoPlace(fresh, path); err != nil {
		return err
	}
	return writeMark(path, 0)
}

// Append writes entries, and the state from which their writer can resume, in one transaction.
// After an error nothing was written, and the same entries can be offered again.
func (s *Store) Append(entries []Entry, resume []byte) error {
	packed := make(packedEntries, len(entries))
	for i := range entries {
		packed[i] = entries[i].encode()
	}
	return s.appendPacked(packed, resume)
}

func (s *Store) appendPacked(entries packedEntries, resume []byte) error {
	end := s.head
	err := s.file.db.Update(func(tx *bolt.Tx) error {
		journal, meta := tx.Bucket(journalBucket), tx.Bucket(metaBucket)
		journal.FillPercent = 1 // nothing is ever inserted
		for _, body := range entries {
			end = end.next(body)
			if err := journal.Put(end.key(), append(body, end.link[:]...)); err != nil {
				return err
			}
		}
		return errors.Join(meta.Put(resumeKey, resume), meta.Put(headKey, end.seal(resume)))
	})
	if err != nil {
		return fmt.Errorf("write the ledger: %w", err)
	}
	s.head = end
	_ = writeMark(s.file.path, end.entries) // a mark that lags only guards less
	s.addCheckpoints()
	return nil
}

// Close closes the file and releases its lock.
func (s *Store) Close() error { return s.file.close() }

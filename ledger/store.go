package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

// formatVersion names the layout of the file. Every later release must open this one, and all
// before it. Each has only added kinds of entry and items, so older journals are read as they are.
const formatVersion = 3

// The journal maps a big-endian sequence number, from 1, to an entry followed by its link: the
// SHA-256 of the previous link and the entry. The head seals the journal's end and the resume state.
var (
	journalBucket = []byte("journal")
	metaBucket    = []byte("meta")
	formatKey     = []byte("format")
	headKey       = []byte("head")
	resumeKey     = []byte("resume")
)

type link [sha256.Size]byte

// head is the end of the chain.
type head struct {
	entries uint64
	link    link
}

func (h head) next(entry []byte) head {
	return head{h.entries + 1, sha256.Sum256(slices.Concat(h.link[:], entry))}
}

func (h head) key() []byte { return binary.BigEndian.AppendUint64(nil, h.entries) }

func (h head) seal(resume []byte) []byte {
	digest := sha256.Sum256(slices.Concat(h.link[:], resume))
	return append(h.key(), digest[:]...)
}

// Store is a journal in a bbolt file. Audit may be called at any time; other calls must not overlap.
type Store struct {
	db   *bolt.DB
	head head
	// rewriting keeps an audit, which reads in batches, apart from a compaction.
	rewriting sync.RWMutex
}

// Open audits the ledger at path, creating it if there never was one, and locks it for writing. It
// gives the book that the journal adds up to, and the resume state of the last [Store.Append].
// A file of an older format is copied, beside itself, before it is upgraded.
func Open(path string, rules Rules) (store *Store, book *Book, resume []byte, err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && !marked(path) {
		if err := create(path); err != nil {
			return nil, nil, nil, fmt.Errorf("create the ledger %s: %w", path, err)
		}
	}
	found, err := auditFile(path, rules, nil)
	if err != nil {
		return nil, nil, nil, err
	}
	db, err := openFile(path, false)
	if err != nil {
		return nil, nil, nil, err
	}
	store = &Store{db: db, head: found.head}
	if found.format < formatVersion {
		if err := store.upgrade(found.format); err != nil {
			return nil, nil, nil, errors.Join(fmt.Errorf("upgrade the ledger %s: %w", path, err), db.Close())
		}
	}
	return store, found.book, found.resume, nil
}

func (s *Store) upgrade(from int) error {
	if err := copyVerified(s.db, fmt.Sprintf("%s.format-%d", s.db.Path(), from)); err != nil {
		return err
	}
	return s.db.Update(func(tx *bolt.Tx) error {
		return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(formatVersion)))
	})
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
		return errors.Join(meta.Put(formatKey, []byte(strconv.Itoa(formatVersion))), meta.Put(headKey, head{}.seal(nil)))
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
	end := s.head
	err := s.db.Update(func(tx *bolt.Tx) error {
		journal, meta := tx.Bucket(journalBucket), tx.Bucket(metaBucket)
		journal.FillPercent = 1 // nothing is ever inserted
		for i := range entries {
			body := entries[i].encode()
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
	_ = writeMark(s.db.Path(), end.entries) // a mark that lags only guards less
	return nil
}

// Booked is a settled slot with all its entries: its settlement, then its corrections.
type Booked struct {
	Start, End time.Time
	Entries    []Entry
}

// Slots gives the settled slots that end after a time, oldest first, as far as they are not compacted.
func (s *Store) Slots(after time.Time) ([]Booked, error) {
	var slots []Booked
	corrections := map[int64][]Entry{}
	err := s.db.View(func(tx *bolt.Tx) error {
		cursor := tx.Bucket(journalBucket).Cursor()
		for key, record := cursor.Last(); key != nil; key, record = cursor.Prev() {
			e, err := decodeEntry(record[:max(len(record)-sha256.Size, 0)])
			switch start := e.start.Unix(); {
			case err != nil:
				return err
			case e.kind == correctionKind:
				corrections[start] = slices.Insert(corrections[start], 0, e)
			case e.kind == totalKind, e.kind == slotKind && !e.end.After(after):
				return nil
			case e.kind == slotKind:
				slots = append(slots, Booked{e.start, e.end, slices.Insert(corrections[start], 0, e)})
			}
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("read the ledger: %w", err)
	}
	slices.Reverse(slots)
	return slots, nil
}

// Close releases the file.
func (s *Store) Close() error { return s.db.Close() }

// follow checks that a record is the next link of the chain, and gives its entry.
func (h *head) follow(key, record []byte) (Entry, error) {
	body := record[:max(len(record)-sha256.Size, 0)]
	broken := errors.New("it was changed or is missing: the hash chain breaks there")
	if *h = h.next(body); !bytes.Equal(record[len(body):], h.link[:]) {
		return Entry{}, broken
	}
	e, err := decodeEntry(body)
	if err == nil && e.replaced != nil { // the chain goes on from the entries that were there
		*h = head{h.entries + uint64(e.replaced.entries) - 1, e.replaced.link}
	}
	if err == nil && !bytes.Equal(key, h.key()) {
		err = broken
	}
	return e, err
}

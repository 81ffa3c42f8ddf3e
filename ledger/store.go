package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// formatVersion names the layout of the file. Every later release must open this one.
const formatVersion = "1"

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
}

// Open audits the ledger at path, creating it if there is none, and locks it for writing. It
// gives the book that the journal adds up to, and the resume state of the last [Store.Append].
func Open(path string, rules Rules) (store *Store, book *Book, resume []byte, err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, nil, nil, fmt.Errorf("create the ledger %s: %w", path, err)
		}
	}
	found, err := auditFile(path, rules)
	if err != nil {
		return nil, nil, nil, err
	}
	db, err := openFile(path, false)
	if err != nil {
		return nil, nil, nil, err
	}
	return &Store{db: db, head: found.head}, found.book, found.resume, nil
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
		return errors.Join(meta.Put(formatKey, []byte(formatVersion)), meta.Put(headKey, head{}.seal(nil)))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := os.Rename(fresh, path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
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
	return nil
}

// Booked is a settled slot with all its entries: its settlement, then its corrections.
type Booked struct {
	Start, End time.Time
	Entries    []Entry
}

// Slots gives the settled slots that end after a time, oldest first.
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
			case e.kind == slotKind && !e.end.After(after):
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
	*h = h.next(body)
	if !bytes.Equal(key, h.key()) || !bytes.Equal(record[len(body):], h.link[:]) {
		return Entry{}, errors.New("it was changed or is missing: the hash chain breaks there")
	}
	return decodeEntry(body)
}

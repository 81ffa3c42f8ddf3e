package ledger

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

var (
	// ErrInUse means that another process, normally the daemon, has the ledger open.
	ErrInUse = errors.New("in use by another process")
	// ErrDamaged means that the ledger is not as it was written.
	ErrDamaged = errors.New("damaged")
	// ErrMissing means that there has been a ledger, and it is gone.
	ErrMissing = errors.New("missing")

	errNewerFormat = errors.New("written by a newer essd")
)

const (
	lockTimeout = 300 * time.Millisecond
	// auditBatch entries are read in one transaction, since a long one would hold up the writer.
	auditBatch = 2000
)

// Audit checks the ledger at path without changing it: the file's structure, the hash chain, the
// balance of every entry, the order of the slots and the promise of every close.
func Audit(path string) (Summary, error) {
	return JournalAt(path).audit()
}

// Audit checks the journal of an open ledger as the function [Audit] does.
func (s *Store) Audit() (Summary, error) { return s.Journal().audit() }

// Journal reads a ledger's entries, and audits them as it goes.
type Journal struct {
	replay func(visitor) (replayed, error)
}

// visitor sees each entry, with its number, and the book as it stood before. It may be nil.
type visitor func(number uint64, e *Entry, before *Book)

// JournalAt is that of the ledger at path, which nothing may have open for writing.
func JournalAt(path string) Journal {
	return Journal{func(visit visitor) (replayed, error) { return auditFile(path, Rules{}, visit) }}
}

// Journal may be read at any time.
func (s *Store) Journal() Journal {
	return Journal{func(visit visitor) (found replayed, err error) {
		s.rewriting.RLock()
		defer s.rewriting.RUnlock()
		if err := guarded(func() (err error) { found, err = replay(s.db, Rules{}, visit); return err }); err != nil {
			return found, damaged(s.db.Path(), err)
		}
		return found, nil
	}}
}

func (j Journal) audit() (Summary, error) {
	found, err := j.replay(nil)
	if err != nil {
		return Summary{}, err
	}
	return found.book.Summary(), nil
}

func damaged(path string, cause error) error {
	if errors.Is(cause, errNewerFormat) {
		return fmt.Errorf("the ledger %s was %w", path, cause)
	}
	// A machine that is short of something says nothing about the file, which must not be set aside.
	shortages := []syscall.Errno{syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM, syscall.EROFS, syscall.ENOSPC, syscall.ENOLCK, syscall.EAGAIN}
	if errno, ok := errors.AsType[syscall.Errno](cause); ok && slices.Contains(shortages, errno) {
		return fmt.Errorf("open the ledger %s: %w", path, cause)
	}
	return fmt.Errorf("the ledger %s is %w: %w", path, ErrDamaged, cause)
}

// guarded turns the panics and memory faults with which bbolt meets a damaged file into errors.
func guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("its pages cannot be read: %v", fault)
		}
	}()
	return read()
}

func openFile(path string, readOnly bool) (db *bolt.DB, err error) {
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) && marked(path) {
		return nil, fmt.Errorf("the ledger %s is %w, though there has been one", path, ErrMissing)
	}
	if err != nil {
		return nil, fmt.Errorf("open the ledger: %w", err)
	}
	if info.Size() == 0 { // bbolt would start afresh
		return nil, damaged(path, errors.New("the file is empty"))
	}
	err = guarded(func() (err error) {
		db, err = bolt.Open(path, 0o600, &bolt.Options{ReadOnly: readOnly, Timeout: lockTimeout})
		return err
	})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("the ledger %s is %w", path, ErrInUse)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("open the ledger: %w", err)
	case err != nil:
		return nil, damaged(path, err)
	}
	return db, nil
}

func auditFile(path string, rules Rules, visit visitor) (found replayed, err error) {
	db, err := openFile(path, true)
	if err != nil {
		return found, err
	}
	err = guarded(func() (err error) {
		if err = db.View(checkPages); err == nil {
			found, err = replay(db, rules, visit)
		}
		if had := readMark(path); err == nil && found.head.entries < had {
			err = fmt.Errorf("it ends at entry %d, but has had %d", found.head.entries, had)
		}
		return err
	})
	if err != nil {
		err = damaged(path, err)
	}
	return found, errors.Join(err, db.Close())
}

type replayed struct {
	book   *Book
	head   head
	format int
	resume []byte
}

// replay applies the journal to an empty book, up to the head as it stood at the start.
func replay(db *bolt.DB, rules Rules, visit visitor) (replayed, error) {
	r := replayed{book: NewBook(rules)}
	var sealed []byte
	err := db.View(func(tx *bolt.Tx) error {
		meta := tx.Bucket(metaBucket)
		if meta == nil || tx.Bucket(journalBucket) == nil {
			return errors.New("it holds no journal")
		}
		switch r.format, _ = strconv.Atoi(string(meta.Get(formatKey))); {
		case r.format > formatVersion:
			return fmt.Errorf("%w, in format %d; this one reads formats up to %d", errNewerFormat, r.format, formatVersion)
		case r.format < 1:
			return fmt.Errorf("%q is no format version", meta.Get(formatKey))
		}
		sealed, r.resume = bytes.Clone(meta.Get(headKey)), bytes.Clone(meta.Get(resumeKey))
		last, _ := tx.Bucket(journalBucket).Cursor().Last()
		if len(sealed) != len(head{}.seal(nil)) || last != nil && !bytes.HasPrefix(sealed, last) {
			return errors.New("the journal does not end where its head says")
		}
		return nil
	})
	for err == nil && r.head.entries < binary.BigEndian.Uint64(sealed) {
		until := min(binary.BigEndian.Uint64(sealed), r.head.entries+auditBatch)
		err = db.View(func(tx *bolt.Tx) error { return r.advance(tx.Bucket(journalBucket).Cursor(), until, visit) })
	}
	if err == nil && !bytes.Equal(sealed, r.head.seal(r.resume)) {
		err = errors.New("its head or its resume state was changed")
	}
	return r, err
}

func (r *replayed) advance(cursor *bolt.Cursor, until uint64, visit visitor) error {
	for key, record := cursor.Seek(head{entries: r.head.entries + 1}.key()); r.head.entries < until; key, record = cursor.Next() {
		e, err := r.head.follow(key, record)
		if err == nil && visit != nil {
			if err = r.book.admit(e); err == nil {
				visit(r.head.entries, &e, r.book)
			}
		}
		if err == nil {
			err = r.book.apply(e)
		}
		if err != nil {
			return fmt.Errorf("entry %d: %w", r.head.entries, err)
		}
	}
	return nil
}

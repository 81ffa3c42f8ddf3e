package ledger

import (
	"errors"
	"fmt"

	bolt "go.etcd.io/bbolt"
)

// Journal reads a ledger's entries. It checks all that it reads, and reads no more than it needs.
type Journal struct {
	use func(read func(file) error) error
}

// JournalAt is that of the ledger at path, which nothing may have open for writing.
func JournalAt(path string) Journal {
	return Journal{func(read func(file) error) error {
		f, err := openFile(path, bolt.Options{ReadOnly: true})
		if err != nil {
			return err
		}
		err = f.guard(func() error {
			m, err := f.skim()
			if err != nil {
				return err
			}
			if had := readMark(path); m.entries() < had {
				return fmt.Errorf("it ends at entry %d, but has had %d", m.entries(), had)
			}
			return read(f)
		})
		return errors.Join(err, f.close())
	}}
}

// Journal may be read at any time.
func (s *Store) Journal() Journal {
	return Journal{func(read func(file) error) error {
		s.rewriting.RLock()
		defer s.rewriting.RUnlock()
		return s.file.guard(func() error { return read(s.file) })
	}}
}

// Audit checks all of the ledger without changing it: the file's structure, the hash chain, the
// balance of every entry, the order of the slots, the promise of every close, and the checkpoints.
func (j Journal) Audit() (Summary, error) {
	return j.summary(file.audit)
}

// Summary gives the same as [Journal.Audit], from the last checkpoint.
func (j Journal) Summary() (Summary, error) {
	return j.summary(func(f file) (*replayed, error) { return f.replay(reading{from: anyCheckpoint}) })
}

// Audit is [Journal.Audit] of the ledger at path.
func Audit(path string) (Summary, error) { return JournalAt(path).Audit() }

func (j Journal) summary(read func(file) (*replayed, error)) (s Summary, err error) {
	err = j.use(func(f file) error {
		found, err := read(f)
		if err == nil {
			s = found.book.Summary()
		}
		return err
	})
	return s, err
}

func (f file) audit() (*replayed, error) {
	if err := f.checkEveryPage(); err != nil {
		return nil, err
	}
	return f.replay(reading{})
}

func (f file) checkEveryPage() error {
	return f.view(func(tx *bolt.Tx) error { return checkPages(tx, f.pages, everyPage) })
}

// skim makes sure that it is safe to read.
func (f file) skim() (m meta, err error) {
	err = f.view(func(tx *bolt.Tx) (err error) {
		if err = checkPages(tx, f.pages, branchesAndEnds); err == nil {
			m, err = readMeta(tx)
		}
		return err
	})
	return m, err
}

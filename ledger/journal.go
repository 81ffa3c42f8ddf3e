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

// Verify checks all of the ledger without changing it: the file's structure, the hash chain, the
// balance of every entry, the order of the slots, the promise of every close, and the checkpoints.
func (j Journal) Verify() error { return j.use(file.verify) }

// Audit is [Journal.Verify], and gives the accounts with all their notes.
func (j Journal) Audit() (s Summary, err error) {
	err = j.use(func(f file) (err error) {
		if err := f.checkEveryPage(); err != nil {
			return err
		}
		s, err = f.summary(nil)
		return err
	})
	return s, err
}

// Summary gives the same as [Journal.Audit], from the checkpoints and the entries after the last.
func (j Journal) Summary() (s Summary, err error) {
	err = j.use(func(f file) (err error) {
		s, err = f.summary(anyCheckpoint)
		return err
	})
	return s, err
}

// Audit is [Journal.Audit] of the ledger at path.
func Audit(path string) (Summary, error) { return JournalAt(path).Audit() }

// summary gives the accounts with all their notes. Its argument is that of a [reading].
func (f file) summary(from func(outline) bool) (Summary, error) {
	var read noteCollector
	found, err := f.replay(reading{from: from, visit: read.visit})
	if err != nil {
		return Summary{}, err
	}
	var skipped []Note
	if len(read.notes) < found.book.notes.count {
		if skipped, err = f.checkpointedNotes(found.checkpointed); err != nil {
			return Summary{}, err
		}
	}
	s := found.book.Summary()
	s.Notes, s.EarlierNotes = append(skipped, read.notes...), 0
	if len(s.Notes) != found.book.notes.count {
		return Summary{}, errChangedCheckpoint
	}
	return s, nil
}

func (f file) verify() error {
	if err := f.checkEveryPage(); err != nil {
		return err
	}
	_, err := f.replay(reading{})
	return err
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

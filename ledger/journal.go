package ledger

import (
	"errors"

	bolt "go.etcd.io/bbolt"

	"essd/ledger/internal/boltcheck"
)

// Journal reads a ledger's entries. It checks all that it reads, and reads no more than it needs.
type Journal struct {
	use func(read func(file) error) error
}

// JournalAt gives the journal of the ledger at path. Each read opens the file, and fails with [ErrInUse] while a
// process has it open for writing.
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
				return provenf("it ends at entry %d, but has had %d", m.entries(), had)
			}
			return read(f)
		})
		return errors.Join(err, f.close())
	}}
}

// Journal gives the store's journal, which may be read at any time, also while the store is written.
func (s *Store) Journal() Journal {
	return Journal{func(read func(file) error) error {
		s.rewriting.RLock()
		defer s.rewriting.RUnlock()
		return s.file.guard(func() error { return read(s.file) })
	}}
}

// Verify checks all of the ledger without changing it: the file's structure, the hash chain, the
// balance of every entry, the order of the slots, the promise of every close, the issued documents, and the checkpoints.
// A checkpoint that fails its own checksum is no error, since no reader uses it; see also [ErrWrongCheckpoint].
func (j Journal) Verify() error { return j.use(file.verify) }

// Audit is [Journal.Verify], and gives the accounts with all their notes.
func (j Journal) Audit() (s Summary, err error) {
	err = j.use(func(f file) error {
		var read noteCollector
		found, err := f.audit(read.visit)
		if err == nil {
			s = summaryOf(found.book, read.notes)
		}
		return err
	})
	return s, err
}

// Summary gives the same as [Journal.Audit], from the checkpoints and the entries after the last.
func (j Journal) Summary() (s Summary, err error) {
	err = j.use(func(f file) (err error) {
		s, err = f.summary()
		if errors.Is(err, errBadCheckpoint) || errors.Is(err, ErrWrongCheckpoint) {
			f.badCheckpoint.Store(true)
			s, err = f.summary()
		}
		return err
	})
	return s, err
}

// Audit is [Journal.Audit] of the ledger at path.
func Audit(path string) (Summary, error) { return JournalAt(path).Audit() }

func (f file) summary() (Summary, error) {
	var read noteCollector
	found, err := f.replay(reading{from: anyCheckpoint, visit: read.visit})
	if err != nil {
		return Summary{}, err
	}
	skipped, err := f.checkpointedNotes(found.checkpointed, found.book.notes.count-len(read.notes))
	if err != nil {
		return Summary{}, err
	}
	return summaryOf(found.book, append(skipped, read.notes...)), nil
}

func summaryOf(b *Book, allNotes []Note) Summary {
	s := b.Summary()
	s.Notes, s.EarlierNotes = allNotes, 0
	return s
}

// audit checks every page, entry, checkpoint and issued document. The visitor may be nil.
func (f file) audit(visit func(uint64, *Entry, *Book)) (*replayed, error) {
	if err := f.checkEveryPage(); err != nil {
		return nil, err
	}
	var batches []link
	found, err := f.replay(reading{visit: func(number uint64, e *Entry, before *Book) {
		batches = append(batches, e.batches...)
		if visit != nil {
			visit(number, e, before)
		}
	}})
	if err == nil {
		err = f.checkBatches(batches, found.head.entries)
	}
	if err == nil && found.wrongCheckpoint {
		err = ErrWrongCheckpoint
	}
	return found, err
}

func (f file) verify() error {
	_, err := f.audit(nil)
	return err
}

// verifyJournal is verify for a caller that can do without the checkpoints.
func (f file) verifyJournal() error {
	if err := f.verify(); !errors.Is(err, ErrWrongCheckpoint) {
		return err
	}
	return nil
}

func (f file) checkEveryPage() error {
	return f.view(func(tx *bolt.Tx) error { return boltcheck.All(tx, f.pages) })
}

// skim checks as much of the pages as makes the file safe to read, and gives what it says of itself.
func (f file) skim() (m meta, err error) {
	err = f.view(func(tx *bolt.Tx) (err error) {
		if err = boltcheck.Skim(tx, f.pages, journalBucket, checkpointBucket, documentBucket); err == nil {
			m, err = readMeta(tx)
		}
		return err
	})
	return m, err
}

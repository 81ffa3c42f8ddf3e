package ledger

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"

	bolt "go.etcd.io/bbolt"

	"essd/ledger/internal/boltcheck"
)

// replayBatch entries are read in one transaction, since a long one would hold up the writer.
const replayBatch = 1000

// yieldEvery so many entries, a replay lets other goroutines run. It makes garbage so fast that on
// one core the heap would otherwise double before the collector has its turn.
const yieldEvery = 8

// reading says which part of a journal to replay. Its zero value is all of it.
type reading struct {
	rules Rules
	// from says whether it may start at a checkpoint. If it is nil, each is compared with the journal instead.
	from func(outline) bool
	// ignoresCheckpoints makes it start at the first entry, whatever from says.
	ignoresCheckpoints bool
	// visit sees each entry, with its number, and the book as it stood before.
	visit func(number uint64, e *Entry, before *Book)
	// enough ends it early.
	enough func(*replayed) bool
}

// replayed is a place in a journal, and the book up to there.
type replayed struct {
	meta
	book *Book
	head head
	// checkpointed is the entry of the last checkpoint that it has started from or compared.
	checkpointed uint64
	// uncompared are the notes since then, while there is a checkpoint ahead to compare.
	uncompared []Note
	// wrongCheckpoint means that one of those compared would have misled a reader.
	wrongCheckpoint bool
	// visited is whether the reading's visitor has seen an entry.
	visited bool
}

// replay checks entries and applies them to a book, up to the head as it stood at the start. What
// goes wrong after a checkpoint may be that checkpoint's fault, so it is then tried from the first entry.
func (f file) replay(how reading) (*replayed, error) {
	r, err := f.replayOnce(how)
	afterCheckpoint := how.from != nil && r.checkpointed > 0
	if !errors.Is(err, errBadCheckpoint) && (!afterCheckpoint || !isProven(err)) {
		if r.badCheckpoint {
			f.badCheckpoint.Store(true)
		}
		return r, err
	}
	misled := r.visited
	if misled { // a visitor cannot take back what it has seen
		how = reading{from: how.from}
	}
	how.ignoresCheckpoints = true
	if r, err = f.replayOnce(how); err != nil {
		return r, err
	}
	f.badCheckpoint.Store(true)
	if misled {
		return r, ErrWrongCheckpoint
	}
	return r, nil
}

func (f file) replayOnce(how reading) (*replayed, error) {
	r := &replayed{book: NewBook(how.rules)}
	err := f.view(func(tx *bolt.Tx) (err error) {
		if r.meta, err = readMeta(tx); err != nil {
			return err
		}
		if how.from == nil || how.ignoresCheckpoints || r.lastCheckpoint == nil || f.badCheckpoint.Load() {
			return nil
		}
		return f.skip(tx, r, how.from)
	})
	for err == nil && !r.done(how) {
		err = f.view(func(tx *bolt.Tx) error {
			if err := boltcheck.Records(tx, f.pages, journalBucket, r.head.nextKey(), replayBatch+1); err != nil {
				return err
			}
			return r.advance(tx, how)
		})
	}
	if err == nil && r.head.entries >= r.entries() && !bytes.Equal(r.seal, r.head.seal(r.resume)) {
		err = provenf("its head or its resume state was changed")
	}
	return r, err
}

func (r *replayed) done(how reading) bool {
	return r.head.entries >= r.entries() || how.enough != nil && how.enough(r)
}

func (r *replayed) advance(tx *bolt.Tx, how reading) error {
	var checkpoints *bolt.Cursor
	var checkpointKey, checkpoint []byte
	if how.from == nil && r.lastCheckpoint != nil {
		checkpoints = tx.Bucket(checkpointBucket).Cursor()
		checkpointKey, checkpoint = checkpoints.Seek(head{entries: r.checkpointed + 1}.key())
	}
	journal, until := tx.Bucket(journalBucket).Cursor(), r.head.entries+replayBatch
	for key, record := journal.Seek(r.head.nextKey()); r.head.entries < until && !r.done(how); key, record = journal.Next() {
		if err := r.take(key, record, how); err != nil {
			return fmt.Errorf("entry %d: %w", r.head.entries, err)
		}
		if r.head.entries%yieldEvery == 0 {
			runtime.Gosched()
		}
		// Checkpoints that have been added since the start may lie behind it.
		for checkpointKey != nil && bytes.Compare(checkpointKey, key) <= 0 && bytes.Compare(checkpointKey, r.lastCheckpoint) <= 0 {
			r.compareCheckpoint(checkpointKey, checkpoint)
			checkpointKey, checkpoint = checkpoints.Next()
		}
	}
	return nil
}

func (r *replayed) take(key, record []byte, how reading) error {
	e, err := r.head.follow(key, record)
	if err != nil {
		return err
	}
	if err := r.book.admit(&e); err != nil {
		return proof{err}
	}
	if how.from == nil && bytes.Compare(key, r.lastCheckpoint) <= 0 {
		r.uncompared = append(r.uncompared, e.notes...)
	}
	if how.visit != nil {
		r.visited = true
		how.visit(r.head.entries, &e, r.book)
	}
	r.book.add(&e)
	return nil
}

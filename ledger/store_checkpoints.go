package ledger

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"essd/ledger/internal/boltcheck"
)

// A checkpoint says nothing that the journal does not, so a bad one is never damage. Once one is found,
// readers of that file begin at the first entry, until its writer has made all checkpoints anew.

// checkpointEvery so many entries, three weeks of quarter hours, take some 30 ms to read.
const checkpointEvery = 2000

// errBadCheckpoint means that a checkpoint is missing, or fails its own checksum.
var errBadCheckpoint = errors.New("a checkpoint cannot be read")

func anyCheckpoint(outline) bool { return true }

// eachCheckpoint visits the checkpoints from an entry on, in order, until visit returns false.
func (f file) eachCheckpoint(tx *bolt.Tx, from uint64, visit func(key, record []byte) bool) error {
	first := head{entries: from}.key()
	if err := boltcheck.Records(tx, f.pages, checkpointBucket, first, math.MaxInt); err != nil {
		return err
	}
	cursor := tx.Bucket(checkpointBucket).Cursor()
	for key, record := cursor.Seek(first); key != nil; key, record = cursor.Next() {
		if !visit(key, record) {
			break
		}
	}
	return nil
}

// skip takes a replay to the last checkpoint that will do, if there is one. Where one will do, so must
// all before it. It looks back from the end in growing steps, so that a start reads only the newest.
func (f file) skip(tx *bolt.Tx, r *replayed, willDo func(outline) bool) error {
	_, last := tx.Bucket(checkpointBucket).Cursor().Last()
	if !isSealed(last) {
		return errBadCheckpoint
	}
	newest := outlineOf(last)
	end := binary.BigEndian.Uint64(r.lastCheckpoint)
	for back := uint64(0); ; back = max(2*back, checkpointEvery) {
		var chosen []byte
		err := f.eachCheckpoint(tx, end-min(back, end), func(_, record []byte) bool {
			o := outlineOf(record)
			suits := willDo(o) && r.book.canResumeAt(o.settledUntil, newest.settledUntil)
			if suits {
				chosen = record
			}
			return suits
		})
		switch {
		case err != nil:
			return err
		case chosen != nil && isSealed(chosen) && r.restore(chosen):
			r.checkpointed = r.head.entries
			if willDo(newest) { // it has gone further back only for the demand charge
				r.book.lines.skippedPeriods = newest.closes - r.book.closes
			}
			return nil
		case chosen != nil:
			return errBadCheckpoint
		case back >= end:
			return nil
		}
	}
}

// compareCheckpoint holds a stored checkpoint against the place that the replay has reached.
func (r *replayed) compareCheckpoint(key, record []byte) {
	if !bytes.Equal(key, r.head.key()) || !bytes.Equal(record, r.checkpoint(r.uncompared)) {
		r.badCheckpoint = true
		// Its notes differ also where the checkpoint before is missing, which misleads nobody.
		misleading := bytes.Equal(key, r.head.key()) && isSealed(record) && !bytes.Equal(record, r.checkpoint(notesOf(record)))
		r.wrongCheckpoint = r.wrongCheckpoint || misleading
	}
	r.checkpointed, r.uncompared = r.head.entries, nil
}

// checkpointedNotes gives so many notes, those of the entries up to a checkpoint, from the checkpoints alone.
func (f file) checkpointedNotes(until uint64, count int) (notes []Note, err error) {
	if count == 0 {
		return nil, nil
	}
	sealed := true
	err = f.view(func(tx *bolt.Tx) error {
		return f.eachCheckpoint(tx, 0, func(key, record []byte) bool {
			sealed = isSealed(record)
			notes = append(notes, notesOf(record)...)
			return sealed && bytes.Compare(key, head{entries: until}.key()) < 0
		})
	})
	if err == nil && (!sealed || len(notes) != count) {
		err = errBadCheckpoint
	}
	return notes, err
}

// addCheckpoints adds those that are due, from the journal as it is stored, and all of them anew if one
// was bad. One that cannot be written only makes reading slower, and is tried again after the next commit.
func (s *Store) addCheckpoints() {
	var err error
	if s.file.badCheckpoint.Load() {
		err = guarded(s.discardCheckpoints)
	}
	for err == nil && s.head.entries >= s.checkpointed+s.checkpointEvery {
		err = guarded(s.addCheckpoint)
	}
}

// addCheckpoint adds the next checkpoint, if it is due.
func (s *Store) addCheckpoint() error {
	due := func(r *replayed) bool { return r.head.entries >= r.checkpointed+s.checkpointEvery }
	var since noteCollector
	r, err := s.file.replay(reading{from: anyCheckpoint, visit: since.visit, enough: due})
	if err != nil {
		return err
	}
	if s.file.badCheckpoint.Load() {
		return errBadCheckpoint
	}
	s.checkpointed = r.checkpointed
	if !due(r) {
		return nil
	}
	err = s.file.db.Update(func(tx *bolt.Tx) error {
		return tx.Bucket(checkpointBucket).Put(r.head.key(), r.checkpoint(since.notes))
	})
	if err == nil {
		s.checkpointed = r.head.entries
	}
	return err
}

// discardCheckpoints removes all checkpoints, unless a reader may be using them.
func (s *Store) discardCheckpoints() error {
	if !s.rewriting.TryLock() {
		return errors.New("the journal is being read")
	}
	defer s.rewriting.Unlock()
	if err := s.file.checkEveryPage(); err != nil {
		return err
	}
	if err := s.file.db.Update(emptyCheckpoints); err != nil {
		return err
	}
	s.checkpointed = 0
	s.file.badCheckpoint.Store(false)
	s.rebuilds.Add(1)
	return nil
}

// CheckpointRebuilds counts how often, since [Open], a bad checkpoint has made the store discard
// them all and start them anew. It may be called at any time.
func (s *Store) CheckpointRebuilds() int { return int(s.rebuilds.Load()) }

func emptyCheckpoints(tx *bolt.Tx) error {
	err := tx.DeleteBucket(checkpointBucket)
	if err != nil && !errors.Is(err, bolterrors.ErrBucketNotFound) {
		return err
	}
	_, err = tx.CreateBucket(checkpointBucket)
	return err
}

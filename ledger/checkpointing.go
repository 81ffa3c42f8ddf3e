package ledger

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"

	bolt "go.etcd.io/bbolt"
)

// checkpointEvery so many entries, three weeks of quarter hours, take some 30 ms to read.
const checkpointEvery = 2000

var errChangedCheckpoint = errors.New("a checkpoint was changed")

func anyCheckpoint(outline) bool { return true }

// eachCheckpoint visits the checkpoints from an entry on, in order, until visit returns false.
func (f file) eachCheckpoint(tx *bolt.Tx, from uint64, visit func(key, record []byte) bool) error {
	first := head{entries: from}.key()
	if err := checkBucket(tx, f.pages, checkpointBucket, first, math.MaxInt); err != nil {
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
		return errChangedCheckpoint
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
			return nil
		case chosen != nil:
			return errChangedCheckpoint
		case back >= end:
			return nil
		}
	}
}

// checkpointedNotes gives the notes of the entries up to a checkpoint, from the checkpoints alone.
func (f file) checkpointedNotes(until uint64) (notes []Note, err error) {
	if until == 0 {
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
	if err == nil && !sealed {
		err = errChangedCheckpoint
	}
	return notes, err
}

// addCheckpoints adds those that are due, from the journal as it is stored. One that cannot be
// written only makes reading slower, and is tried again after the next commit.
func (s *Store) addCheckpoints() {
	for s.head.entries >= s.checkpointed+s.checkpointEvery {
		if err := guarded(s.addCheckpoint); err != nil {
			return
		}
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

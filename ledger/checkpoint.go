package ledger

import (
	"bytes"
	"errors"
	"math"

	bolt "go.etcd.io/bbolt"
)

// A checkpoint is the book as it stood after an entry, under that entry's key, so that a reader
// need not begin at the first. It says nothing that the journal does not, and an audit proves that.
// Only those of the present format are read, and an upgrade makes them anew: so whatever changes
// what a book keeps, or how it adds that up, must raise formatVersion.
//
// It begins with its outline and the notes since the checkpoint before, and ends with the SHA-256
// of all notes so far and itself.

// checkpointEvery so many entries, three weeks of quarter hours, take some 30 ms to read.
const checkpointEvery = 2000

func anyCheckpoint(outline) bool { return true }

func (w *encoder) note(n Note) {
	w.time(n.Time)
	w.text(n.Text)
	putList(w, n.Households, w.text)
}

func (d *decoder) note() Note { return Note{d.time(), d.text(), listOf(d, d.text)} }

func sealOf(notes []Note, body []byte) link {
	w := new(encoder)
	putList(w, notes, w.note)
	return digest(*w, body)
}

// trimmed gives equal columns equal bytes, however they grew.
func trimmed(column []int64) []int64 {
	for len(column) > 0 && column[len(column)-1] == 0 {
		column = column[:len(column)-1]
	}
	return column
}

// checkpoint is that of the place that has been reached. It leaves out the demand charge's months, which depend on the rules.
func (r *replayed) checkpoint() []byte {
	b, w := r.book, new(encoder)
	w.put(int64(b.closes), b.closedUntil.Unix(), b.settledUntil.Unix())
	putList(w, b.notes[r.last.notes:], w.note)

	w.put(int64(r.head.entries), int64(b.slots), int64(b.closedNotes), b.firstStart.Unix(), b.compactedUntil.Unix())
	w.text(string(r.head.link[:]))
	w.float(b.meanCostPerKWh)
	putList(w, b.accounts, w.text)
	putList(w, b.unpriced, w.time)
	putList(w, b.sentWh, func(row []float64) { putList(w, row, w.float) })
	w.column(trimmed(b.staying))
	for _, use := range b.dailyUse {
		w.put(use.day)
		w.column(trimmed(use.wh))
	}
	for _, a := range []*amounts{&b.toDate, &b.period} {
		w.put(a.site[:]...)
		for _, column := range a.households {
			w.column(trimmed(column))
		}
	}
	seal := sealOf(b.notes, *w)
	return append(*w, seal[:]...)
}

func (d *decoder) outline() (outline, []Note) {
	return outline{d.count(math.MaxInt32), d.time(), d.time()}, listOf(d, d.note)
}

func isSealed(record []byte, notes []Note) bool {
	seal := sealOf(notes, bodyOf(record))
	return bytes.HasSuffix(record, seal[:])
}

// restore goes to a checkpoint, given the notes up to it.
func (r *replayed) restore(record []byte, notes []Note) bool {
	b, d := r.book, &decoder{rest: bodyOf(record)}
	b.outline, _ = d.outline()
	r.head.entries, b.slots, b.closedNotes, b.firstStart, b.compactedUntil = uint64(d.next()), int(d.next()), d.count(len(notes)), d.time(), d.time()
	copy(r.head.link[:], d.text())
	b.meanCostPerKWh, b.notes = d.float(), notes
	b.open(listOf(d, d.text))
	b.unpriced = listOf(d, d.time)
	b.sentWh = listOf(d, func() []float64 { return listOf(d, d.float) })
	b.staying = d.column()
	for i := range b.dailyUse {
		b.dailyUse[i].day, b.dailyUse[i].wh = d.next(), d.column()
	}
	for _, a := range []*amounts{&b.toDate, &b.period} {
		for it := range a.site {
			a.site[it] = d.next()
		}
		for it := range a.households {
			a.households[it] = d.column()
		}
	}
	r.passCheckpoint()
	return d.err == nil
}

func (r *replayed) passCheckpoint() { r.last.entries, r.last.notes = r.head.entries, len(r.book.notes) }

// skip goes to the last of the leading checkpoints that will do, if there is one.
func (r *replayed) skip(checkpoints *bolt.Cursor, willDo func(outline) bool) error {
	_, last := checkpoints.Last()
	newest, _ := (&decoder{rest: last}).outline()
	var chosen []byte
	var notes, chosenNotes []Note
	leading := true
	for key, record := checkpoints.First(); key != nil; key, record = checkpoints.Next() {
		o, more := (&decoder{rest: record}).outline()
		notes = append(notes, more...)
		if leading = leading && willDo(o) && r.book.canResumeAt(o.settledUntil, newest.settledUntil); leading {
			chosen, chosenNotes = record, notes
		}
	}
	if !isSealed(last, notes) || chosen != nil && (!isSealed(chosen, chosenNotes) || !r.restore(chosen, chosenNotes)) {
		return errChangedCheckpoint
	}
	return nil
}

var errChangedCheckpoint = errors.New("a checkpoint was changed")

// addCheckpoints adds those that are due, from the journal as it is stored. One that cannot be
// written only makes reading slower, and is tried again after the next commit.
func (s *Store) addCheckpoints() {
	for s.head.entries >= s.checkpointed+s.checkpointEvery {
		due := func(r *replayed) bool { return r.head.entries >= r.last.entries+s.checkpointEvery }
		err := guarded(func() error {
			r, err := s.file.replay(reading{from: anyCheckpoint, enough: due})
			if err == nil && due(r) {
				err = s.file.db.Update(func(tx *bolt.Tx) error { return tx.Bucket(checkpointBucket).Put(r.head.key(), r.checkpoint()) })
				r.passCheckpoint()
			}
			if err == nil {
				s.checkpointed = r.last.entries
			}
			return err
		})
		if err != nil {
			return
		}
	}
}

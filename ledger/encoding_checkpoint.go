package ledger

import (
	"bytes"
	"crypto/sha256"
	"math"
)

// A checkpoint is the book as it stood after an entry, under that entry's key, so that a reader
// need not begin at the first. It says nothing that the journal does not, and an audit proves that.
// Only those of the present format are read, and an upgrade makes them anew: so whatever changes
// what a book keeps, or how it adds that up, must raise formatVersion.
//
// It begins with its outline and the notes since the checkpoint before, which spare a reader of all
// notes the rest of the journal. It ends with the SHA-256 of itself.

// trimmed gives equal columns equal bytes, however they grew.
func trimmed(column []int64) []int64 {
	for len(column) > 0 && column[len(column)-1] == 0 {
		column = column[:len(column)-1]
	}
	return column
}

// checkpoint is that of the place that has been reached. It leaves out the demand charge's months, which depend on the rules.
func (r *replayed) checkpoint(notesSinceLast []Note) []byte {
	b, w := r.book, new(encoder)
	w.put(int64(b.closes), b.closedUntil.Unix(), b.settledUntil.Unix())
	putList(w, notesSinceLast, w.note)

	w.put(int64(r.head.entries), int64(b.slots), b.firstStart.Unix(), b.compactedUntil.Unix())
	w.text(string(r.head.link[:]))
	w.text(string(b.closedTotals[:]))
	w.count(b.closedSlots)
	w.time(b.atUseUntil)
	w.float(b.meanCostPerKWh)
	w.noteLog(b.notes)
	putList(w, b.accounts, w.text)
	putList(w, b.unpriced, w.time)
	putList(w, b.sentWh, func(row []float64) { putList(w, row, w.float) })
	w.column(trimmed(b.staying))
	w.counterStates(b.counters)
	putList(w, b.official, w.official)
	w.commonKey(b.commonKey)
	w.lineTable(&b.lines)
	for _, use := range b.dailyUse {
		w.put(use.day)
		w.column(trimmed(use.wh))
	}
	for _, a := range []*amounts{&b.toDate, &b.period, &b.earlier} {
		w.put(a.site[:]...)
		for _, column := range a.households {
			w.column(trimmed(column))
		}
	}
	seal := sha256.Sum256(*w)
	return append(*w, seal[:]...)
}

func (d *decoder) outline() outline { return outline{d.count(math.MaxInt32), d.time(), d.time()} }

func outlineOf(record []byte) outline { return (&decoder{rest: bodyOf(record)}).outline() }

// notesOf gives the notes between a checkpoint and the one before.
func notesOf(record []byte) []Note {
	d := &decoder{rest: bodyOf(record)}
	d.outline()
	return listOf(d, d.note)
}

// isSealed says whether a checkpoint is as it was written.
func isSealed(record []byte) bool {
	seal := sha256.Sum256(bodyOf(record))
	return bytes.HasSuffix(record, seal[:])
}

// restore takes a replay that has not begun to a checkpoint, and says whether that could be read.
func (r *replayed) restore(record []byte) bool {
	b, d := r.book, &decoder{rest: bodyOf(record)}
	b.outline = d.outline()
	listOf(d, d.note) // which only notesOf wants

	r.head.entries = uint64(d.next())
	b.slots = int(d.next())
	b.firstStart, b.compactedUntil = d.time(), d.time()
	copy(r.head.link[:], d.text())
	copy(b.closedTotals[:], d.text())
	b.closedSlots = int(d.next())
	b.atUseUntil = d.time()
	b.meanCostPerKWh = d.float()
	b.notes = d.noteLog()
	b.open(listOf(d, d.text))
	b.unpriced = listOf(d, d.time)
	b.sentWh = listOf(d, func() []float64 { return listOf(d, d.float) })
	b.staying = d.column()
	b.counters = d.counterStates()
	b.official = listOf(d, d.official)
	b.commonKey = d.commonKey()
	b.lines = d.lineTable()
	for i := range b.dailyUse {
		b.dailyUse[i].day, b.dailyUse[i].wh = d.next(), d.column()
	}
	for _, a := range []*amounts{&b.toDate, &b.period, &b.earlier} {
		for it := range a.site {
			a.site[it] = d.next()
		}
		for it := range a.households {
			a.households[it] = d.column()
		}
	}
	return d.err == nil
}

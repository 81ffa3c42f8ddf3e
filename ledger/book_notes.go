package ledger

import "slices"

// latestNotes is how many of the newest notes a [Book] has at hand. The journal has them all.
const latestNotes = 100

// noteLog is what a book keeps of the notes. It does not grow with the age of the site.
type noteLog struct {
	// count is the number of all notes so far.
	count int
	// latest are the newest of them, oldest first.
	latest []Note
	// forStatements are the notes of the open period that name a household.
	forStatements []Note
}

func (l *noteLog) add(notes ...Note) {
	for _, n := range notes {
		l.count++
		if len(l.latest) >= latestNotes {
			l.latest = slices.Delete(l.latest, 0, 1)
		}
		l.latest = append(l.latest, n)
		if len(n.Households) > 0 {
			l.forStatements = append(l.forStatements, n)
		}
	}
}

// closePeriod forgets the notes of a period whose statements are final.
func (l *noteLog) closePeriod() { l.forStatements = nil }

// byHousehold gives the notes of the open period as each household reads them, without the others' names.
func (l *noteLog) byHousehold() map[string][]Note {
	notes := map[string][]Note{}
	for _, n := range l.forStatements {
		n.eachReader(func(id string, read Note) { notes[id] = append(notes[id], read) })
	}
	return notes
}

// last is the newest note, or the zero Note if there is none.
func (l *noteLog) last() Note {
	if len(l.latest) == 0 {
		return Note{}
	}
	return l.latest[len(l.latest)-1]
}

func (w *encoder) note(n Note) {
	w.time(n.Time)
	w.text(n.Text)
	putList(w, n.Households, w.text)
	w.put(mark(n.Event != nil))
	if n.Event != nil {
		w.event(*n.Event)
	}
}

func (d *decoder) note() Note {
	n := Note{Time: d.time(), Text: d.text(), Households: listOf(d, d.text)}
	if d.count(1) == 1 {
		n.Event = d.event()
	}
	return n
}

func (w *encoder) noteLog(l noteLog) {
	w.count(l.count)
	putList(w, l.latest, w.note)
	putList(w, l.forStatements, w.note)
}

func (d *decoder) noteLog() noteLog {
	return noteLog{count: int(d.next()), latest: listOf(d, d.note), forStatements: listOf(d, d.note)}
}

// noteCollector gathers the notes of the entries that a replay visits.
type noteCollector struct{ notes []Note }

func (c *noteCollector) visit(_ uint64, e *Entry, _ *Book) { c.notes = append(c.notes, e.notes...) }

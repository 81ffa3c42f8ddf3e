package ledger

import (
	"errors"
	"fmt"
	"time"
)

// Revision is the correction of a span of settled slots, which the operator has asked for.
type Revision struct {
	Warrant
	// Event is for the statements. Its From and Until are the span: the slots that begin in it are corrected.
	Event Event
	// What says what is done, for the operator's record.
	What string
	// News gives the news of a slot in the span, or nil if it has none. It is asked more than once for a slot, and
	// must answer alike. An error refuses the whole revision.
	News func(Booked) (*Late, error)
}

// Draft is a revision that has been worked out on a copy of a book. [Store.AppendDraft] books it.
type Draft struct {
	Revised
	// from is how far the book had come, and book is the copy with the draft's entries.
	from    progress
	book    *Book
	entries packedEntries
}

// Revised says what a revision does to the accounts.
type Revised struct {
	// From and Until are the span.
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Slots counts those that have news. If it is zero, there is nothing to book.
	Slots int `json:"slots"`
	// Changes says what a rerating has found to be different.
	Changes []Change `json:"changes,omitempty"`
	// Differences has the accounts that change, in the order in which they were opened.
	Differences []Difference `json:"differences"`
	// Note is the record that is booked with it.
	Note Note `json:"note"`
}

// Difference is how much more an account has after a revision, as if the period closed now.
type Difference struct {
	Household string `json:"household"`
	// Total is what it pays more.
	Total Money `json:"total_millionths"`
	// ImportWh and ExportWh are at its meter, and SolarWh is its share of the shared arrays.
	ImportWh Wh `json:"import_wh"`
	ExportWh Wh `json:"export_wh"`
	SolarWh  Wh `json:"solar_wh"`
	CreditWh Wh `json:"credit_wh"`
}

// progress tells the states of one book apart.
type progress struct {
	slots, closes, notes int
	site                 [siteItems]int64
}

func (b *Book) progress() progress {
	return progress{slots: b.slots, closes: b.closes, notes: b.notes.count, site: b.toDate.site}
}

// packedEntries are encoded, and so take a few hundred bytes each where an [Entry] takes some ten thousand.
type packedEntries [][]byte

// add leaves just enough room behind an entry for its link, so that storing it takes no second copy.
func (p *packedEntries) add(e Entry) {
	body := e.encode()
	*p = append(*p, append(make([]byte, 0, len(body)+len(link{})), body...))
}

// Draft works a revision out as [Book.Revise] would, and leaves the book as it is. It fails if the span is not
// all settled, or is compacted. history must hold all of the book's entries.
func (b *Book) Draft(history History, v Revision) (*Draft, error) {
	r := b.newRevision()
	d, err := b.beginDraft(history, v, r)
	if err != nil || d.Slots == 0 {
		return d, err
	}
	if err := r.run(history, d.From); err != nil {
		return nil, err
	}
	d.finish(b, v)
	return d, nil
}

// beginDraft checks what is asked, and rewinds a revision to the span's beginning.
func (b *Book) beginDraft(history History, v Revision, r *revision) (*Draft, error) {
	from, until := v.Event.From, v.Event.Until
	if err := v.Check(); err != nil {
		return nil, err
	}
	if err := b.CheckSpan(from, until); err != nil {
		return nil, err
	}
	d := &Draft{Revised: Revised{From: from, Until: until}, from: b.progress(), book: r.book}
	r.keep = d.entries.add
	r.news = func(slot Booked) (*Late, error) {
		if slot.Start.Before(from) || !slot.Start.Before(until) {
			return nil, nil
		}
		return v.News(slot)
	}
	if err := r.rewind(history, from); err != nil {
		return nil, err
	}
	d.Slots = r.slotsWithNews
	return d, nil
}

// finish ends a draft of a book with its note.
func (d *Draft) finish(of *Book, v Revision) {
	d.Differences = d.book.differencesFrom(of)
	d.Note = v.Record(v.Event, v.What, d.book.changedSince(of)...)
	d.entries.add(d.book.Note(d.Note))
}

// CheckSpan fails unless every slot between two times is settled, and not compacted. The span may begin before the accounts do.
func (b *Book) CheckSpan(from, until time.Time) error {
	switch {
	case b.slots == 0:
		return errors.New("no slot has been settled yet")
	case !from.Before(b.settledUntil) || until.After(b.settledUntil):
		return fmt.Errorf("the accounts are settled only until %s", b.localTime(b.settledUntil))
	case !from.Before(until):
		return errors.New("the span ends before it begins")
	case !until.After(b.firstStart):
		return fmt.Errorf("the accounts begin only at %s", b.localTime(b.firstStart))
	case from.Before(b.compactedUntil):
		return fmt.Errorf("the slots before %s are compacted, and only their totals are left; "+
			"`essd ledger adjust` can still move money", b.localTime(b.compactedUntil))
	}
	return nil
}

func (b *Book) localTime(t time.Time) string {
	return t.In(b.rules.Zone).Format("2006-01-02 15:04 MST")
}

// asIfClosed is the accounts to date, with what a close would add now.
func (b *Book) asIfClosed() amounts {
	all := b.toDate.clone()
	closing := b.closing()
	all.add(&closing.amounts, 1)
	return all
}

func (b *Book) differencesFrom(old *Book) (differences []Difference) {
	change := b.asIfClosed()
	change.add(new(old.asIfClosed()), -1)
	for at, id := range b.accounts {
		m := change.addedTo(Meter{}, at)
		d := Difference{
			Household: id,
			Total:     Money(change.sumOf(at, billItems...) + change.sumOf(at, extraItems...)),
			ImportWh:  m.ImportWh,
			ExportWh:  m.ExportWh,
			SolarWh:   m.SolarWh,
			CreditWh:  change.creditOf(at),
		}
		if d != (Difference{Household: id}) {
			differences = append(differences, d)
		}
	}
	return differences
}

// changedSince lists the accounts that have any other amount than in an earlier state of the book.
func (b *Book) changedSince(old *Book) (ids []string) {
	change := b.toDate.clone()
	change.add(&old.toDate, -1)
	for at, id := range b.accounts {
		if change.touches(at) {
			ids = append(ids, id)
		}
	}
	return ids
}

// AppendDraft writes a draft's entries and the state to resume from in one transaction, and then adds them to the
// book that the draft was made of, which must not have changed since. After an error both are as they were.
func (s *Store) AppendDraft(d *Draft, book *Book, resume []byte) error {
	if d.from != book.progress() {
		return errors.New("the accounts have changed since the revision was worked out")
	}
	if len(d.entries) == 0 {
		return nil
	}
	if err := s.appendPacked(d.entries, resume); err != nil {
		return err
	}
	*book = *d.book
	return nil
}

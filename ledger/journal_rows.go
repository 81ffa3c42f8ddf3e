package ledger

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"essd/controller"
)

// Row is one account's part of an entry or, with no Household, the site's.
type Row struct {
	Entry  uint64
	Period int
	// Kind is slot, correction, close, note, manual, switch, division or, for a compacted period, total.
	Kind       string
	Start, End time.Time
	Household  string
	// Price is nil unless the entry is a slot or its correction.
	Price *controller.Price
	// Amounts has one for each of the [Columns].
	Amounts []int64
	Note    string
}

var kindNames = map[kind]string{
	slotKind: "slot", correctionKind: "correction", closeKind: "close", noteKind: "note", totalKind: "total", manualKind: "manual",
	switchKind: "switch", divisionKind: "division",
}

// Rows visits the entries of the periods that a query picks, in order, and stops visiting at the
// first error. For one household it leaves the site's rows out. A row is valid only during its visit.
func (j Journal) Rows(q Query, visit func(Row) error) error {
	first, last := 1, math.MaxInt
	if q != (Query{}) {
		statements, err := j.Statements(q)
		if err != nil {
			return err
		}
		first, last = statements[0].Period, statements[len(statements)-1].Period
	}
	var stopped error
	emit := func(r Row) {
		if stopped == nil && (q.Household == "" || q.Household == r.Household) {
			stopped = visit(r)
		}
	}
	err := j.use(func(f file) error {
		_, err := f.replay(reading{
			from: func(o outline) bool { return o.closes+1 < first },
			visit: func(number uint64, e *Entry, before *Book) {
				if period := before.closes + 1; period >= first {
					e.eachRow(Row{Entry: number, Period: period}, slices.Concat(before.accounts, e.joined), emit)
				}
			},
			enough: func(r *replayed) bool { return stopped != nil || r.book.closes >= last },
		})
		return err
	})
	return cmp.Or(err, stopped)
}

// eachRow emits the site's row of an entry, and then one for each account that the entry concerns.
func (e *Entry) eachRow(r Row, accounts []string, emit func(Row)) {
	r.Kind = kindNames[e.kind]
	r.Start, r.End = e.start, e.end
	r.Amounts = make([]int64, len(cells))
	notes := map[string][]string{}
	for _, n := range e.notes {
		notes[""] = append(notes[""], n.Text)
		n.eachReader(func(id string, read Note) { notes[id] = append(notes[id], read.Text) })
	}
	if e.kind == slotKind || e.kind == correctionKind {
		r.Price = &e.price
	}
	for i, c := range cells {
		if c.ofSite {
			r.Amounts[i] = e.site[c.item]
		}
	}
	r.Note = strings.Join(notes[""], "\n")
	emit(r)
	clear(r.Amounts)
	for at, id := range accounts {
		if !e.touches(at) && notes[id] == nil {
			continue
		}
		for i, c := range cells {
			if !c.ofSite {
				r.Amounts[i] = e.of(c.item, at)
			}
		}
		if terms := e.individual; terms != nil && at < len(terms.tariffOf) {
			r.Price = &terms.tariffs[terms.tariffOf[at]]
		}
		r.Household, r.Note = id, strings.Join(notes[id], "\n")
		emit(r)
	}
}

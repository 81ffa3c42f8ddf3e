package ledger

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// An entry is stored as a sequence of signed varints:
//
//	kind, start (Unix seconds), duration (seconds), import price and export price (IEEE 754 bits)
//	the number of accounts opened, then each one's length and bytes
//	the number of site items, then each one's amount
//	for each household item that is not all zero: its number and its column, which is its length and its amounts;
//	or for them all: -8, the number of accounts and of those items, then each one's number and its guided column (see encoding_guided.go);
//	or, in format 4, for each: -5, its number, its guides and its packed column
//	under individual metering: -1, 1 if transfers were forbidden, the fee fraction (bits), the number
//	of tariffs and each one's two prices (bits), a column of each account's tariff, the number of
//	trades and each one's two columns; or -9 and the same with guided columns, each after its length;
//	or, in format 4, -6 and the same with packed columns
//	with agreed terms: -7, 1 if a price is agreed, then its two parts (bits); the fee (bits), its account's length and bytes
//	for each note: -2, its time, its text's length and bytes; then, for each household that it concerns: -4, its length and bytes;
//	then, if it has an event: -18 and that (see book_events.go)
//	for each batch of issued documents: -17, its seal's length and bytes (see store_documents_batch.go)
//	for each empty home: -14, its household, its owner and whose home it shares (length and bytes), its five energies, 1 if they are estimated
//	with a new key for the common account: -15, 0, the way to divide and the account (length and bytes), the number of weights
//	and each one's household and bits; with a division: -15, 1, its key, its money and Wh, and the columns of slots and of use
//	with lines that it spells out: -10 and those (see encoding_lines.go)
//	with counter events: -12 and those (see encoding_counters.go)
//	for each run of trued-up slots: -13, its meter's length and bytes, its direction, its start and its end
//	in a total: -3, the number of entries and of slots that it replaces, their last link's length and bytes

// These marks stand where an item's number would.
const (
	individualMark       = -1
	noteMark             = -2
	replacedMark         = -3
	concernsMark         = -4
	packedMark           = -5
	packedIndividualMark = -6
	termsMark            = -7
	guidedMark           = -8
	guidedIndividualMark = -9
	linesMark            = -10
	countersMark         = -12
	officialMark         = -13
	emptyHomeMark        = -14
	commonMark           = -15
	batchMark            = -17
	eventMark            = -18
)

func (e *Entry) encode() []byte {
	w := new(encoder)
	w.put(int64(e.kind), e.start.Unix(), e.end.Unix()-e.start.Unix())
	w.price(e.price)
	putList(w, e.joined, w.text)
	w.column(e.site[:])
	w.households(&e.amounts)
	if terms := e.individual; worthPacking(terms.width()) {
		w.put(guidedIndividualMark)
		w.individual(terms, func(column []int64) {
			w.count(len(column))
			w.guided(column, guidesOfTrades, &e.amounts)
		})
	} else if terms != nil {
		w.put(individualMark)
		w.individual(terms, w.column)
	}
	if e.terms != (Terms{}) {
		w.put(termsMark)
		w.terms(e.terms)
	}
	for _, n := range e.notes {
		w.put(noteMark, n.Time.Unix())
		w.text(n.Text)
		for _, id := range n.Households {
			w.put(concernsMark)
			w.text(id)
		}
		if n.Event != nil {
			w.put(eventMark)
			w.event(*n.Event)
		}
	}
	for _, seal := range e.batches {
		w.put(batchMark)
		w.text(string(seal[:]))
	}
	for _, home := range e.empty {
		w.put(emptyHomeMark)
		w.emptyHome(home)
	}
	w.common(e)
	if e.lines != nil {
		w.put(linesMark)
		w.parts(e.lines)
	}
	if len(e.counterEvents) > 0 {
		w.put(countersMark)
		putList(w, e.counterEvents, w.counterEvent)
	}
	for _, run := range e.official {
		w.put(officialMark)
		w.official(run)
	}
	if r := e.replaced; r != nil {
		w.put(replacedMark, int64(r.entries), int64(r.slots))
		w.text(string(r.link[:]))
	}
	return *w
}

func (w *encoder) households(a *amounts) {
	var items []item
	accounts := 0
	for it, column := range a.households {
		if !isZero(column) {
			items = append(items, item(it))
			accounts = max(accounts, len(column))
		}
	}
	if !worthPacking(accounts) {
		for _, it := range items {
			w.count(int(it))
			w.column(a.households[it])
		}
		return
	}
	w.put(guidedMark, int64(accounts))
	putList(w, items, func(it item) {
		w.count(int(it))
		w.guided(padded(a.households[it], accounts), guidesOf[it], a)
	})
}

func (d *decoder) guidedHouseholds(a *amounts) {
	accounts := d.count(maxPacked)
	for range d.count(int(householdItems)) {
		it := d.count(int(householdItems) - 1)
		a.households[it] = d.guided(accounts, a)
	}
}

func (w *encoder) individual(terms *individual, column func([]int64)) {
	w.put(mark(terms.Forbidden))
	w.float(terms.FeeFraction)
	putList(w, terms.tariffs, w.price)
	column(terms.tariffOf)
	putList(w, terms.trades, func(t trade) {
		column(t.sentWh)
		column(t.receivedWh)
	})
}

func (d *decoder) individual(column func() []int64) *individual {
	terms := new(individual)
	terms.Forbidden = d.count(1) == 1
	terms.FeeFraction = d.float()
	terms.tariffs = listOf(d, d.price)
	terms.tariffOf = column()
	terms.trades = listOf(d, func() trade { return trade{sentWh: column(), receivedWh: column()} })
	if slices.ContainsFunc(terms.tariffOf, func(i int64) bool { return i < 0 || i >= int64(len(terms.tariffs)) }) {
		d.fail(errors.New("it names a tariff that it does not have"))
	}
	return terms
}

func (w *encoder) terms(t Terms) {
	w.put(mark(t.LocalPrice != nil))
	if t.LocalPrice != nil {
		w.float(t.LocalPrice.PerKWh)
		w.float(t.LocalPrice.FractionOfImport)
	}
	w.float(t.FeePerKWh)
	w.text(t.FeeAccount)
}

func (d *decoder) terms() (t Terms) {
	if d.count(1) == 1 {
		t.LocalPrice = &LocalPrice{PerKWh: d.float(), FractionOfImport: d.float()}
	}
	t.FeePerKWh = d.float()
	t.FeeAccount = d.text()
	return t
}

// decodeEntry reads an entry of any format.
func decodeEntry(stored []byte) (Entry, error) {
	d := &decoder{rest: stored}
	var e Entry
	e.kind = kind(d.count(int(divisionKind)))
	e.start = d.time()
	e.end = time.Unix(e.start.Unix()+d.next(), 0).UTC()
	e.price = d.price()
	e.joined = listOf(d, d.text)
	for it := range d.count(len(e.site)) {
		e.site[it] = d.next()
	}
	for len(d.rest) > 0 {
		switch it := d.next(); {
		case it >= 0 && it < int64(householdItems):
			e.households[it] = d.column()
		case it == guidedMark:
			d.guidedHouseholds(&e.amounts)
		case it == packedMark:
			it := d.count(int(householdItems) - 1)
			e.households[it] = d.guidedInFormat4(&e.amounts)
		case it == guidedIndividualMark:
			e.individual = d.individual(func() []int64 { return d.guided(d.count(maxPacked), &e.amounts) })
		case it == individualMark:
			e.individual = d.individual(d.column)
		case it == packedIndividualMark:
			e.individual = d.individual(d.packed)
		case it == termsMark:
			e.terms = d.terms()
		case it == noteMark:
			e.notes = append(e.notes, Note{Time: d.time(), Text: d.text()})
		case it == concernsMark && len(e.notes) > 0:
			note := &e.notes[len(e.notes)-1]
			note.Households = append(note.Households, d.text())
		case it == eventMark && len(e.notes) > 0:
			e.notes[len(e.notes)-1].Event = d.event()
		case it == batchMark:
			var seal link
			copy(seal[:], d.text())
			e.batches = append(e.batches, seal)
		case it == emptyHomeMark:
			e.empty = append(e.empty, d.emptyHome())
		case it == commonMark:
			d.common(&e)
		case it == linesMark:
			e.lines = d.parts()
		case it == countersMark:
			e.counterEvents = listOf(d, d.counterEvent)
		case it == officialMark:
			e.official = append(e.official, d.official())
		case it == replacedMark:
			e.replaced = &replaced{entries: d.count(math.MaxInt32), slots: d.count(math.MaxInt32)}
			copy(e.replaced.link[:], d.text())
		default:
			return e, fmt.Errorf("it holds the unknown item %d", it)
		}
	}
	replacesEntries := e.replaced != nil && e.replaced.entries > 0
	if e.kind == 0 || (e.kind == totalKind) != replacesEntries {
		d.fail(errors.New("its kind does not fit it"))
	}
	return e, d.err
}

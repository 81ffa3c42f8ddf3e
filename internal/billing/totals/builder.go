package totals

import (
	"maps"
	"slices"
	"time"

	"essd/ledger"
)

// builder adds postings to the totals of an index, and so makes the next index.
// It holds one month in memory, and only one record of that unpacked.
type builder struct {
	dir  directory
	zone *time.Location
	next index

	month   string
	records []record
	// open is the record whose table is in rows, or nil.
	open *record
	rows []ledger.Figures
}

func newBuilder(dir directory, zone *time.Location, from *index) *builder {
	b := &builder{dir: dir, zone: zone, next: *from}
	b.next.Months = maps.Clone(from.Months)
	return b
}

func (b *builder) add(p ledger.Posting) error {
	key := keyOf(p, b.zone)
	if b.open == nil || b.open.recordKey != key {
		if err := b.openRecord(key); err != nil {
			return err
		}
	}
	if p.Kind == ledger.SlotPosting {
		b.open.addEntry(p.Entry)
	}
	for len(b.rows) <= p.Accounts() {
		b.rows = append(b.rows, ledger.Figures{})
	}
	b.rows[siteRow].Add(p.Site())
	for at := range p.Accounts() {
		b.rows[at+1].Add(p.Account(at))
	}
	return nil
}

func (b *builder) openRecord(key recordKey) error {
	b.closeRecord()
	month := SpanAt(Month, key.start().In(b.zone)).String()
	if month != b.month {
		if err := b.openMonth(month); err != nil {
			return err
		}
	}
	at := slices.IndexFunc(b.records, func(r record) bool { return r.recordKey == key })
	if at < 0 {
		at = len(b.records)
		b.records = append(b.records, record{recordKey: key})
	}
	b.open = &b.records[at]
	b.rows = b.open.table.rows()
	return nil
}

func (b *builder) closeRecord() {
	if b.open != nil {
		b.open.table = packTable(b.rows)
		b.open = nil
	}
}

func (b *builder) openMonth(month string) (err error) {
	if err := b.closeMonth(); err != nil {
		return err
	}
	b.month = month
	if file, exists := b.next.Months[month]; exists {
		b.records, err = b.dir.readMonth(file)
	}
	return err
}

func (b *builder) closeMonth() error {
	if len(b.records) == 0 {
		return nil
	}
	file, err := b.dir.writeMonth(b.records)
	b.next.Months[b.month] = file
	b.records = nil
	return err
}

// finish stores the totals as those up to a bookmark. The index is written last, so a crash leaves the earlier totals whole.
func (b *builder) finish(at ledger.Bookmark) (*index, error) {
	b.closeRecord()
	if err := b.closeMonth(); err != nil {
		return nil, err
	}
	finished := b.next
	finished.Bookmark = at
	return &finished, b.dir.writeIndex(&finished)
}

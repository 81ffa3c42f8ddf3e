package totals

import (
	"encoding/binary"
	"errors"
	"time"

	"essd/ledger"
)

// A month's file is a sequence of records, each of them signed varints:
//
//	the kind of its postings, and its start and end in Unix seconds
//	the number of runs, then each run's first and last entry
//	the length of its table in bytes, then the table: the site's figures, and then each account's

// record is the sum of one day's postings of one kind, or of those of a compacted period.
type record struct {
	recordKey
	// runs are the entries of the day's slots, from which its hours are read.
	runs  []run
	table packedTable
}

type recordKey struct {
	kind               ledger.PostingKind
	startUnix, endUnix int64
}

// run is consecutive entries of the journal.
type run struct{ first, last uint64 }

func (k recordKey) start() time.Time { return time.Unix(k.startUnix, 0) }
func (k recordKey) end() time.Time   { return time.Unix(k.endUnix, 0) }

// keyOf names the record that a posting is added to.
func keyOf(p ledger.Posting, zone *time.Location) recordKey {
	if p.Kind == ledger.CompactedPosting {
		return recordKey{p.Kind, p.Start.Unix(), p.End.Unix()}
	}
	day := SpanAt(Day, p.Start.In(zone))
	return recordKey{p.Kind, day.From.Unix(), day.Until.Unix()}
}

func (r *record) addEntry(number uint64) {
	if last := len(r.runs) - 1; last >= 0 && r.runs[last].last+1 == number {
		r.runs[last].last = number
		return
	}
	r.runs = append(r.runs, run{number, number})
}

// packedTable is rows of figures. The site has the row siteRow, and the accounts follow in the ledger's order.
type packedTable []byte

const siteRow = 0

func packTable(rows []ledger.Figures) packedTable {
	var packed []byte
	for i := range rows {
		for _, field := range rows[i].Fields() {
			packed = binary.AppendVarint(packed, *field)
		}
	}
	return packed
}

func (t packedTable) rows() []ledger.Figures {
	var rows []ledger.Figures
	for r := (varintReader{rest: t}); len(r.rest) > 0; {
		rows = append(rows, r.figures())
	}
	return rows
}

// row returns one row, which is zero for an account that was opened later.
func (t packedTable) row(number int) ledger.Figures {
	r := varintReader{rest: t}
	for range number {
		r.figures()
	}
	return r.figures()
}

func encodeRecords(records []record) []byte {
	var content []byte
	put := func(values ...int64) {
		for _, value := range values {
			content = binary.AppendVarint(content, value)
		}
	}
	for _, r := range records {
		put(int64(r.kind), r.startUnix, r.endUnix, int64(len(r.runs)))
		for _, run := range r.runs {
			put(int64(run.first), int64(run.last))
		}
		put(int64(len(r.table)))
		content = append(content, r.table...)
	}
	return content
}

// decodeRecords reads a month's file. The records' tables share its memory.
func decodeRecords(content []byte) ([]record, error) {
	var records []record
	reader := varintReader{rest: content}
	for len(reader.rest) > 0 {
		var r record
		r.kind = ledger.PostingKind(reader.next())
		r.startUnix = reader.next()
		r.endUnix = reader.next()
		for range reader.length() {
			r.runs = append(r.runs, run{uint64(reader.next()), uint64(reader.next())})
		}
		size := reader.length()
		r.table = reader.rest[:size]
		reader.rest = reader.rest[size:]
		records = append(records, r)
	}
	if reader.cutShort {
		return nil, errors.New("a record is cut short")
	}
	return records, nil
}

// varintReader gives zeros once its input is cut short.
type varintReader struct {
	rest     []byte
	cutShort bool
}

func (r *varintReader) next() int64 {
	value, size := binary.Varint(r.rest)
	if size <= 0 {
		*r = varintReader{cutShort: true}
		return 0
	}
	r.rest = r.rest[size:]
	return value
}

// length reads a count of things that follow, of which each takes at least a byte.
func (r *varintReader) length() int {
	n := r.next()
	if n < 0 || n > int64(len(r.rest)) {
		*r = varintReader{cutShort: true}
		return 0
	}
	return int(n)
}

func (r *varintReader) figures() (f ledger.Figures) {
	for _, field := range f.Fields() {
		*field = r.next()
	}
	return f
}

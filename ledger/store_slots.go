package ledger

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"essd/ledger/internal/boltcheck"
)

// Booked is a settled slot with all its entries: its settlement, then its corrections.
type Booked struct {
	Start, End time.Time
	Entries    []Entry
	// following are the manual entries, the close and the switch of rules that came before the next slot,
	// and the later divisions of the period that it ends.
	following []Entry
}

func (s Booked) last() *Entry { return &s.Entries[len(s.Entries)-1] }

func (s Booked) settledAtUse() bool { return s.Entries[0].site[atUseMarks] != 0 }

// total is the sum of its entries.
func (s Booked) total() (total amounts) {
	for i := range s.Entries {
		total.add(&s.Entries[i].amounts, 1)
	}
	return total
}

// addTo adds its entries, and those that follow it, to some accounts, times a sign.
func (s Booked) addTo(accounts *amounts, sign int64) {
	for _, entries := range [][]Entry{s.Entries, s.following} {
		for i := range entries {
			accounts.add(&entries[i].amounts, sign)
		}
	}
}

// Slots gives the settled slots that end after a time, oldest first, as far as they are not compacted.
func (s *Store) Slots(after time.Time) (slots []Booked, err error) {
	err = s.EachSlot(after, func(slot Booked) error {
		slots = append(slots, slot)
		return nil
	})
	return slots, err
}

// EachSlot visits the slots that [Store.Slots] gives, until visit gives an error. It unpacks one at a
// time, so a long history needs little memory.
func (s *Store) EachSlot(after time.Time, visit func(Booked) error) error {
	records, err := s.recordsBackTo(after)
	if err != nil {
		return err
	}
	for _, packed := range bySlot(records, after) {
		slot := Booked{Start: packed[0].start, End: packed[0].end}
		for _, r := range packed {
			e, err := decodeEntry(r.body)
			if err != nil {
				return err
			}
			if e.kind == slotKind || e.kind == correctionKind {
				slot.Entries = append(slot.Entries, e)
			} else {
				slot.following = append(slot.following, e)
			}
		}
		if err := visit(slot); err != nil {
			return err
		}
	}
	return nil
}

// record is an entry that has been checked against the chain, and is still packed.
type record struct {
	kind       kind
	start, end time.Time
	body       []byte
}

// isBefore says whether it is a slot that ends by a time, or stands for slots that are no longer there.
func (r record) isBefore(t time.Time) bool {
	return r.kind == totalKind || r.kind == slotKind && !r.end.After(t)
}

// bySlot gives each slot that ends after a time its own record, and then those that belong with it.
func bySlot(records []record, after time.Time) (slots [][]record) {
	for _, r := range records {
		switch {
		case r.isBefore(after) || r.kind == noteKind:
		case r.kind == slotKind:
			slots = append(slots, []record{r})
		case r.kind == correctionKind:
			at, found := slices.BinarySearchFunc(slots, r.start, func(slot []record, t time.Time) int { return slot[0].start.Compare(t) })
			if found {
				slots[at] = append(slots[at], r)
			}
		case r.kind == divisionKind: // it goes with the close that it amends
			at, found := slices.BinarySearchFunc(slots, r.end, func(slot []record, t time.Time) int { return slot[0].end.Compare(t) })
			if found {
				slots[at] = append(slots[at], r)
			}
		case len(slots) > 0:
			slots[len(slots)-1] = append(slots[len(slots)-1], r)
		}
	}
	return slots
}

// recordsBackTo reads ever more of the journal's end, until that begins before a time.
func (s *Store) recordsBackTo(t time.Time) (records []record, err error) {
	for n := uint64(8); ; n *= 2 {
		err := s.file.guard(func() error {
			return s.file.view(func(tx *bolt.Tx) (err error) {
				records, err = s.recordsAfter(tx, s.head.entries-min(n, s.head.entries))
				return err
			})
		})
		if err != nil {
			return nil, err
		}
		if n >= s.head.entries || slices.ContainsFunc(records, func(r record) bool { return r.isBefore(t) }) {
			return records, nil
		}
	}
}

// recordsAfter starts from the link of the record that has, or has replaced, an entry. The head proves that link and all that follow.
func (s *Store) recordsAfter(tx *bolt.Tx, number uint64) (records []record, err error) {
	at := head{entries: number}
	if err := boltcheck.Records(tx, s.file.pages, journalBucket, at.key(), int(s.head.entries-number)+1); err != nil {
		return nil, err
	}
	cursor := tx.Bucket(journalBucket).Cursor()
	key, stored := cursor.Seek(at.key())
	if number > 0 {
		at.entries = binary.BigEndian.Uint64(key)
		copy(at.link[:], stored[len(bodyOf(stored)):])
		if e, _ := decodeEntry(bodyOf(stored)); e.replaced != nil {
			at.link = e.replaced.link
		}
		key, stored = cursor.Next()
	}
	for ; key != nil; key, stored = cursor.Next() {
		e, err := at.followBy(decodeSpan, key, stored)
		if err != nil {
			return nil, fmt.Errorf("entry %d: %w", at.entries, err)
		}
		records = append(records, record{kind: e.kind, start: e.start, end: e.end, body: bytes.Clone(bodyOf(stored))})
	}
	if at != s.head {
		return nil, errBrokenChain
	}
	return records, nil
}

// decodeSpan reads only the kind and the times of a slot's entry or of a correction, and all of any other entry.
func decodeSpan(stored []byte) (Entry, error) {
	d := &decoder{rest: stored}
	e := Entry{kind: kind(d.count(math.MaxUint8))}
	if e.kind != slotKind && e.kind != correctionKind {
		return decodeEntry(stored)
	}
	e.start = d.time()
	e.end = time.Unix(e.start.Unix()+d.next(), 0).UTC()
	return e, d.err
}

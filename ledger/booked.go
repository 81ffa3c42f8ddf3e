package ledger

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// Booked is a settled slot with all its entries: its settlement, then its corrections.
type Booked struct {
	Start, End time.Time
	Entries    []Entry
}

// Slots gives the settled slots that end after a time, oldest first, as far as they are not compacted.
func (s *Store) Slots(after time.Time) (slots []Booked, err error) {
	var entries []Entry
	earlier := func(e Entry) bool { return e.kind == totalKind || e.kind == slotKind && !e.end.After(after) }
	for n, all := uint64(8), false; !all && !slices.ContainsFunc(entries, earlier); n *= 2 {
		all = n >= s.head.entries
		err := s.file.guard(func() error {
			return s.file.view(func(tx *bolt.Tx) (err error) {
				entries, err = s.entriesAfter(tx, s.head.entries-min(n, s.head.entries))
				return err
			})
		})
		if err != nil {
			return nil, err
		}
	}
	for _, e := range entries {
		at, found := slices.BinarySearchFunc(slots, e.start, func(b Booked, t time.Time) int { return b.Start.Compare(t) })
		if e.kind == slotKind && !earlier(e) {
			slots = append(slots, Booked{e.start, e.end, []Entry{e}})
		} else if e.kind == correctionKind && found {
			slots[at].Entries = append(slots[at].Entries, e)
		}
	}
	return slots, nil
}

// entriesAfter starts from the link of the record that has, or has replaced, an entry. The head proves that link and all that follow.
func (s *Store) entriesAfter(tx *bolt.Tx, number uint64) (entries []Entry, err error) {
	at := head{entries: number}
	if err := checkRecords(tx, s.file.pages, at.key(), int(s.head.entries-number)+1); err != nil {
		return nil, err
	}
	cursor := tx.Bucket(journalBucket).Cursor()
	key, record := cursor.Seek(at.key())
	if number > 0 {
		at.entries = binary.BigEndian.Uint64(key)
		copy(at.link[:], record[len(bodyOf(record)):])
		if e, _ := decodeEntry(bodyOf(record)); e.replaced != nil {
			at.link = e.replaced.link
		}
		key, record = cursor.Next()
	}
	for ; key != nil; key, record = cursor.Next() {
		e, err := at.follow(key, record)
		if err != nil {
			return nil, fmt.Errorf("entry %d: %w", at.entries, err)
		}
		entries = append(entries, e)
	}
	if at != s.head {
		return nil, errBrokenChain
	}
	return entries, nil
}

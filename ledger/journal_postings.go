package ledger

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"essd/ledger/internal/boltcheck"
)

// ErrStaleBookmark means that the entries up to a [Bookmark] are no longer those that were read:
// the ledger has been restored, replaced or compacted since.
var ErrStaleBookmark = errors.New("the ledger has been restored or compacted since it was read")

// Posting is an entry's [Figures] with the time at which they count. That time always lies in the billing period
// whose [Statement] has the entry, so the postings of a closed period add up to its statement for good.
type Posting struct {
	Entry uint64
	Kind  PostingKind
	// Start and End are equal in an [AdjustmentPosting].
	Start, End time.Time

	entry    *Entry
	accounts []string
	owners   []int64
}

// Accounts counts the accounts that have been opened.
func (p Posting) Accounts() int { return len(p.accounts) }

// PlaceOf returns an account's place for [Posting.Account], or -1 if it has not been opened.
func (p Posting) PlaceOf(account string) int { return slices.Index(p.accounts, account) }

// PostingKind says how a [Posting] is dated.
type PostingKind uint8

// The kinds of posting.
const (
	// SlotPosting is a slot, or a correction that came before the slot's period was closed. It has the slot's time.
	SlotPosting PostingKind = iota
	// AdjustmentPosting belongs to no slot: a close, a manual entry, or a correction of a closed period.
	// It counts at the end of the last slot before it or, if that slot's period is closed, at the start of the next.
	AdjustmentPosting
	// CompactedPosting is the total or the close of a compacted period. It has the whole period's time.
	CompactedPosting
)

// Bookmark is how far a reader of postings has come. The zero Bookmark is the start of any journal.
// It can be stored as JSON, and is checked against the hash chain at each use.
type Bookmark struct {
	// Entries have been read, and Link is the chain's after the last of them.
	Entries uint64 `json:"entries"`
	Link    []byte `json:"link"`
	// FirstSlot is the oldest entry that is a slot, or zero. Any later compaction removes that entry.
	FirstSlot uint64 `json:"first_slot"`
	// Accounts are in the order in which they were opened. Owners is 1 at the place of each that has no meter.
	Accounts []string `json:"accounts"`
	Owners   []int64  `json:"owners"`
	// The accounts run From one time to SettledUntil, and their open period begins at ClosedUntil.
	From         time.Time `json:"from"`
	ClosedUntil  time.Time `json:"closed_until"`
	SettledUntil time.Time `json:"settled_until"`
	// CompactedFrom is the start of the period if the last entry was its total, and otherwise zero.
	CompactedFrom time.Time `json:"compacted_from"`
}

// postingBatch records are copied in one transaction. A commit that has to map the file anew waits for no more than that.
const postingBatch = 100

// Unread counts the entries after a bookmark. It fails with [ErrStaleBookmark] if the bookmark no longer fits.
func (j Journal) Unread(b Bookmark) (uint64, error) {
	batch, err := j.copyRecords(b, b.Entries, 0)
	if err != nil {
		return 0, err
	}
	return batch.journalEntries - b.Entries, nil
}

// NextPostings visits the postings of the next few entries after a bookmark, and returns the bookmark after those.
// At the end of the journal, that has the same count of entries. It checks the hash chain, and fails with [ErrStaleBookmark]
// if the bookmark no longer fits. It holds no transaction and no lock during a visit, so visit may take its time.
func (j Journal) NextPostings(b Bookmark, visit func(Posting) error) (Bookmark, error) {
	batch, err := j.copyRecords(b, b.Entries, postingBatch)
	if err != nil {
		return b, err
	}
	err = batch.each(func(at head, e *Entry) error {
		posting := b.advance(at, e)
		if e.kind == noteKind {
			return nil
		}
		return visit(posting)
	})
	return b, err
}

// SlotPostings visits the entries from first to last again, which [Journal.NextPostings] has
// given as postings of the kind [SlotPosting] on its way to the bookmark.
func (j Journal) SlotPostings(b Bookmark, first, last uint64, visit func(Posting)) error {
	if first == 0 || last > b.Entries {
		return fmt.Errorf("the entries %d to %d do not lie before the bookmark", first, last)
	}
	for next := first; next <= last; next += postingBatch {
		batch, err := j.copyRecords(b, next-1, int(min(last-next+1, postingBatch)))
		if err != nil {
			return err
		}
		err = batch.each(func(at head, e *Entry) error {
			visit(b.slotPosting(at, e))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *Bookmark) slotPosting(at head, e *Entry) Posting {
	return Posting{Entry: at.entries, Kind: SlotPosting, Start: e.start, End: e.end, entry: e, accounts: b.Accounts, owners: b.Owners}
}

// advance moves the bookmark past an entry, and dates that entry. It changes no slice in place, since copies share them.
func (b *Bookmark) advance(at head, e *Entry) Posting {
	b.Entries = at.entries
	b.Link = at.link[:]
	b.Accounts = append(slices.Clip(b.Accounts), e.joined...)
	if marks := e.households[ownerMarks]; marks != nil {
		b.Owners = plus(padded(b.Owners, len(b.Accounts)), padded(marks, len(b.Accounts)))
	}
	p := b.slotPosting(at, e)
	switch {
	case e.kind == slotKind:
		b.settle(e)
		if b.FirstSlot == 0 {
			b.FirstSlot = at.entries
		}
	case e.kind == correctionKind && !e.correctsClosed(b.ClosedUntil):
	case e.kind == totalKind:
		b.settle(e)
		b.CompactedFrom = e.start
		p.Kind = CompactedPosting
	case e.kind == closeKind && !b.CompactedFrom.IsZero():
		p.Kind = CompactedPosting
		p.Start = b.CompactedFrom
	default:
		p.Kind = AdjustmentPosting
		p.Start = b.inOpenPeriod(e)
		p.End = p.Start
	}
	if e.kind == closeKind {
		b.ClosedUntil = e.end
		b.CompactedFrom = time.Time{}
	}
	return p
}

func (b *Bookmark) settle(e *Entry) {
	if b.From.IsZero() {
		b.From = e.start
		b.ClosedUntil = e.start
	}
	b.SettledUntil = e.end
}

// inOpenPeriod returns the time at which an entry counts that belongs to no slot.
func (b *Bookmark) inOpenPeriod(e *Entry) time.Time {
	switch {
	case b.SettledUntil.IsZero():
		return e.start
	case b.ClosedUntil.Before(b.SettledUntil):
		return b.SettledUntil.Add(-time.Second)
	default:
		return b.SettledUntil
	}
}

// copiedRecords are consecutive records of the journal that have outlived their transaction.
type copiedRecords struct {
	path           string
	before         head
	keys, records  [][]byte
	journalEntries uint64
}

// each checks the records against the chain, and visits their entries until visit fails.
func (c copiedRecords) each(visit func(head, *Entry) error) error {
	at := c.before
	for i, record := range c.records {
		e, err := at.follow(c.keys[i], record)
		if err != nil {
			return diagnose(c.path, fmt.Errorf("entry %d: %w", at.entries, err))
		}
		if err := visit(at, &e); err != nil {
			return err
		}
	}
	return nil
}

// copyRecords copies up to count records after an entry, if the bookmark still fits the journal.
func (j Journal) copyRecords(b Bookmark, after uint64, count int) (c copiedRecords, err error) {
	var fits bool
	err = j.use(func(f file) error {
		c.path = f.path
		return f.view(func(tx *bolt.Tx) (err error) {
			fits, err = f.fits(tx, b)
			if err != nil || !fits {
				return err
			}
			return c.copy(f, tx, after, count)
		})
	})
	if err == nil && !fits {
		err = ErrStaleBookmark
	}
	return c, err
}

func (c *copiedRecords) copy(f file, tx *bolt.Tx, after uint64, count int) error {
	m, err := readMeta(tx)
	if err != nil {
		return err
	}
	c.journalEntries = m.entries()
	c.before, _, err = f.headAt(tx, after)
	if err != nil {
		return err
	}
	if err := boltcheck.Records(tx, f.pages, journalBucket, c.before.nextKey(), count+1); err != nil {
		return err
	}
	cursor := tx.Bucket(journalBucket).Cursor()
	for key, record := cursor.Seek(c.before.nextKey()); key != nil && len(c.keys) < count; key, record = cursor.Next() {
		c.keys = append(c.keys, bytes.Clone(key))
		c.records = append(c.records, bytes.Clone(record))
	}
	return nil
}

// fits reports whether the journal still has the bookmark's last entry and its first slot.
func (f file) fits(tx *bolt.Tx, b Bookmark) (bool, error) {
	if b.Entries == 0 {
		return true, nil
	}
	last, lastKind, err := f.headAt(tx, b.Entries)
	if err != nil || lastKind == 0 || !bytes.Equal(last.link[:], b.Link) {
		return false, err
	}
	if b.FirstSlot == 0 {
		return true, nil
	}
	_, firstKind, err := f.headAt(tx, b.FirstSlot)
	return firstKind == slotKind, err
}

// headAt returns the chain's head after an entry, and that entry's kind. The kind is zero if the journal has no such record.
func (f file) headAt(tx *bolt.Tx, number uint64) (head, kind, error) {
	at := head{entries: number}
	if err := boltcheck.Records(tx, f.pages, journalBucket, at.key(), 1); err != nil {
		return at, 0, err
	}
	record := tx.Bucket(journalBucket).Get(at.key())
	if record == nil {
		return at, 0, nil
	}
	body := bodyOf(record)
	e, err := decodeSpan(body)
	if err != nil {
		return at, 0, proof{err}
	}
	copy(at.link[:], record[len(body):])
	if e.replaced != nil {
		at.link = e.replaced.link
	}
	return at, e.kind, nil
}

package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// MinKept is how long slots always stay whole: the demand charge, the weights of purchases and
// late prices all look back on them.
const MinKept = 62 * 24 * time.Hour

// replaced says what a total stands for. The journal's chain goes on from link, so no later entry
// changes, and the total is sealed by a link of its own from the entry before it.
type replaced struct {
	entries, slots int
	link           link
}

// Compacted is what a compaction did.
type Compacted struct {
	Periods int `json:"periods"`
	Slots   int `json:"slots"`
}

// Compact replaces the entries of each period that closed by a time with their total. Every
// balance stays as it is. settledUntil is the book's: the last [MinKept] before it is left alone.
// If the book stays in use, call [Book.Compact] instead.
func (s *Store) Compact(before, settledUntil time.Time) (done Compacted, err error) {
	return s.compact(before, settledUntil, func(time.Time) {})
}

// Compact is [Store.Compact] for the book's own store. The book learns which slots are gone, even if
// an error stops it half way, and so refuses to correct a span of which only a part is left.
func (b *Book) Compact(s *Store, before time.Time) (Compacted, error) {
	return s.compact(before, b.settledUntil, func(until time.Time) { b.compactedUntil = until })
}

// compact tells reached the end of each period that it has replaced.
func (s *Store) compact(before, settledUntil time.Time, reached func(time.Time)) (done Compacted, err error) {
	if latest := settledUntil.Add(-MinKept); before.After(latest) {
		before = latest
	}
	if err := s.Journal().use(file.checkEveryPage); err != nil {
		return done, err
	}
	defer s.addCheckpoints()
	s.rewriting.Lock()
	defer s.rewriting.Unlock()
	for at := (head{}); ; done.Periods++ {
		var p period
		err := s.file.view(func(tx *bolt.Tx) (err error) {
			p, err = nextPeriod(tx.Bucket(journalBucket).Cursor(), &at, before)
			return err
		})
		if err != nil {
			return done, fmt.Errorf("compact the ledger: %w", err)
		}
		if p.keys == nil {
			return done, nil
		}
		s.checkpointed = 0 // those after the period go with it
		if err := s.file.db.Update(p.replaceIn); err != nil {
			return done, fmt.Errorf("compact the ledger: %w", err)
		}
		done.Slots += p.total.replaced.slots
		reached(p.total.end)
	}
}

// period is a run of entries that is being added up.
type period struct {
	before   head
	keys     [][]byte
	total    Entry
	sentWh   transferMatrix
	lines    lineTable
	counters counterTotal
}

// nextPeriod follows the chain from a head to the next close of slots that are still whole. It
// gives no keys if there is none by the time.
func nextPeriod(cursor *bolt.Cursor, at *head, before time.Time) (p period, err error) {
	for key, record := cursor.Seek(at.nextKey()); key != nil; key, record = cursor.Next() {
		previous := *at
		e, err := at.follow(key, record)
		switch {
		case err != nil:
			return period{}, fmt.Errorf("entry %d: %w", at.entries, err)
		case e.kind == slotKind && e.end.After(before):
			return period{}, nil
		case e.closesNoSlot(): // a total stands for slots, so this period stays whole
			p = period{}
			continue
		case e.kind == closeKind && p.keys != nil:
			return p, nil
		case e.kind == closeKind || e.kind == totalKind:
			continue
		case p.keys == nil:
			p.before, p.total = previous, Entry{kind: totalKind, replaced: &replaced{}}
		}
		p.keys = append(p.keys, slices.Clone(key))
		p.add(e, at.link)
	}
	return period{}, nil
}

// add adds an entry, whose link is given, to the period's total.
func (p *period) add(e Entry, after link) {
	t := &p.total
	t.add(&e.amounts, 1)
	t.joined = append(t.joined, e.joined...)
	t.notes = append(t.notes, e.notes...)
	t.batches = append(t.batches, e.batches...)
	p.lines.add(&e, e.correctsClosed(cmp.Or(t.start, e.end))) // before the period's first slot, all slots are closed
	t.official = joinOfficial(t.official, e.official)
	p.counters.add(&e)
	t.counterEvents = p.counters.events
	t.replaced.entries++
	t.replaced.link = after
	if e.kind == slotKind {
		if t.replaced.slots == 0 {
			t.start = e.start
		}
		t.end = e.end
		t.replaced.slots++
	}
	if e.individual != nil {
		p.sentWh.add(e.individual.trades, e.individual.width())
	}
}

// replaceIn puts the period's total in the place of its entries, and removes the checkpoints from there on.
func (p *period) replaceIn(tx *bolt.Tx) error {
	if p.sentWh != nil {
		p.total.individual = &individual{trades: p.sentWh.trades()}
	}
	p.total.lines = p.lines.columns(p.lines.held.narrowed)
	if err := errors.Join(p.total.checkBalanced(), p.total.checkLines()); err != nil {
		return err
	}
	if err := deleteWhere(tx.Bucket(checkpointBucket), p.keys[0], nil, anyKey); err != nil {
		return err
	}
	journal := tx.Bucket(journalBucket)
	if err := deleteAll(journal, p.keys); err != nil {
		return err
	}
	body := p.total.encode()
	seal := p.before.next(body).link
	return journal.Put(p.keys[len(p.keys)-1], append(body, seal[:]...))
}

// trades gives the matrix as one trade for each sender, whose receivers' parts are proportions in millionths of a Wh.
func (m transferMatrix) trades() (trades []trade) {
	for from, row := range m {
		t := trade{make([]int64, from+1), make([]int64, len(row))}
		for to, wh := range row {
			t.receivedWh[to] = int64(math.Round(wh * 1e6))
		}
		t.sentWh[from] = int64(math.Round(float64(sum(t.receivedWh)) / 1e6))
		if t.sentWh[from] != 0 {
			trades = append(trades, t)
		}
	}
	return trades
}

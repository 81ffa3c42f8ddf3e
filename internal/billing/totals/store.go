// Package totals keeps daily totals of a ledger, and gives the history of a day, a month or a year from them.
//
// Start with [Open], [Store.Run] and [Store.History]. The totals say nothing that the journal does not. They lie in
// files of their own, which need no backup, and name the link of the hash chain up to which they were added.
// If the journal no longer has that link, has been compacted, or a file fails its checksum, they are built anew.
//
// A history adds the newest entries straight from the journal, so it is always up to date, and the files
// are written only every few days.
package totals

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"essd/ledger"
)

const (
	// storeAfter so many new entries, five days of quarter hours, the totals are stored again.
	storeAfter = 500
	// maxUnread is the most entries that a history reads from the journal, rather than wait for the totals.
	maxUnread = 2000
	// checkInterval is how often [Store.Run] looks for new entries.
	checkInterval = time.Minute
)

// BuildingError means that there is no history until the totals have been built.
type BuildingError struct {
	// Done is the part of the journal that has been read, from 0 to 1.
	Done float64
}

func (e *BuildingError) Error() string {
	return fmt.Sprintf("the daily totals are being built from the ledger, and %.0f%% is done", 100*e.Done)
}

// Store is the daily totals of one journal. It is safe for concurrent use.
type Store struct {
	journal ledger.Journal
	dir     directory
	zone    *time.Location
	// wake asks Run for an update.
	wake chan struct{}
	// updating lets one update run at a time, and reached is the entry to which that has come.
	updating sync.Mutex
	reached  atomic.Uint64

	// mu is held while a history is read. So only one is in memory at a time, and no file is removed under it.
	mu    sync.Mutex
	index *index
	// failure is the error of the last update.
	failure error
}

// Open returns the totals of a journal, by the days of a zone. They are kept in dir, which must hold
// nothing else, and is made when it is first needed.
func Open(dir string, journal ledger.Journal, zone *time.Location) *Store {
	s := &Store{journal: journal, dir: directory(dir), zone: zone, wake: make(chan struct{}, 1)}
	s.index = s.dir.readIndex(zone)
	return s
}

// Run keeps the totals up to date until ctx ends. It logs the first of a series of failures, and tries again.
func (s *Store) Run(ctx context.Context, log zerolog.Logger) {
	var failing bool
	for {
		err := s.Update(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil && !failing {
			log.Warn().Err(err).Msg("the history's daily totals cannot be kept up to date; the accounts are not affected")
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		case <-time.After(checkInterval):
		}
	}
}

// Update stores the totals of the journal's new entries, if there are enough of them.
// It builds all totals anew if they no longer fit the journal.
func (s *Store) Update(ctx context.Context) error {
	s.updating.Lock()
	defer s.updating.Unlock()
	s.mu.Lock()
	from := s.index
	s.mu.Unlock()

	next, err := s.extend(ctx, from)
	for isOutdated(err) && from.Bookmark.Entries > 0 || errors.Is(err, ledger.ErrStaleBookmark) {
		from = emptyIndex(s.zone)
		next, err = s.extend(ctx, from)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.reached.Store(0)
	s.failure = err
	if next == nil || err != nil {
		return err
	}
	s.index = next
	return s.dir.removeUnused(next)
}

func isOutdated(err error) bool {
	return errors.Is(err, ledger.ErrStaleBookmark) || errors.Is(err, errBadFile)
}

// extend adds the journal's new entries to the totals of an index. It returns nil if they are not worth a write yet.
func (s *Store) extend(ctx context.Context, from *index) (*index, error) {
	unread, err := s.journal.Unread(from.Bookmark)
	if err != nil {
		return nil, err
	}
	replacesOldFiles := from.Bookmark.Entries == 0 && s.dir.readIndex(s.zone).Bookmark.Entries > 0
	if unread < storeAfter && !replacesOldFiles {
		return nil, nil
	}
	b := newBuilder(s.dir, s.zone, from)
	end, err := readToEnd(s.journal, from.Bookmark, func(p ledger.Posting) error {
		s.reached.Store(p.Entry)
		return errors.Join(ctx.Err(), b.add(p))
	})
	if err != nil {
		return nil, err
	}
	return b.finish(end)
}

// History returns the figures of an account over a span, or the site's if account is empty. The span must be
// in the store's zone. It fails with a [*BuildingError] while too much of the journal has no totals yet.
func (s *Store) History(account string, span Span) (*History, error) {
	return s.HistorySince(account, span, time.Time{})
}

// HistorySince is [Store.History] without what has ended by a midnight. The steps before that are unknown.
func (s *Store) HistorySince(account string, span Span, since time.Time) (*History, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	h, err := s.read(account, span, since)
	if isOutdated(err) {
		s.index = emptyIndex(s.zone)
		s.askForUpdate()
		return s.read(account, span, since)
	}
	return h, err
}

func (s *Store) read(account string, span Span, since time.Time) (*History, error) {
	unread, err := s.journal.Unread(s.index.Bookmark)
	if err != nil {
		return nil, err
	}
	if unread > maxUnread {
		s.askForUpdate()
		if s.failure != nil {
			return nil, fmt.Errorf("build the daily totals: %w", s.failure)
		}
		stored := s.index.Bookmark.Entries
		return nil, &BuildingError{Done: min(float64(max(s.reached.Load(), stored))/float64(stored+unread), 1)}
	}
	q := query{journal: s.journal, dir: s.dir, index: s.index, account: account, since: since, history: newHistory(span)}
	if err := q.run(); err != nil {
		return nil, err
	}
	return q.history, nil
}

func (s *Store) askForUpdate() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Package settlement turns what a site's meters have counted into entries of its ledger.
//
// [Counts] holds all energy that is not booked yet. The [Keeper] looks at a slot's part of it, has
// the book make the entry, and only then consumes that energy. So a slot or a correction that fails
// leaves everything where it was. The keeper has a goroutine of its own, and holds no lock while it
// waits for the book or the disk, so neither ever delays a tick.
package settlement

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/ledger"
)

// Site is the rest of the daemon, as the keeper needs it. It is called from the keeper's goroutine.
type Site interface {
	// ClockIsSure says whether slots may be settled by the present time.
	ClockIsSure() bool
	// ToStore gives the state to resume from, which must include [Counts.Snapshot], and hands over
	// the notes that belong in the same transaction.
	ToStore() (resume []byte, notes []ledger.Note, err error)
	// PublishCredits is called with a book whose entries are all stored.
	PublishCredits(*ledger.Book)
	// SharePeaks is called whenever the demand charge may have moved.
	SharePeaks(*ledger.Book)
	// SetAlarm raises an alarm, or clears it if the message is empty.
	SetAlarm(subject, message string)
}

// Booker makes the entries. A [ledger.Book] is one.
type Booker interface {
	Settle(ledger.Slot) ([]ledger.Entry, error)
	Close() ([]ledger.Entry, error)
	Revise(ledger.History, []ledger.Correction) ([]ledger.Entry, error)
}

// Options is what a keeper works with.
type Options struct {
	// Config is read only for what a reload does not change.
	Config *site.Config
	Site   Site
	Counts *Counts
	// Store and Book belong to the keeper until it is closed.
	Store *ledger.Store
	Book  *ledger.Book
	Now   func() time.Time
	Log   zerolog.Logger
	// ClosePeriodAtEnd closes the billing period on Close, as the end of a simulation does.
	ClosePeriodAtEnd bool
	Faults           Faults
}

// Faults lets a test break settlement. The zero value breaks nothing.
type Faults struct {
	// Disk gives an error with which a commit fails, or nil.
	Disk func() error
	// Booker gives what stands in front of the book.
	Booker func(*ledger.Book) Booker
}

// Keeper keeps a site's accounts. Its methods are safe for concurrent use, unless they say otherwise.
type Keeper struct {
	options Options
	counts  *Counts
	store   *ledger.Store
	book    *ledger.Book
	booker  Booker

	// due holds the latest time up to which to settle; asked is the last one put there.
	due        chan time.Time
	asked      time.Time
	announcing chan struct{}
	jobs       chan func()
	stop, done chan struct{}

	// next is the start of the first slot to settle, or zero until the clock has first been sure.
	next time.Time
	// unwritten entries are in the book and wait for the disk.
	unwritten []ledger.Entry
	failures  failures
	backups   backupSchedule
	common    commonWatch

	commits, failedCommits atomic.Uint64
}

// Start starts a keeper's goroutine, which runs until [Keeper.Close].
func Start(o Options) *Keeper {
	k := &Keeper{
		options: o, counts: o.Counts, store: o.Store, book: o.Book, booker: o.Book, next: o.Book.SettledUntil(),
		due: make(chan time.Time, 1), announcing: make(chan struct{}, 1), jobs: make(chan func()),
		stop: make(chan struct{}), done: make(chan struct{}),
	}
	if o.Faults.Booker != nil {
		k.booker = o.Faults.Booker(o.Book)
	}
	if k.next.IsZero() {
		k.begin(o.Now())
	} else {
		o.Log.Info().Time("settled_until", k.next).Msg("resuming the accounts")
		k.publishCredits()
	}
	o.Site.SharePeaks(k.book)
	backups, _ := o.Config.Backups.List() // if they cannot be listed, the next one will say why
	if len(backups) > 0 {
		k.backups.last = backups[0].Time
	}
	go k.serve()
	return k
}

func (k *Keeper) serve() {
	defer close(k.done)
	for {
		select {
		case until := <-k.due:
			k.keepAccounts(until)
		case <-k.announcing:
			k.publishCredits()
		case job := <-k.jobs:
			select { // what was asked for first is done first
			case until := <-k.due:
				k.keepAccounts(until)
			default:
			}
			job()
		case <-k.stop:
			return
		}
	}
}

// keepAccounts is one round: it books what is due, stores it, and says what is wrong.
func (k *Keeper) keepAccounts(until time.Time) {
	cfg, site := k.options.Config, k.options.Site
	diskErr := k.bookAll(until)
	commitErr := k.commit()
	if diskErr == nil {
		diskErr = commitErr
	}
	site.SetAlarm(diskAlarm, explain(diskErr, "control goes on, and the accounts will catch up"))
	site.SetAlarm(slotAlarm, k.failures.slotMessage())
	site.SetAlarm(correctionAlarm, k.failures.correctionMessage())
	site.SetAlarm(racingAlarm, k.counts.racingMessage())
	if cfg.GridMeter != nil && !k.book.SettledUntil().IsZero() {
		site.SetAlarm(commonAlarm, k.common.message(k.book.Summary(), cfg.MaxCommonKWhPerDay))
	}
	site.SharePeaks(k.book)
	if diskErr == nil {
		k.backUpIfDue()
	}
}

// SettleUntil asks for the slots that have ended by a time to be settled, and does not wait. Unless
// it is urgent, it asks once for each slot. Only one goroutine may call it.
func (k *Keeper) SettleUntil(t time.Time, urgent bool) {
	t = t.Truncate(k.options.Config.Slot)
	if !urgent && t.Equal(k.asked) {
		return
	}
	k.asked = t
	select {
	case <-k.due: // an earlier request that has not been taken up
	default:
	}
	k.due <- t
}

// Announce asks for the credits to be published again, and does not wait.
func (k *Keeper) Announce() {
	select {
	case k.announcing <- struct{}{}:
	default:
	}
}

// do runs a job in the keeper's goroutine, after any settlement that has been asked for, and waits for it.
func (k *Keeper) do(ctx context.Context, job func() error) error {
	result := make(chan error, 1)
	select {
	case k.jobs <- func() { result <- job() }:
		return <-result
	case <-k.done:
		return errors.New("essd is stopping")
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Read lends the book and the store to a function, which must change neither.
func (k *Keeper) Read(ctx context.Context, read func(*ledger.Book, *ledger.Store) error) error {
	return k.do(ctx, func() error { return read(k.book, k.store) })
}

// Journal is the site's ledger, as far as it is stored.
func (k *Keeper) Journal() ledger.Journal { return k.store.Journal() }

// Close settles the slots that have ended, and stores the open slot's energy as pending. It gives
// whatever could not be booked or stored.
func (k *Keeper) Close() error {
	close(k.stop)
	<-k.done
	diskErr := k.bookAll(k.options.Now())
	err := errors.Join(diskErr, k.failures.slot, k.failures.correction)
	if err == nil && k.options.ClosePeriodAtEnd {
		var entries []ledger.Entry
		entries, err = k.booker.Close()
		k.unwritten = append(k.unwritten, entries...)
	}
	k.counts.prepareToStop()
	return errors.Join(err, k.commit())
}

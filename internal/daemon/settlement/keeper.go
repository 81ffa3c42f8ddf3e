package settlement

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/site"
	"essd/ledger"
)

// Site is the rest of the daemon, as the keeper needs it. Its methods are called from the keeper's goroutine.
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

// Booker makes the entries of slots, closes and corrections. A [ledger.Book] is one.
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
	// booker is book, unless a test stands in front of that.
	booker Booker

	// due holds the latest time up to which to settle; lastAsked is the last one put there.
	due       chan time.Time
	lastAsked time.Time
	// announcing holds a request to publish the credits again.
	announcing chan struct{}
	jobs       chan func()
	stop, done chan struct{}

	// nextSlot is the start of the first slot to settle, or zero until the clock has first been sure.
	nextSlot time.Time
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
		options:    o,
		counts:     o.Counts,
		store:      o.Store,
		book:       o.Book,
		booker:     o.Book,
		nextSlot:   o.Book.SettledUntil(),
		due:        make(chan time.Time, 1),
		announcing: make(chan struct{}, 1),
		jobs:       make(chan func()),
		stop:       make(chan struct{}),
		done:       make(chan struct{}),
	}
	if o.Faults.Booker != nil {
		k.booker = o.Faults.Booker(o.Book)
	}
	if k.nextSlot.IsZero() {
		k.chooseFirstSlot(o.Now())
	} else {
		o.Log.Info().Time("settled_until", k.nextSlot).Msg("resuming the accounts")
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
			k.runRound(until)
		case <-k.announcing:
			k.publishCredits()
		case job := <-k.jobs:
			select { // what was asked for first is done first
			case until := <-k.due:
				k.runRound(until)
			default:
			}
			job()
		case <-k.stop:
			return
		}
	}
}

// runRound books what is due by a time, stores it, and raises or clears the alarms.
func (k *Keeper) runRound(until time.Time) {
	diskErr := k.bookAll(until)
	commitErr := k.commit()
	if diskErr == nil {
		diskErr = commitErr
	}
	k.setAlarms(diskErr)
	k.options.Site.SharePeaks(k.book)
	if diskErr == nil {
		k.backUpIfDue()
	}
}

// SettleUntil asks for a round that settles the slots that have ended by t, and does not wait. It
// asks once for each slot, unless urgent says that the state should be stored now. Only one
// goroutine may call it.
func (k *Keeper) SettleUntil(t time.Time, urgent bool) {
	t = t.Truncate(k.options.Config.Slot)
	if !urgent && t.Equal(k.lastAsked) {
		return
	}
	k.lastAsked = t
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

// Read lends the book and the store to a function, which must change neither, and returns its error.
// Read also fails if ctx ends, or the keeper stops, before the function's turn.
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

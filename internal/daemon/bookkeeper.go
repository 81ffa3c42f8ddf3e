package daemon

import (
	"errors"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/ledger"
	"essd/telemetry"
)

const (
	// maxBatch bounds the entries of one transaction while catching up after a long stop.
	maxBatch = 1000
	// earliestYear tells a clock that was never set from one that can be believed.
	earliestYear = 2000
)

// bookkeeper settles slots in a goroutine of its own, so that a slow disk never delays a tick.
type bookkeeper struct {
	cfg *config.Config
	Options
	store  *ledger.Store
	book   *ledger.Book
	inputs *inputs
	client *telemetry.Client

	// due holds the latest time up to which to settle; asked is the last one put there.
	due   chan time.Time
	asked time.Time
	done  chan struct{}

	// next is the start of the first slot to settle, or zero while the clock is not to be believed.
	next time.Time
	// unwritten entries are in the book and wait for the disk.
	unwritten []ledger.Entry
}

func startBookkeeper(cfg *config.Config, options Options, store *ledger.Store, book *ledger.Book, in *inputs, client *telemetry.Client) *bookkeeper {
	k := &bookkeeper{
		cfg: cfg, Options: options, store: store, book: book, inputs: in, client: client,
		due: make(chan time.Time, 1), done: make(chan struct{}), next: book.SettledUntil(),
	}
	if k.next.IsZero() {
		k.begin(k.Now())
	} else {
		k.Log.Info().Time("settled_until", k.next).Msg("resuming the accounts")
		k.publishCredits()
	}
	k.sharePeaks()
	go func() {
		defer close(k.done)
		for until := range k.due {
			if err := errors.Join(k.settle(until), k.commit()); err != nil {
				k.Log.Error().Err(err).Msg("cannot keep the accounts; control goes on, and settlement will be tried again")
			}
			k.sharePeaks()
		}
	}()
	return k
}

func (k *bookkeeper) begin(now time.Time) {
	if k.next.IsZero() && now.Year() >= earliestYear {
		k.next = now.Truncate(k.cfg.Slot)
	}
}

// settleUntil asks for the slots that have ended by a time to be settled. It does not wait.
func (k *bookkeeper) settleUntil(t time.Time) {
	if t = t.Truncate(k.cfg.Slot); t.Equal(k.asked) {
		return
	}
	k.asked = t
	select {
	case <-k.due:
	default:
	}
	k.due <- t
}

func (k *bookkeeper) settle(until time.Time) error {
	if k.begin(until); k.next.IsZero() {
		return errors.New("the clock is not set")
	}
	if err := k.correct(); err != nil {
		return err
	}
	// Each slot starts where the last ended, so changing site.slot leaves no gap and no overlap.
	for end := k.next.Truncate(k.cfg.Slot).Add(k.cfg.Slot); !end.After(until); end = end.Add(k.cfg.Slot) {
		slot, err := k.inputs.takeSlot(k.next, end)
		if err != nil {
			return err
		}
		entries, err := k.book.Settle(slot)
		if k.unwritten = append(k.unwritten, entries...); err != nil {
			return err
		}
		k.next = end
		k.Log.Info().Time("start", slot.Start).Int64("import_wh", int64(slot.GridImportWh)).Int64("export_wh", int64(slot.GridExportWh)).
			Int64("charge_wh", int64(slot.Battery.ChargeWh)).Int64("discharge_wh", int64(slot.Battery.DischargeWh)).Msg("settled a slot")
		if len(k.unwritten)%maxBatch == 0 {
			if err := k.commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

// correct books the energy that has been reported for slots which were settled without it.
func (k *bookkeeper) correct() error {
	settledUntil := k.book.SettledUntil()
	since, late := k.inputs.lateSince(settledUntil)
	if !late {
		return nil
	}
	if len(k.unwritten) > 0 { // a correction starts from the stored entries
		if err := k.commit(); err != nil {
			return err
		}
	}
	slots, err := k.store.Slots(since)
	if err != nil {
		return err
	}
	for _, slot := range slots {
		if energy, found := k.inputs.takeLate(slot.End, settledUntil); found {
			entry, err := k.book.Correct(slot.Entries, energy)
			if err != nil {
				return err
			}
			k.unwritten = append(k.unwritten, entry)
		}
	}
	k.Log.Info().Time("since", since).Int("slots", len(k.unwritten)).Msg("booked late energy as corrections")
	return nil
}

// commit writes first and publishes second, so a credit that was published survives a power cut.
func (k *bookkeeper) commit() error {
	resume, err := k.inputs.resumeState()
	if err != nil {
		return err
	}
	if err := k.store.Append(k.unwritten, resume); err != nil {
		return err
	}
	if len(k.unwritten) > 0 {
		k.publishCredits()
	}
	k.unwritten = nil
	return nil
}

func (k *bookkeeper) publishCredits() {
	for _, h := range k.cfg.Households {
		wh := k.book.Credit(h.ID)
		k.inputs.setCredit(h.ID, float64(wh)/1e3)
		k.client.PublishCredit(h.ID, telemetry.Credit{CreditWh: int64(wh), AsOf: k.book.SettledUntil()})
	}
}

// sharePeaks tells the tick what demand charge has been run up.
func (k *bookkeeper) sharePeaks() {
	peak := k.book.Peak(k.Now())
	k.inputs.setPeaks([2]controller.Peak{peak, k.book.Peak(peak.Until)})
}

// close settles the slots that have ended, and saves the open slot's energy as pending.
func (k *bookkeeper) close() error {
	close(k.due)
	<-k.done
	err := k.settle(k.Now())
	if err == nil && k.ClosePeriodAtEnd {
		var entries []ledger.Entry
		entries, err = k.book.Close()
		k.unwritten = append(k.unwritten, entries...)
	}
	return errors.Join(err, k.commit())
}

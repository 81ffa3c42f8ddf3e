package daemon

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/ledger"
	"essd/telemetry"
)

// maxBatch bounds the entries of one transaction while catching up after a long stop.
const maxBatch = 1000

// bookkeeper settles slots in a goroutine of its own, so that a slow disk never delays a tick.
type bookkeeper struct {
	// cfg is read only for what a reload does not change.
	cfg *config.Config
	Options
	clock  *clock
	store  *ledger.Store
	book   *ledger.Book
	inputs *inputs
	alarms *alarms
	client *telemetry.Client

	// due holds the latest time up to which to settle; asked is the last one put there.
	due, announcing chan time.Time
	asked           time.Time
	jobs            chan func()
	stop, done      chan struct{}

	// next is the start of the first slot to settle, or zero while the clock is not to be believed.
	next time.Time
	// unwritten entries are in the book and wait for the disk.
	unwritten []ledger.Entry
	// lastBackup is when one was last made or tried, and backupFailed which of the two.
	lastBackup   time.Time
	backupFailed bool
	residual     residual

	commits, failedCommits atomic.Uint64
}

func (d *Daemon) startBookkeeper(store *ledger.Store, book *ledger.Book) *bookkeeper {
	k := &bookkeeper{
		cfg: d.cfg, Options: d.Options, clock: d.clock, store: store, book: book, inputs: d.inputs, alarms: d.alarms, client: d.client,
		due: make(chan time.Time, 1), announcing: make(chan time.Time, 1), jobs: make(chan func()),
		stop: make(chan struct{}), done: make(chan struct{}), next: book.SettledUntil(),
	}
	if k.next.IsZero() {
		k.begin(k.Now())
	} else {
		k.Log.Info().Time("settled_until", k.next).Msg("resuming the accounts")
		k.publishCredits()
	}
	k.sharePeaks()
	if backups, _ := k.cfg.Backups.List(); len(backups) > 0 { // if they cannot be listed, the next one will say why
		k.lastBackup = backups[0].Time
	}
	go k.serve()
	return k
}

func (k *bookkeeper) serve() {
	defer close(k.done)
	for {
		select {
		case until := <-k.due:
			k.keepAccounts(until)
		case <-k.announcing:
			if len(k.unwritten) == 0 && !k.book.SettledUntil().IsZero() {
				k.publishCredits()
			}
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

func (k *bookkeeper) keepAccounts(until time.Time) {
	err := k.settle(until)
	if commitErr := k.commit(); err == nil {
		err = commitErr
	}
	k.alarms.fail("ledger", err, "control goes on, and the accounts will catch up")
	if k.cfg.GridMeter != nil && !k.book.SettledUntil().IsZero() {
		k.alarms.set("common account", k.residual.complaint(k.book.Summary(), k.cfg.MaxCommonKWhPerDay))
	}
	if k.sharePeaks(); err == nil {
		k.upkeep()
	}
}

// do runs a job in the bookkeeper's goroutine, and waits for it.
func (k *bookkeeper) do(ctx context.Context, job func() error) error {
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

func (k *bookkeeper) begin(now time.Time) {
	if k.next.IsZero() && k.clock.sure() {
		k.next = now.Truncate(k.cfg.Slot)
	}
}

// replace puts a value in a channel that holds one, in place of any that is there.
func replace(latest chan time.Time, t time.Time) {
	select {
	case <-latest:
	default:
	}
	latest <- t
}

// settleUntil asks for the slots that have ended by a time to be settled. Unless it is urgent, it
// asks once for each slot. It does not wait.
func (k *bookkeeper) settleUntil(t time.Time, urgent bool) {
	if t = t.Truncate(k.cfg.Slot); urgent || !t.Equal(k.asked) {
		k.asked = t
		replace(k.due, t)
	}
}

// announce asks for the credits to be published again, since the households have changed.
func (k *bookkeeper) announce() { replace(k.announcing, time.Time{}) }

func (k *bookkeeper) settle(until time.Time) error {
	if k.begin(until); !k.clock.sure() || k.next.IsZero() {
		return nil
	}
	for _, correct := range []func() error{k.correctEnergy, k.correctGrid, k.correctPrices} {
		if err := correct(); err != nil {
			return err
		}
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
		if k.next = end; end.Add(k.cfg.Slot).After(until) { // one line for a long catching up
			k.Log.Info().Time("start", slot.Start).Int64("import_wh", int64(slot.GridImportWh)).Int64("export_wh", int64(slot.GridExportWh)).
				Int64("charge_wh", int64(slot.Battery.ChargeWh)).Int64("discharge_wh", int64(slot.Battery.DischargeWh)).Msg("settled a slot")
		}
		if len(k.unwritten) >= maxBatch {
			if err := k.commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

// commit writes first and publishes second, so a credit that was published survives a power cut.
func (k *bookkeeper) commit() error {
	resume, notes, err := k.inputs.toStore()
	for _, note := range notes {
		k.unwritten = append(k.unwritten, k.book.Note(note))
	}
	if err == nil && k.diskFault != nil {
		err = k.diskFault()
	}
	if err == nil {
		err = k.store.Append(k.unwritten, resume)
	}
	if err != nil {
		k.failedCommits.Add(1)
		return err
	}
	if k.commits.Add(1); len(k.unwritten) > 0 && !k.book.SettledUntil().IsZero() {
		k.publishCredits()
	}
	k.unwritten = nil
	return nil
}

func (k *bookkeeper) publishCredits() {
	until := k.book.SettledUntil()
	for id, wh := range k.inputs.setCredits(until, k.book.Credit) {
		k.client.PublishCredit(id, telemetry.Credit{CreditWh: int64(wh), AsOf: until})
	}
	if k.cfg.MQTT.HomeAssistant {
		k.inputs.publishTotals(k.client, k.book.Summary())
	}
}

// sharePeaks tells the tick what demand charge has been run up.
func (k *bookkeeper) sharePeaks() {
	peak := k.book.Peak(k.Now())
	k.inputs.setPeaks([2]controller.Peak{peak, k.book.Peak(peak.Until)})
}

// close settles the slots that have ended, and saves the open slot's energy as pending.
func (k *bookkeeper) close() error {
	close(k.stop)
	<-k.done
	err := k.settle(k.Now())
	if err == nil && k.ClosePeriodAtEnd {
		var entries []ledger.Entry
		entries, err = k.book.Close()
		k.unwritten = append(k.unwritten, entries...)
	}
	return errors.Join(err, k.commit())
}

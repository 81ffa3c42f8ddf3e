// Package notify sends a site's alarms by e-mail and webhook, and mails its invoices. Start at [Notifier.Tick].
//
// episodes.go decides which changes of the alarms are worth a message, outbox.go keeps them until each
// destination has taken them, and wording.go words them. invoices_round.go mails what package delivery has
// queued. mail.go and webhook.go talk to the servers, and trial.go sends a test.
package notify

import (
	"context"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/daemon/alarm"
	"essd/internal/site"
	"essd/ledger"
)

// The subjects of the alarms that a [Notifier] raises.
const (
	deliveryAlarm = "notifications"
	invoiceAlarm  = "invoice e-mail"
	restartAlarm  = "restarts"
)

// Ledger is the site's ledger, as the mailing of invoices needs it.
type Ledger interface {
	Journal() ledger.Journal
	Issue(context.Context, ledger.Batch) error
}

// Options is what a [Notifier] needs beyond the configuration.
type Options struct {
	// Alarms is the list that is watched. The notifier's own alarms go there too.
	Alarms *alarm.List
	// Warmups has, for some subjects, how long a new run may need before it can raise that alarm at all.
	Warmups map[string]time.Duration
	Ledger  Ledger
	// Now is the site's time, and Uptime a time that never jumps.
	Now    func() time.Time
	Uptime func() time.Duration
	Log    zerolog.Logger
	// timeout, in tests, takes the place of serverTimeout.
	timeout time.Duration
}

// Notifier sends a site's notifications. It has no goroutine while there is nothing to send or to store.
// Tick and Close must not overlap. The other methods may be called at any time.
type Notifier struct {
	options  Options
	alarms   *alarmSender
	invoices *invoiceMailer
	jobs     *jobs
}

// jobs runs all that waits for a server or a disk, away from the tick.
type jobs struct {
	// ctx ends when the notifier is closed.
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Open loads what an earlier run has left to send. It waits for no server. A file that cannot be read raises an alarm.
func Open(cfg *site.Config, options Options) *Notifier {
	if options.timeout == 0 {
		options.timeout = serverTimeout
	}
	background := new(jobs)
	background.ctx, background.cancel = context.WithCancel(context.Background())
	return &Notifier{
		options:  options,
		jobs:     background,
		alarms:   openAlarmSender(cfg, options, background),
		invoices: newInvoiceMailer(cfg, options, background),
	}
}

// Configure takes a reloaded configuration, and has everything that has failed tried again at the next tick.
func (n *Notifier) Configure(cfg *site.Config) {
	n.alarms.configure(cfg)
	n.invoices.configure(cfg)
}

// Tick looks at the alarms, and starts whatever is due in the background. It waits for no server and no disk.
func (n *Notifier) Tick() {
	list := n.options.Alarms
	list.Set(deliveryAlarm, n.alarms.deliveryAlarm())
	list.Set(restartAlarm, n.alarms.restartAlarm())
	list.Set(invoiceAlarm, n.invoices.alarm())
	n.alarms.tick()
	n.invoices.tick()
}

// Issue stores a batch of documents in the ledger, and has them mailed if the site does that.
func (n *Notifier) Issue(ctx context.Context, batch ledger.Batch) error {
	return n.invoices.issue(ctx, batch)
}

// Close breaks off what is being sent, and stores what is left for the next run. An e-mail that is
// already on its way gets [stopGrace] to be accepted, so that it need not be sent twice.
func (n *Notifier) Close() {
	n.jobs.cancel()
	n.jobs.running.Wait()
	n.alarms.close()
}

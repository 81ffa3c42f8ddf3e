package daemon

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/drivers"
	"essd/internal/billing/rental"
	"essd/internal/daemon/alarm"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/clock"
	"essd/internal/daemon/community"
	"essd/internal/daemon/curtail"
	"essd/internal/daemon/feeds"
	"essd/internal/daemon/homeassistant"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/notify"
	"essd/internal/daemon/override"
	"essd/internal/daemon/resume"
	"essd/internal/daemon/settlement"
	"essd/internal/daemon/view"
	"essd/internal/feeds/solar"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/telemetry"
)

// Options is what a daemon needs beyond its configuration.
type Options struct {
	// Sources are what the Tariffs are kept up to date from, if anything.
	Tariffs tariff.Set
	Sources tariff.Sources
	// Now is the system's clock, which is not accepted before NotBefore. Uptime is the time since the
	// machine booted, and never jumps. If it is nil, Now's monotonic reading serves.
	Now       func() time.Time
	Uptime    func() time.Duration
	NotBefore time.Time
	// Log also gets each decision at the debug level, and each Modbus request at the trace level.
	Log zerolog.Logger
	// DeviceTimeout is how long, in real time, a tick waits for a device.
	DeviceTimeout time.Duration
	// Gather is how long, in real time, a reading may wait to be taken in together with others.
	Gather time.Duration
	// History fills the gaps in what the controller has learnt at this site.
	History controller.Memory
	// ClosePeriodAtEnd closes the billing period on Close, as the end of a simulation does.
	ClosePeriodAtEnd bool
	// Notify lets the daemon send the notifications that are configured. A simulation leaves it false.
	Notify bool
	// faults, in tests, make commits and settlements fail.
	faults settlement.Faults
	// sleep, in tests, takes the place of the pauses that a device needs.
	sleep func(time.Duration)
}

// Daemon is a running site. Tick, Run, Reload and Close must not overlap. The methods that show
// the site, or give it a command, may be called at any time.
type Daemon struct {
	options Options
	log     zerolog.Logger

	// These are safe for concurrent use, and stay from Open to Close.
	clock         *clock.Clock
	alarms        *alarm.List
	meters        *meters.Set
	counts        *settlement.Counts
	orders        *override.Orders
	members       *community.Members
	memory        *resume.Memory
	homeAssistant *homeassistant.Publisher
	view          *view.Cache
	saver         *resume.Saver
	keeper        *settlement.Keeper
	notifier      *notify.Notifier
	client        *telemetry.Client
	broker        *telemetry.Broker // nil unless it is embedded
	forecast      *solar.Forecast   // nil if there is none
	links         *drivers.Links    // the connections that all devices share

	// These belong to the goroutine that ticks, and a reload may replace them.
	cfg       *site.Config
	control   rental.Controller
	inverters *curtail.Limiter
	poller    *meters.Poller
	feeds     *feeds.Follower

	// These belong to the goroutine that ticks, and stay.
	batteries   []*battery.Supervisor
	exportWatch alarm.ExportWatch
	previous    previousTick
	startUptime time.Duration
	// settledSince is the start of the ledger's first slot, or of this run if it had none.
	settledSince time.Time

	auditing sync.WaitGroup
	// closers undo Open, last first.
	closers []func() error
}

// aliveInterval is the longest that Run waits without a sign of life, however long the tick.
const aliveInterval = 5 * time.Second

// Run ticks in real time until ctx ends. Between ticks it carries out jobs, such as a reload. It
// calls alive each time that it comes round, so a tick that hangs stops the calls.
func (d *Daemon) Run(ctx context.Context, jobs <-chan func(), alive func()) {
	var lastDue time.Time
	for ctx.Err() == nil {
		due := d.clock.Now().Truncate(d.cfg.Tick)
		if !due.Equal(lastDue) {
			d.Tick()
			lastDue = due
		}
		alive()

		now := d.clock.Now()
		nextDue := now.Truncate(d.cfg.Tick).Add(d.cfg.Tick)
		select {
		case <-ctx.Done():
		case job := <-jobs:
			job()
		case <-time.After(min(nextDue.Sub(now), aliveInterval)):
		}
	}
}

// Close releases the batteries and lifts any limit on solar power first, then saves all that has
// been counted. It fails if something could not be booked or stored. A device that cannot be reached
// is logged and is no error: its own timeout ends the command.
func (d *Daemon) Close() error {
	d.closeBatteries()
	d.inverters.Close()
	d.log.Info().Uint64("bad_messages", d.client.BadMessages()).Msg("stopping")
	return d.runClosers()
}

// onClose adds a step to the end of the daemon, before all that were added earlier.
func (d *Daemon) onClose(step func() error) { d.closers = append(d.closers, step) }

func (d *Daemon) runClosers() error {
	var err error
	for _, step := range slices.Backward(d.closers) {
		err = errors.Join(err, step())
	}
	return err
}

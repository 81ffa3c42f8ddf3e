// Package daemon runs a site: each tick it reads, decides and commands; each slot it settles and
// publishes credits. The tick waits for neither the broker nor the disk.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/drivers"
	"essd/internal/billing/rental"
	"essd/internal/daemon/admin"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/curtail"
	"essd/internal/daemon/settlement"
	"essd/internal/data/pemfile"
	"essd/internal/feeds/solar"
	"essd/internal/feeds/tariff"
	"essd/telemetry"
)

// Options is what a daemon needs beyond its configuration.
type Options struct {
	// Sources are what the Tariffs are kept up to date from, if anything.
	Tariffs tariff.Set
	Sources tariff.Sources
	// Now is the system's clock, which is not believed before NotBefore. Uptime is the time since the
	// machine booted, and never jumps. If it is nil, Now's monotonic reading serves.
	Now       func() time.Time
	Uptime    func() time.Duration
	NotBefore time.Time
	Log       zerolog.Logger
	// DeviceTimeout is how long, in real time, a tick waits for a device.
	DeviceTimeout time.Duration
	// Gather is how long, in real time, a reading may wait to be taken in together with others.
	Gather time.Duration
	// History fills the gaps in what the controller has learnt at this site.
	History controller.Memory
	// ClosePeriodAtEnd closes the billing period on Close, as the end of a simulation does.
	ClosePeriodAtEnd bool
	// faults, in tests, make commits and settlements fail.
	faults settlement.Faults
	// sleep, in tests, takes the place of the pauses that a device needs.
	sleep func(time.Duration)
}

// Daemon is a running site. Tick, Run, Reload and Close must not overlap.
type Daemon struct {
	cfg *site.Config
	// Options has the site's time as Now.
	Options
	clock       *clock
	startUptime time.Duration
	estimating  tariff.Set
	control     rental.Controller
	forecast    *solar.Forecast // nil if there is none
	batteries   []*battery.Supervisor
	solar       *curtail.Limiter
	exportWatch exportWatch
	// links are the connections that all devices share.
	links *drivers.Links
	// devices is how the meters on Modbus are opened.
	devices drivers.Options
	poller  *poller
	inputs  *inputs
	books   *settlement.Keeper
	alarms  *alarms
	client  *telemetry.Client
	broker  *telemetry.Broker // nil unless it is embedded
	live    atomic.Pointer[Live]
	views   views

	homeAssistant homeAssistant
	// clockWasSet explains a gap before the present tick.
	clockWasSet bool

	auditing      sync.WaitGroup
	stopFollowing func()
	// closers undo Open, last first.
	closers []func() error

	last struct {
		at    time.Time
		netKW controller.Measurement
	}
}

// Open loads the ledger and starts everything but the ticks. It waits for no device or broker.
func Open(cfg *site.Config, options Options) (*Daemon, error) {
	d := &Daemon{cfg: cfg, Options: options}
	if err := d.open(); err != nil {
		return nil, errors.Join(err, d.undo())
	}
	return d, nil
}

func (d *Daemon) open() error {
	store, book, state, err := d.openLedger()
	if err != nil {
		return err
	}
	d.clock = newClock(d.Options, cmp.Or(state.SavedAt, book.SettledUntil()), state.Uptime)
	d.Now, d.Uptime, d.startUptime = d.clock.now, d.clock.uptime, d.clock.uptime()
	d.alarms, d.inputs = newAlarms(d.Options), newInputs(d.cfg, d.Options, state)
	if d.control, err = rental.NewController(d.cfg, d.inputs.counts.Tenants(), state.Controller.FilledFrom(d.History), nil); err != nil {
		return err
	}
	d.links = new(drivers.Links)
	if err := d.openBatteries(state.resumeState); err != nil {
		return err
	}
	d.solar, err = d.openInverters(d.cfg)
	if err != nil {
		return err
	}
	if d.cfg.Forecast != nil {
		d.forecast = solar.Open(d.cfg.FeedsDir(), *d.cfg.Forecast)
	}
	d.usePrices(d.Tariffs, d.Sources)
	d.closers = append(d.closers, func() error { d.stopFollowing(); return nil })
	if err := d.listen(drivers.Options{ReadOnly: true, Links: d.links, Now: d.Now, Sleep: d.sleep, Log: d.Log}, false); err != nil {
		return err
	}
	d.announceDevices()
	d.books = d.startBookkeeper(store, book)
	d.closers = append(d.closers, d.books.Close)
	if !store.Audited() {
		d.auditing.Go(func() { d.audit(store.Journal()) })
	}
	socket, err := admin.Serve(d.cfg, d)
	if err == nil {
		d.closers = append(d.closers, socket.Close)
	}
	return err
}

// listen starts hearing the meters. An observer says nothing at the broker.
func (d *Daemon) listen(devices drivers.Options, observer bool) (err error) {
	d.devices = devices
	if d.poller, err = newPoller(d.cfg, devices, d.DeviceTimeout, d.inputs); err != nil {
		return err
	}
	d.closers = append(d.closers, func() error { d.poller.close(); return nil })
	m := d.cfg.MQTT
	security, err := pemfile.Files(m.TLS).Config()
	if err != nil {
		return fmt.Errorf("mqtt.tls: %w", err)
	}
	login := telemetry.Login{Broker: m.Broker, Username: m.Username, Password: m.Password, TLS: security}
	if m.Broker == "" {
		d.broker, err = telemetry.StartBroker(telemetry.BrokerOptions{Address: m.Listen, Site: d.cfg.SiteID, Users: d.cfg.Users(), TLS: security, Now: d.Now, Log: d.Log})
		if err != nil {
			return err
		}
		d.closers, login = append(d.closers, d.broker.Close), d.broker.Login()
		d.Log.Info().Str("url", d.broker.URL()).Msg("started the embedded broker")
	}
	d.client, err = telemetry.Connect(telemetry.Options{
		Login: login, Site: d.cfg.SiteID,
		Inputs: d.topics(d.cfg, d.Sources), Sink: d.inputs, Observer: observer, Gather: d.Gather, Now: d.Now, Log: d.Log,
	})
	if err == nil {
		d.closers = append(d.closers, func() error { d.client.Close(); return nil })
	}
	return err
}

func (d *Daemon) topics(cfg *site.Config, prices tariff.Sources) telemetry.Inputs {
	in := telemetry.Inputs{Households: cfg.HouseholdIDs(), Meters: map[string]*telemetry.Mapping{}, Prices: prices.Topics(d.Now)}
	in.ExportLimit = d.inputs.ExportLimit
	in.Agents = map[string]func(controller.Answer){}
	for _, h := range cfg.Households {
		if h.Agent {
			in.Agents[h.ID] = func(a controller.Answer) { d.inputs.answer(h.ID, a) }
		}
	}
	if cfg.MQTT.HomeAssistant {
		in.Born = func() { d.homeAssistant.born.Store(true) }
	}
	if cfg.Renting != nil {
		in.Lender = d.inputs
	}
	for _, m := range cfg.Meters() {
		if m.Device == nil {
			in.Meters[m.Name] = m.Mapping
		}
	}
	return in
}

// BrokerURL is the broker in use, embedded or not.
func (d *Daemon) BrokerURL() string {
	if d.broker != nil {
		return d.broker.URL()
	}
	return d.cfg.MQTT.Broker
}

// Subscribed is closed once the daemon hears the meters.
func (d *Daemon) Subscribed() <-chan struct{} { return d.client.Subscribed() }

// AwaitMessages waits until n messages have been dealt with since Open. It lets a simulation keep in step.
func (d *Daemon) AwaitMessages(ctx context.Context, n int) error {
	return d.client.AwaitMessages(ctx, uint64(n))
}

// pulseInterval is the longest that Run waits without a sign of life, however long the tick.
const pulseInterval = 5 * time.Second

// Run ticks in real time until ctx ends. Between ticks it carries out jobs, such as a reload. It
// calls alive each time that it comes round, so a tick that hangs stops the calls.
func (d *Daemon) Run(ctx context.Context, jobs <-chan func(), alive func()) {
	var ticked time.Time
	for ctx.Err() == nil {
		if due := d.Now().Truncate(d.cfg.Tick); !due.Equal(ticked) {
			d.Tick()
			ticked = due
		}
		alive()
		now := d.Now()
		select {
		case <-ctx.Done():
		case job := <-jobs:
			job()
		case <-time.After(min(now.Truncate(d.cfg.Tick).Add(d.cfg.Tick).Sub(now), pulseInterval)):
		}
	}
}

// Close releases the batteries and lifts any limit on solar power first, then saves all that has
// been counted. A device that cannot be reached is logged and is no error: its own time-out ends the command.
func (d *Daemon) Close() error {
	d.eachBattery(func(_ int, b *battery.Supervisor) {
		last := b.Close()
		last.Time = d.Now().UTC()
		d.client.PublishSetpoint(b.Battery.ID, last)
	})
	d.solar.Close()
	d.Log.Info().Uint64("bad_messages", d.client.BadMessages()).Msg("stopping")
	return d.undo()
}

func (d *Daemon) undo() (err error) {
	for _, closer := range slices.Backward(d.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

// Package daemon runs a site: each tick it reads, decides and commands; each slot it settles and
// publishes credits. The tick waits for neither the broker nor the disk.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/tariff"
	"essd/ledger"
	"essd/telemetry"
)

// Options is what a daemon needs beyond its configuration.
type Options struct {
	Tariffs tariff.Set
	Now     func() time.Time
	Log     zerolog.Logger
	// DevicePatience is how long, in real time, a tick waits for a device.
	DevicePatience time.Duration
	// History fills the gaps in what the controller has learnt at this site.
	History controller.Memory
	// ClosePeriodAtEnd closes the billing period on Close, as the end of a simulation does.
	ClosePeriodAtEnd bool
}

// Daemon is a running site. Tick, Run and Close must not overlap.
type Daemon struct {
	cfg *config.Config
	Options
	control   *controller.Controller
	batteries []*battery
	inputs    *inputs
	books     *bookkeeper
	client    *telemetry.Client
	brokerURL string
	// closers undo Open, last first.
	closers []func() error

	last struct {
		at    time.Time
		netKW controller.Measurement
	}
}

// Open loads the ledger and starts everything but the ticks. It waits for no device or broker.
func Open(cfg *config.Config, options Options) (*Daemon, error) {
	d := &Daemon{cfg: cfg, Options: options, brokerURL: cfg.Broker}
	if err := d.open(); err != nil {
		return nil, errors.Join(err, d.undo())
	}
	return d, nil
}

func (d *Daemon) open() error {
	cfg := d.cfg
	if err := os.MkdirAll(cfg.StateDir, 0o750); err != nil {
		return fmt.Errorf("create state_dir: %w", err)
	}
	store, book, stored, err := ledger.Open(cfg.LedgerPath(), cfg.Rules())
	if errors.Is(err, ledger.ErrDamaged) {
		return fmt.Errorf("%w; it was left as it is: put a backup in its place, or move it away to start new accounts", err)
	} else if err != nil {
		return err
	}
	d.closers = append(d.closers, store.Close)
	if d.inputs, err = newInputs(cfg, d.Options, stored); err != nil {
		return err
	}
	if d.control, err = cfg.NewController(d.inputs.state.Controller.FilledFrom(d.History), nil); err != nil {
		return err
	}
	for _, b := range cfg.Batteries {
		opened, err := openBattery(b, d.Options, d.inputs.state.StoredKWh)
		if err != nil {
			return err
		}
		d.batteries = append(d.batteries, opened)
	}
	stopSocket, err := serveSocket(cfg.StateDir, store)
	if err != nil {
		return err
	}
	d.closers = append(d.closers, stopSocket)
	if err := d.connect(); err != nil {
		return err
	}
	d.books = startBookkeeper(cfg, d.Options, store, book, d.inputs, d.client)
	d.closers = append(d.closers, d.books.close)
	return nil
}

func (d *Daemon) connect() (err error) {
	if d.brokerURL == "" {
		broker, err := telemetry.StartBroker(d.cfg.BrokerListen)
		if err != nil {
			return err
		}
		d.closers, d.brokerURL = append(d.closers, broker.Close), broker.URL()
		d.Log.Info().Str("url", d.brokerURL).Msg("started the embedded broker")
	}
	d.client, err = telemetry.Connect(telemetry.Options{
		Broker: d.brokerURL, Site: d.cfg.SiteID, Households: d.cfg.HouseholdIDs(), Sink: d.inputs, Log: d.Log,
	})
	if err == nil {
		d.closers = append(d.closers, func() error { d.client.Close(); return nil })
	}
	return err
}

// BrokerURL is the broker in use, embedded or not.
func (d *Daemon) BrokerURL() string { return d.brokerURL }

// Subscribed is closed once the daemon hears the meters.
func (d *Daemon) Subscribed() <-chan struct{} { return d.client.Subscribed() }

// AwaitReadings waits until n readings have arrived since Open. It lets a simulation keep in step.
func (d *Daemon) AwaitReadings(ctx context.Context, n int) error { return d.inputs.await(ctx, n) }

// Run ticks in real time until ctx ends.
func (d *Daemon) Run(ctx context.Context) {
	for ctx.Err() == nil {
		d.Tick()
		now := d.Now()
		select {
		case <-ctx.Done():
		case <-time.After(now.Truncate(d.cfg.Tick).Add(d.cfg.Tick).Sub(now)):
		}
	}
}

// Close releases the batteries first, then saves all that has been counted. A battery that
// cannot be reached is logged and is no error: its own time-out ends the command.
func (d *Daemon) Close() error {
	for _, b := range d.batteries {
		b.close()
		d.client.PublishSetpoint(b.ID, telemetry.Setpoint{Released: true, Reason: "essd has stopped", Time: d.Now().UTC()})
	}
	d.Log.Info().Uint64("bad_messages", d.client.BadMessages()).Msg("stopping")
	return d.undo()
}

func (d *Daemon) undo() (err error) {
	for _, closer := range slices.Backward(d.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

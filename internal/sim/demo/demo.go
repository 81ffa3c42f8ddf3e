// Package demo runs the real daemon against simulated hardware, through real sockets and a real
// ledger. Its clock moves only when a tick is complete, so a slow machine gives the same result.
//
// Start with [Run]. It plays a [Scenario], which [Generate] or [Showcase] makes up, or [Replay] takes from recorded files.
package demo

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/hil"
	"essd/internal/daemon"
	"essd/internal/site"
	"essd/ledger"
)

// timeout is how long, in real time, a socket may take before the demo gives up.
const timeout = 30 * time.Second

// Options says how [Run] plays a scenario.
type Options struct {
	// StateDir takes the ledger. The configured one is never used, since it may be a real site's.
	StateDir string
	// DayLength is the real time that a simulated day takes at least.
	DayLength time.Duration
	// Tick is the controller's tick, or zero for the longest up to 30 s that fits the slot.
	Tick time.Duration
	// MeterLag is how late the readings arrive. It counts in whole ticks.
	MeterLag time.Duration
	// Listen is the address of the web page, or empty for the usual one.
	Listen string
	// Out gets a line for each simulated hour.
	Out io.Writer
	Log zerolog.Logger
}

// Outcome is the audited accounts of a demo.
type Outcome struct {
	ledger.Summary
	// Connection is nil under individual metering.
	Connection *Connection `json:"connection,omitempty"`
	// Plant is nil unless the scenario has traits or faults.
	Plant *Plant `json:"plant,omitempty"`
}

// demo is a scenario while it is played.
type demo struct {
	Scenario
	Options
	unixSeconds  atomic.Int64
	simulated    *simulatedSite
	latest       trueState
	connection   Connection
	plant        Plant
	readingsSent int
	// links has the lines that lead to the web page.
	links string
}

func (d *demo) now() time.Time { return time.Unix(d.unixSeconds.Load(), 0) }

// Run plays a scenario until its end or that of ctx, and gives the audited accounts.
func Run(ctx context.Context, scenario Scenario, options Options) (Outcome, error) {
	d := &demo{Scenario: scenario, Options: options}
	d.unixSeconds.Store(cmp.Or(d.PastFrom, d.Start).Unix())
	d.Config = d.simulatedConfig()
	if err := makeUpInvoicing(d.Config); err != nil {
		return Outcome{}, err
	}
	var err error
	d.simulated, err = newSimulatedSite(d.Scenario, d.now)
	if err != nil {
		return Outcome{}, err
	}
	d.Config.Solar = d.simulated.arrays
	for i, battery := range d.simulated.batteries {
		server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", d.Config.Batteries[i].Unit)
		if err != nil {
			return Outcome{}, err
		}
		defer func() { _ = server.Close() }()
		d.Config.Batteries[i].URL = server.URL()
	}
	d.latest = d.simulated.stateAt(d.now())
	d.plant.InitialStoredKWh = d.latest.storedWh / 1e3
	if err := d.runPast(ctx); err != nil {
		return Outcome{}, err
	}
	if err := d.runDaemon(ctx); err != nil {
		return Outcome{}, err
	}
	return d.outcome()
}

func (d *demo) daemonOptions() daemon.Options {
	return daemon.Options{
		Tariffs:       d.Tariffs,
		History:       d.simulated.history(),
		Now:           d.now,
		Log:           d.Log,
		DeviceTimeout: timeout,
	}
}

// runDaemon opens the daemon and its page, plays the scenario, and closes both.
func (d *demo) runDaemon(ctx context.Context) error {
	options := d.daemonOptions()
	options.ClosePeriodAtEnd = true
	essd, err := daemon.Open(d.Config, options)
	if err != nil {
		return err
	}
	page, err := d.servePage(essd)
	if err != nil {
		return errors.Join(err, essd.Close())
	}
	err = d.play(ctx, essd)
	return errors.Join(err, page.Close(), essd.Close())
}

// outcome audits the ledger, which must be closed.
func (d *demo) outcome() (Outcome, error) {
	accounts, err := ledger.Audit(d.Config.LedgerPath())
	outcome := Outcome{Summary: accounts}
	if d.Config.Individual == nil {
		outcome.Connection = &d.connection
	}
	if d.TraitsAndFaults != nil {
		outcome.Plant = &d.plant
	}
	return outcome, err
}

// simulatedConfig points everything at the simulation, so that no real device or broker is touched.
func (d *demo) simulatedConfig() *site.Config {
	cfg := d.simulatedMeters()
	cfg.StateDir = d.StateDir
	cfg.MQTT = site.MQTT{Listen: "127.0.0.1:0"}
	cfg.BackupEvery = 0
	cfg.Forecast = nil
	cfg.Batteries = slices.Clone(cfg.Batteries)
	for i := range cfg.Batteries {
		cfg.Batteries[i].Device = site.Device{Driver: "sunspec", Unit: 1}
	}
	return d.withTick(cfg, cmp.Or(d.Tick, 30*time.Second))
}

// withTick gives a copy of a configuration whose tick is at most the wanted one, with the timeouts to match.
func (d *demo) withTick(base *site.Config, wanted time.Duration) *site.Config {
	cfg := *base
	cfg.Tick = fittingTick(wanted, cfg.Slot)
	cfg.MeterLag = (d.MeterLag + cfg.Tick - 1).Truncate(cfg.Tick) // rounded up
	cfg.StaleAfter = 3 * cfg.Tick
	cfg.Batteries = slices.Clone(cfg.Batteries)
	for i := range cfg.Batteries {
		cfg.Batteries[i].RevertAfter = 3 * cfg.Tick
	}
	return &cfg
}

// fittingTick gives the longest tick of whole seconds, up to the wanted one, that divides a slot into two or more.
func fittingTick(wanted, slot time.Duration) time.Duration {
	tick := min(wanted, slot/2).Truncate(time.Second)
	tick = max(tick, time.Second)
	for slot%tick != 0 {
		tick -= time.Second
	}
	return tick
}

// play runs the ticks of the scenario at its pace, and prints each hour.
func (d *demo) play(ctx context.Context, essd *daemon.Daemon) error {
	meters, err := d.connectMeters(essd)
	if err != nil {
		return err
	}
	defer meters.Close()
	d.printHeading(essd.BrokerURL())

	began := time.Now()
	for now := d.Start; ctx.Err() == nil && !d.isOver(now); now = now.Add(d.Config.Tick) {
		decision, err := d.tick(ctx, meters, essd, now)
		if err != nil {
			return err
		}
		elapsed := now.Sub(d.Start)
		if elapsed%time.Hour == 0 && !now.Equal(d.End) {
			d.repeatLinks(elapsed)
			d.printHour(d.latest, decision)
		}
		d.keepPace(ctx, began, elapsed)
	}
	return nil
}

// connectMeters connects the simulated meters to a daemon that has just been opened.
func (d *demo) connectMeters(essd *daemon.Daemon) (*hil.Meters, error) {
	select {
	case <-essd.Subscribed():
	case <-time.After(timeout):
		return nil, errors.New("the daemon did not reach the embedded broker")
	}
	meters, err := hil.DialMeters(essd.BrokerURL(), d.Config.SiteID, d.simulated.meters, nil)
	if err != nil {
		return nil, err
	}
	meters.Lag = d.MeterLag
	d.readingsSent = 0
	return meters, nil
}

// tick moves the clock, has the meters report, and has the daemon decide.
func (d *demo) tick(ctx context.Context, meters *hil.Meters, essd *daemon.Daemon, now time.Time) (controller.Decision, error) {
	d.unixSeconds.Store(now.Unix())
	current := d.simulated.stateAt(now)
	d.connection.count(d.latest, current)
	d.plant.count(d.latest, current)
	d.latest = current
	if err := d.deliverReadings(ctx, meters, essd, now); err != nil {
		return controller.Decision{}, err
	}
	return essd.Tick(), nil
}

func (d *demo) isOver(now time.Time) bool { return !d.End.IsZero() && now.After(d.End) }

// deliverReadings has the meters report, and waits until the daemon has every reading. The end of
// ctx does not cut that short, so the last tick is a whole one.
func (d *demo) deliverReadings(ctx context.Context, meters *hil.Meters, essd *daemon.Daemon, now time.Time) error {
	published, err := meters.Report(now)
	d.readingsSent += published
	waiting, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	return errors.Join(err, essd.AwaitMessages(waiting, d.readingsSent))
}

// keepPace waits until as much real time has passed as a simulated time is to take.
func (d *demo) keepPace(ctx context.Context, began time.Time, simulated time.Duration) {
	days := simulated.Hours() / 24
	due := began.Add(time.Duration(days * float64(d.DayLength)))
	if time.Now().After(due) {
		return
	}
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(due)):
	}
}

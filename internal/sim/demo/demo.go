// Package demo runs the real daemon against simulated hardware, through real sockets and a real
// ledger. Its clock moves only when a tick is complete, so a slow machine gives the same result.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/hil"
	"essd/internal/daemon"
	"essd/ledger"
)

// patience is how long, in real time, a socket may take before the demo gives up.
const patience = 30 * time.Second

// Options says how to run a scenario.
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
	// Plant is nil unless the scenario has Hardware.
	Plant *Plant `json:"plant,omitempty"`
}

type demo struct {
	Scenario
	Options
	unixSeconds atomic.Int64
	hardware    *hardware
	connection  Connection
	plant       Plant
}

func (d *demo) now() time.Time { return time.Unix(d.unixSeconds.Load(), 0) }

// Run plays a scenario until its end or that of ctx, and gives the audited accounts.
func Run(ctx context.Context, scenario Scenario, options Options) (Outcome, error) {
	d := &demo{Scenario: scenario, Options: options}
	d.unixSeconds.Store(d.Start.Unix())
	d.Config = d.simulatedConfig()
	var err error
	d.hardware, err = buildHardware(d.Scenario, d.now)
	if err != nil {
		return Outcome{}, err
	}
	d.Config.Solar = d.hardware.arrays
	for i, battery := range d.hardware.batteries {
		server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", d.Config.Batteries[i].Unit)
		if err != nil {
			return Outcome{}, err
		}
		defer func() { _ = server.Close() }()
		d.Config.Batteries[i].URL = server.URL()
	}
	site, err := daemon.Open(d.Config, daemon.Options{
		Tariffs: d.Tariffs, History: d.hardware.history(), Now: d.now, Log: d.Log, DeviceTimeout: patience, ClosePeriodAtEnd: true,
	})
	if err != nil {
		return Outcome{}, err
	}
	page, err := d.servePage(site)
	if err == nil {
		err = errors.Join(d.play(ctx, site), page.Close())
	}
	if err := errors.Join(err, site.Close()); err != nil {
		return Outcome{}, err
	}
	accounts, err := ledger.Audit(d.Config.LedgerPath())
	outcome := Outcome{Summary: accounts}
	if d.Config.Individual == nil {
		outcome.Connection = &d.connection
	}
	if d.Hardware != nil {
		outcome.Plant = &d.plant
	}
	return outcome, err
}

// simulatedConfig points everything at the simulation, so that no real device or broker is touched.
func (d *demo) simulatedConfig() *site.Config {
	cfg := d.simulatedMeters()
	cfg.StateDir, cfg.MQTT, cfg.BackupEvery = d.StateDir, site.MQTT{Listen: "127.0.0.1:0"}, 0
	cfg.Forecast = nil
	cfg.Tick = max(min(cmp.Or(d.Tick, 30*time.Second), cfg.Slot/2).Truncate(time.Second), time.Second)
	for cfg.Slot%cfg.Tick != 0 {
		cfg.Tick -= time.Second
	}
	cfg.MeterLag = (d.MeterLag + cfg.Tick - 1).Truncate(cfg.Tick)
	cfg.StaleAfter, cfg.Batteries = 3*cfg.Tick, slices.Clone(cfg.Batteries)
	for i := range cfg.Batteries {
		cfg.Batteries[i].Device, cfg.Batteries[i].RevertAfter = site.Device{Driver: "sunspec", Unit: 1}, 3*cfg.Tick
	}
	return cfg
}

func (d *demo) play(ctx context.Context, site *daemon.Daemon) error {
	select {
	case <-site.Subscribed():
	case <-time.After(patience):
		return errors.New("the daemon did not reach the embedded broker")
	}
	meters, err := hil.DialMeters(site.BrokerURL(), d.Config.SiteID, d.hardware.meters, nil)
	if err != nil {
		return err
	}
	defer meters.Close()
	meters.Lag = d.MeterLag
	fmt.Fprintf(d.Out, "Simulating %s under the %s policy. Meters: MQTT at %s. Battery: Modbus at %s.\n\n",
		format.Count(len(d.Households), "household"), d.Config.Policy, site.BrokerURL(), d.Config.Batteries[0].URL)
	if d.End.IsZero() {
		fmt.Fprint(d.Out, "Ctrl-C ends it, and prints the bills.\n\n")
	}
	fmt.Fprintln(d.Out, "time              price  homes kW  battery kW  grid kW  stored           the battery is")

	began, sent := time.Now(), 0
	last := d.look(d.Start)
	d.plant.InitialStoredKWh = last.storedWh / 1e3
	for now := d.Start; ctx.Err() == nil && (d.End.IsZero() || !now.After(d.End)); now = now.Add(d.Config.Tick) {
		d.unixSeconds.Store(now.Unix())
		current := d.look(now)
		d.connection.count(last, current)
		d.plant.count(last, current)
		last = current
		published, err := meters.Report(now)
		sent += published
		waiting, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
		err = errors.Join(err, site.AwaitMessages(waiting, sent))
		if cancel(); err != nil {
			return err
		}
		decision := site.Tick()
		if now.Sub(d.Start)%time.Hour == 0 && !now.Equal(d.End) {
			d.show(current, decision)
			select {
			case <-ctx.Done():
			case <-time.After(time.Duration(now.Sub(d.Start).Hours()/24*float64(d.DayLength)) - time.Since(began)):
			}
		}
	}
	return nil
}

// look gives the truth and the price at a tick.
func (d *demo) look(now time.Time) truth {
	t := d.hardware.truth(now)
	t.price, _ = d.Tariffs.Site().At(now)
	return t
}

// show prints the line of an hour. Hardware with traits or faults may not do what it is told, so
// its line has the true powers, which are those from just before the decision.
func (d *demo) show(t truth, decision controller.Decision) {
	netKW := t.netW / 1e3
	batteryKW := decision.PowerKW
	gridKW := netKW - batteryKW
	if d.Hardware != nil {
		batteryKW = t.batteriesW / 1e3
		gridKW = t.GridW / 1e3
		netKW = batteryKW + gridKW
	}
	reason := decision.Reason
	if decision.Limit != controller.LimitNone {
		reason += " (" + string(decision.Limit) + ")"
	}
	switch {
	case t.HomesDark:
		reason += "; power cut, the homes are dark"
	case t.Island:
		reason += "; power cut"
	}
	soc := t.storedWh / d.hardware.capacityWh
	bars := int(soc*10 + 0.5)
	fmt.Fprintf(d.Out, "%s %6.2f %9s %11s %8s  %s%s %3.0f%%  %s\n", t.at.In(d.Config.Zone).Format("2006-01-02 15:04"),
		t.price.Import, format.Number(netKW, 1), format.Number(batteryKW, 1), format.Number(gridKW, 1),
		strings.Repeat("█", bars), strings.Repeat("·", 10-bars), soc*100, reason)
}

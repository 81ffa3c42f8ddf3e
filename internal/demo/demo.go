// Package demo runs the real daemon against simulated hardware, through real sockets and a real
// ledger. Its clock moves only when a tick is complete, so a slow machine gives the same result.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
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
	// Out gets a line for each simulated hour.
	Out io.Writer
	Log zerolog.Logger
}

type demo struct {
	Scenario
	Options
	unixSeconds atomic.Int64
	batteries   []*hil.Battery
}

func (d *demo) now() time.Time { return time.Unix(d.unixSeconds.Load(), 0) }

// Run plays a scenario until its end or that of ctx, and gives the audited accounts.
func Run(ctx context.Context, scenario Scenario, options Options) (ledger.Summary, error) {
	d := &demo{Scenario: scenario, Options: options}
	d.unixSeconds.Store(d.Start.Unix())
	d.Config = d.simulatedConfig()
	for i, b := range d.Config.Batteries {
		battery, err := hil.NewBattery(BatterySpec(b), d.now)
		if err != nil {
			return ledger.Summary{}, err
		}
		server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", b.Unit, d.Log)
		if err != nil {
			return ledger.Summary{}, err
		}
		defer func() { _ = server.Close() }()
		d.batteries, d.Config.Batteries[i].URL = append(d.batteries, battery), server.URL()
	}
	site, err := daemon.Open(d.Config, daemon.Options{
		Tariff: d.Tariff, Teach: d.Teach, Now: d.now, Log: d.Log, DevicePatience: patience, ClosePeriodAtEnd: true,
	})
	if err != nil {
		return ledger.Summary{}, err
	}
	if err := errors.Join(d.play(ctx, site), site.Close()); err != nil {
		return ledger.Summary{}, err
	}
	return ledger.Audit(d.Config.LedgerPath())
}

// simulatedConfig points everything at the simulation, so that no real device or broker is touched.
func (d *demo) simulatedConfig() *config.Config {
	var ids []string
	for _, h := range d.Households {
		ids = append(ids, h.ID)
	}
	cfg := d.Config.WithHouseholds(ids)
	cfg.StateDir, cfg.Broker, cfg.BrokerListen = d.StateDir, "", "127.0.0.1:0"
	cfg.Tick = min(30*time.Second, cfg.Slot/2).Truncate(time.Second)
	for cfg.Slot%cfg.Tick != 0 {
		cfg.Tick -= time.Second
	}
	cfg.StaleAfter, cfg.Batteries = 3*cfg.Tick, slices.Clone(cfg.Batteries)
	for i := range cfg.Batteries {
		cfg.Batteries[i].Driver, cfg.Batteries[i].RevertAfter = "sunspec", 3*cfg.Tick
	}
	return cfg
}

func (d *demo) play(ctx context.Context, site *daemon.Daemon) error {
	select {
	case <-site.Subscribed():
	case <-time.After(patience):
		return errors.New("the daemon did not reach the embedded broker")
	}
	meters, err := hil.DialMeters(site.BrokerURL(), d.Config.SiteID, d.Households)
	if err != nil {
		return err
	}
	defer meters.Close()
	fmt.Fprintf(d.Out, "Simulating %d households under the %s policy. Meters: MQTT at %s. Battery: Modbus at %s.\n\n",
		len(d.Households), d.Config.Policy, site.BrokerURL(), d.Config.Batteries[0].URL)
	fmt.Fprintln(d.Out, "time              price  homes kW  battery kW  grid kW  stored           the battery is")

	began, sent := time.Now(), 0
	for now := d.Start; ctx.Err() == nil && (d.End.IsZero() || !now.After(d.End)); now = now.Add(d.Config.Tick) {
		d.unixSeconds.Store(now.Unix())
		sent += len(d.Households)
		waiting, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
		err := errors.Join(meters.Report(now), site.AwaitReadings(waiting, sent))
		if cancel(); err != nil {
			return err
		}
		decision := site.Tick()
		if now.Sub(d.Start)%time.Hour == 0 && !now.Equal(d.End) {
			d.show(now, decision)
			select {
			case <-ctx.Done():
			case <-time.After(time.Duration(now.Sub(d.Start).Hours()/24*float64(d.DayLength)) - time.Since(began)):
			}
		}
	}
	return nil
}

func (d *demo) show(now time.Time, decision controller.Decision) {
	var netKW, storedKWh, capacityKWh float64
	for _, h := range d.Households {
		netKW += h.NetW(now) / 1e3
	}
	for i, b := range d.batteries {
		storedKWh, capacityKWh = storedKWh+b.State().StoredWh/1e3, capacityKWh+d.Config.Batteries[i].CapacityKWh
	}
	price, _ := d.Tariff.At(now)
	soc, reason := storedKWh/capacityKWh, decision.Reason
	if decision.Limit != controller.LimitNone {
		reason += " (" + string(decision.Limit) + ")"
	}
	bars := int(soc*10 + 0.5)
	fmt.Fprintf(d.Out, "%s %6.2f %9.1f %11.1f %8.1f  %s%s %3.0f%%  %s\n", now.In(d.Config.Zone).Format("2006-01-02 15:04"),
		price.Import, tenths(netKW), tenths(decision.PowerKW), tenths(netKW-decision.PowerKW), strings.Repeat("█", bars), strings.Repeat("·", 10-bars), soc*100, reason)
}

// tenths rounds for display, and never to "-0.0".
func tenths(x float64) float64 { return float64(int64(math.Round(x*10))) / 10 }

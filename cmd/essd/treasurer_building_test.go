package main

import (
	"context"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/telemetry"
)

// building is the real daemon on a simulated clock, with a battery on Modbus and meters on MQTT.
type building struct {
	*testing.T
	// config is the path of the file that the daemon and the commands read.
	config                    string
	batteryURL, brokerAddress string
	unixSeconds               atomic.Int64
	plant                     *hil.Site
	daemon                    *daemon.Daemon
	meters                    *hil.Meters
	// eachHour is called at the end of each simulated hour, and at the start of the first.
	eachHour func(time.Time)
	sent     int
}

// newBuilding makes a building with a battery of 10 kWh, and nothing else yet.
func newBuilding(t *testing.T, start time.Time) *building {
	t.Helper()
	b := &building{T: t, config: filepath.Join(t.TempDir(), "site.yaml"), brokerAddress: testbed.FreeAddress(t)}
	b.unixSeconds.Store(start.Unix())
	b.plant = hil.NewSite(b.now)
	battery, err := b.plant.AddBattery(hil.BatterySpec{
		CapacityWh: 10e3, InitialSoC: 0.5, MaxChargeW: 3e3, MaxDischargeW: 3e3, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95,
	})
	testbed.Must(t, err)
	server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", 1)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = server.Close() })
	b.batteryURL = server.URL()
	return b
}

func (b *building) now() time.Time { return time.Unix(b.unixSeconds.Load(), 0) }

// meter connects a load, and gives a meter for it that reports on a topic.
func (b *building) meter(topic string, netW func(time.Time) float64) hil.Household {
	return hil.Household{ID: topic, Topic: topic, Gauge: b.plant.AddLoad(netW)}
}

// configure writes the configuration, has `essd check` pass it, and reloads it if the daemon runs.
func (b *building) configure(text string) {
	b.Helper()
	testbed.Must(b, os.WriteFile(b.config, []byte(text), 0o600))
	essd(b.T, 0, "check", "--config", b.config)
	if b.daemon != nil {
		testbed.Must(b, b.daemon.Reload(b.load))
	}
}

func (b *building) load() (*site.Config, error) { return config.Load(b.config, config.ForRun) }

// start opens the daemon, with some meters and a grid meter, until the end of the test.
func (b *building) start(meters []hil.Household) {
	b.Helper()
	cfg, err := b.load()
	testbed.Must(b, err)
	tariffs, sources, err := tariff.Open(cfg, tariff.Sources{})
	testbed.Must(b, err)
	b.daemon, err = daemon.Open(cfg, daemon.Options{Tariffs: tariffs, Sources: sources, Now: b.now, DeviceTimeout: time.Minute})
	testbed.Must(b, err)
	b.Cleanup(func() { testbed.Must(b, b.daemon.Close()) })
	select {
	case <-b.daemon.Subscribed():
	case <-time.After(time.Minute):
		b.Fatal("the daemon did not reach its broker")
	}
	grid := hil.Household{ID: telemetry.GridMeter, Topic: telemetry.ReadingTopic(cfg.SiteID, telemetry.GridMeter), Gauge: b.plant.GridGauge()}
	b.meters, err = hil.DialMeters(b.daemon.BrokerURL(), cfg.SiteID, append(meters, grid), nil)
	testbed.Must(b, err)
	b.Cleanup(b.meters.Close)
}

// runThrough lets the meters report and the daemon decide once an hour, until the accounts are settled
// up to a time.
func (b *building) runThrough(end time.Time) {
	b.Helper()
	for !b.now().After(end.Add(time.Hour)) {
		published, err := b.meters.Report(b.now())
		testbed.Must(b, err)
		b.sent += published
		ctx, cancel := context.WithTimeout(b.Context(), time.Minute)
		err = b.daemon.AwaitMessages(ctx, b.sent)
		cancel()
		testbed.Must(b, err)
		b.daemon.Tick()
		b.eachHour(b.now())
		b.unixSeconds.Add(int64(time.Hour / time.Second))
	}
	cfg, err := b.load()
	testbed.Must(b, err)
	testbed.Eventually(b, "the accounts are settled until "+end.String(), func() bool {
		summary, err := admin.Summary(b.Context(), cfg)
		testbed.Must(b, err)
		return !summary.Until.Before(end)
	})
}

// ledger runs `essd ledger` with some arguments, which must succeed, and gives its output.
func (b *building) ledger(args ...string) string {
	b.Helper()
	stdout, _ := essd(b.T, 0, append([]string{"ledger"}, append(args, "--config", b.config)...)...)
	return stdout
}

package daemon

import (
	"cmp"
	"fmt"

	"essd/internal/billing/rental"
	"essd/internal/device"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/telemetry"
)

// Reload takes the households, arrays, tariffs, charges and broker's users of a configuration that load gives. If
// anything is wrong with it, nothing changes, and an alarm stands until a reload succeeds.
func (d *Daemon) Reload(load func() (*site.Config, error)) error {
	err := d.reload(load)
	d.alarms.set("configuration", "") // so that a second failure is logged too
	d.alarms.fail("configuration", err, "the earlier configuration stays in force")
	return err
}

func (d *Daemon) reload(load func() (*site.Config, error)) error {
	next, err := load()
	if err != nil {
		return err
	}
	cfg, more, err := d.cfg.Reloaded(next)
	if err != nil {
		return err
	}
	tariffs, sources, err := tariff.Open(cfg, d.Sources)
	if err != nil {
		return err
	}
	control, err := rental.NewController(cfg, d.inputs.counts.Tenants(), d.control.Memory(), nil)
	if err != nil {
		return err
	}
	poller, err := newPoller(cfg, d.devices, d.DeviceTimeout, d.inputs)
	if err != nil {
		return err
	}
	solar := d.solar
	if !device.SameInverters(d.cfg, cfg) {
		solar, err = d.openInverters(cfg)
		if err != nil {
			return err
		}
	}
	if err := d.client.SetInputs(d.topics(cfg, sources)); err != nil {
		return err
	}
	if solar != d.solar {
		d.solar.Close()
		d.solar = solar
	}
	go d.poller.close() // which may wait for a meter that does not answer
	d.cfg, d.control, d.poller = cfg, control, poller
	d.usePrices(tariffs, sources)
	d.inputs.configure(cfg, tariffs)
	if d.broker != nil {
		d.broker.SetUsers(cfg.Users())
	}
	d.announceDevices()
	d.books.Announce()
	d.inputs.note(fmt.Sprintf("the configuration was reloaded, with %d households", len(cfg.Households)))
	d.Log.Info().Int("households", len(cfg.Households)).Msg("reloaded the households and tariffs")
	if more {
		d.Log.Warn().Msg("other settings have changed too, and take effect at the next start")
	}
	return nil
}

// configure sets the meters and tariffs. Those that stay keep their readings.
func (in *inputs) configure(cfg *site.Config, tariffs tariff.Set) {
	in.mu.Lock()
	defer in.mu.Unlock()
	counts := in.counts.Configure(cfg, tariffs)
	meters, homes := map[string]*meter{}, map[string]*home{}
	ranges := cfg.Ranges()
	keep := func(name string, settings site.Meter) *meter {
		m := in.meters[name]
		if m == nil || counts[name].Afresh {
			m = new(meter)
		}
		m.NamedMeter, m.counts = site.NamedMeter{Name: name, Meter: settings}, counts[name]
		m.staleAfter, m.lag, meters[name] = cfg.StaleAfterOf(settings), cfg.LagOf(settings), m
		m.rangeW = ranges.MeterW(name)
		return m
	}
	for _, h := range cfg.Households {
		homes[h.ID] = cmp.Or(in.homes[h.ID], new(home))
		if h.Successor == "" {
			homes[h.ID].meter = keep(h.ID, h.Meter)
		}
	}
	for _, h := range cfg.Households {
		if h.Successor != "" {
			homes[h.ID].meter = meters[h.Successor]
		}
	}
	in.arrays = nil
	for _, a := range cfg.Solar {
		in.arrays = append(in.arrays, array{meter: keep(telemetry.SolarMeter(a.ID), a.Meter)})
	}
	if cfg.GridMeter != nil {
		in.grid = keep(telemetry.GridMeter, *cfg.GridMeter)
	}
	in.cfg = cfg
	in.homes, in.meters = homes, meters
}

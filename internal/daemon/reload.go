package daemon

import (
	"fmt"

	"essd/internal/config"
	"essd/internal/rental"
	"essd/internal/tariff"
)

// Reload takes the households, arrays, tariffs, charges and broker's users of a configuration that load gives. If
// anything is wrong with it, nothing changes, and an alarm stands until a reload succeeds.
func (d *Daemon) Reload(load func() (*config.Config, error)) error {
	err := d.reload(load)
	d.alarms.set("configuration", "") // so that a second failure is logged too
	d.alarms.fail("configuration", err, "the earlier configuration stays in force")
	return err
}

func (d *Daemon) reload(load func() (*config.Config, error)) error {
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
	control, err := rental.NewController(cfg, d.inputs.state.Tenants, d.control.Memory(), nil)
	if err != nil {
		return err
	}
	poller, err := newPoller(cfg, d.devices, d.inputs)
	if err != nil {
		return err
	}
	if err := d.client.SetInputs(d.topics(cfg, sources)); err != nil {
		return err
	}
	go d.poller.close() // which may wait for a meter that does not answer
	d.cfg, d.control, d.poller = cfg, control, poller
	d.usePrices(tariffs, sources)
	d.inputs.configure(cfg, tariffs)
	if d.broker != nil {
		d.broker.SetUsers(cfg.Users())
	}
	d.announceDevices()
	d.books.announce()
	d.inputs.note(fmt.Sprintf("the configuration was reloaded, with %d households", len(cfg.Households)))
	d.Log.Info().Int("households", len(cfg.Households)).Msg("reloaded the households and tariffs")
	if more {
		d.Log.Warn().Msg("other settings have changed too, and take effect at the next start")
	}
	return nil
}

package daemon

import (
	"context"
	"fmt"
	"time"

	"essd/internal/config"
	"essd/internal/tariff"
)

// priceFileInterval is how often a file of prices is looked at for changes.
const priceFileInterval = 10 * time.Second

// Reload takes the households, tariffs and broker's users of a configuration that load gives. If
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
	tariffs, err := tariff.Open(cfg)
	if err != nil {
		return err
	}
	control, err := cfg.NewController(d.control.Memory(), nil)
	if err != nil {
		return err
	}
	if err := d.client.SetHouseholds(cfg.HouseholdIDs()); err != nil {
		return err
	}
	d.cfg, d.control = cfg, control
	tariffs.Inherit(d.Tariffs)
	d.useTariffs(tariffs)
	d.inputs.configure(cfg, tariffs)
	if d.broker != nil {
		d.broker.SetUsers(cfg.Users())
	}
	d.books.announce()
	d.inputs.note(fmt.Sprintf("the configuration was reloaded, with %d households", len(cfg.Households)))
	d.Log.Info().Int("households", len(cfg.Households)).Msg("reloaded the households and tariffs")
	if more {
		d.Log.Warn().Msg("other settings have changed too, and take effect at the next start")
	}
	return nil
}

func (d *Daemon) useTariffs(tariffs tariff.Set) {
	if d.stopWatching != nil {
		d.stopWatching()
	}
	ctx, stop := context.WithCancel(context.Background())
	d.Tariffs, d.estimating, d.stopWatching = tariffs, tariffs.Estimating(), stop
	go tariffs.Watch(ctx, priceFileInterval, d.Log)
}

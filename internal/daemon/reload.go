package daemon

import (
	"fmt"

	"essd/internal/billing/rental"
	"essd/internal/device"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// Reload takes the households, arrays, tariffs, charges, notifications and broker's users of the configuration that
// load returns. If anything is wrong with it, nothing changes, and an alarm stands until a reload succeeds.
func (d *Daemon) Reload(load func() (*site.Config, error)) error {
	err := d.reload(load)
	d.alarms.Set("configuration", "") // so that a second failure is logged too
	d.alarms.SetError("configuration", err, "the earlier configuration stays in force")
	return err
}

func (d *Daemon) reload(load func() (*site.Config, error)) error {
	loaded, err := load()
	if err != nil {
		return err
	}
	cfg, needsRestart, err := d.cfg.Reloaded(loaded)
	if err != nil {
		return err
	}
	tariffs, sources, err := tariff.Open(cfg, d.feeds.Sources())
	if err != nil {
		return err
	}
	control, err := rental.NewController(cfg, d.counts.Tenants(), d.control.Memory(), nil)
	if err != nil {
		return err
	}
	poller, err := d.newPoller(cfg)
	if err != nil {
		return err
	}
	inverters := d.inverters
	if !device.SameInverters(d.cfg, cfg) {
		inverters, err = d.openInverters(cfg)
		if err != nil {
			return err
		}
	}
	if err := d.client.SetInputs(d.subscriptions(cfg, sources)); err != nil {
		return err
	}

	// Nothing fails from here on.
	repriced := d.repricedWarning(cfg)
	if inverters != d.inverters {
		d.inverters.Close()
	}
	go d.poller.Close() // which may wait for a meter that does not answer
	d.feeds.Stop()
	d.cfg = cfg
	d.control = control
	d.inverters = inverters
	d.poller = poller
	d.feeds = d.followFeeds(tariffs, sources)
	d.configureOwners(tariffs)
	if d.broker != nil {
		d.broker.SetUsers(cfg.Users())
		if cfg.BrokerGuarded() {
			d.broker.Guard()
		}
	}
	d.homeAssistant.Announce(d.client, cfg)
	d.keeper.Announce()
	d.notifier.Configure(d.notifiedConfig())

	d.saver.Note(fmt.Sprintf("the configuration was reloaded, with %d households", len(cfg.Households)))
	d.log.Info().Int("households", len(cfg.Households)).Msg("reloaded the households and tariffs")
	if repriced != "" {
		d.log.Warn().Msg(repriced)
	}
	if needsRestart {
		d.log.Warn().Msg("other settings have changed too, and take effect at the next start")
	}
	return nil
}

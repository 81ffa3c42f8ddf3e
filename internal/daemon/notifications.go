package daemon

import (
	"time"

	"essd/internal/daemon/meters"
	"essd/internal/daemon/notify"
	"essd/internal/daemon/settlement"
	"essd/internal/site"
)

// openNotifier must follow the start of the keeper, which has to outlast the notifier.
func (d *Daemon) openNotifier() {
	d.notifier = notify.Open(d.notifiedConfig(), notify.Options{
		Alarms: d.alarms, Ledger: d.keeper, Now: d.clock.Now, Uptime: d.clock.Uptime, Log: d.log,
		Warmups: map[string]time.Duration{
			"meters":         d.cfg.StaleAfter,
			"broker":         d.cfg.StaleAfter,
			"grid meter":     d.cfg.StaleAfter,
			"counters":       meters.CounterTimeout,
			"solar":          meters.ArrayTimeout,
			"common account": settlement.CommonWarmup,
		},
	})
	d.onClose(func() error {
		d.notifier.Close()
		return nil
	})
}

// notifiedConfig is the configuration for the notifier. A simulation may borrow a real site's, and must reach nobody.
func (d *Daemon) notifiedConfig() *site.Config {
	cfg := *d.cfg
	if !d.options.Notify {
		cfg.Notifications = site.Notifications{}
	}
	return &cfg
}

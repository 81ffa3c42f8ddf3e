package daemon

import (
	"essd/internal/daemon/notify"
	"essd/internal/site"
)

// openNotifier must follow the start of the keeper, which has to outlast the notifier.
func (d *Daemon) openNotifier() {
	d.notifier = notify.Open(d.notifiedConfig(), notify.Options{
		Alarms: d.alarms, Ledger: d.keeper, Now: d.clock.Now, Uptime: d.clock.Uptime, Log: d.log,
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

package daemon

import (
	"time"

	"essd/internal/daemon/meters"
)

// updateAlarms raises and clears the alarms that a tick can judge. The batteries, the inverters and
// the keeper of the accounts set their own.
func (d *Daemon) updateAlarms(t *tick) {
	now := t.snapshot.Time
	running := d.clock.Uptime() - d.startUptime
	if running >= d.cfg.StaleAfter { // the meters have had time to report
		d.alarms.Set("meters", meters.SilentAlarm(t.status.SilentMeters, t.status.Households))
		d.alarms.Set("broker", brokerAlarm(t.status.BrokerUp))
	}
	d.alarms.Set("grid meter", d.meters.GridAlarm(now, running))
	d.alarms.Set("solar", d.meters.ArrayAlarm(now, running))
	d.alarms.Set("counters", d.meters.CounterAlarm(now, running))
	d.alarms.Set("implausible readings", d.meters.ImplausibleAlarm(now))
	d.alarms.Set("meters disagree", d.meters.DisagreementAlarm(now))
	d.alarms.Set("export", d.exportWatch.Observe(t.snapshot, t.decision, t.status, d.inverters.CanLimit()))
	d.alarms.Set("prices", d.feeds.PriceAlarm(t.snapshot.SlotStart))
	d.alarms.Set("solar forecast", d.feeds.ForecastAlarm(now))
	d.alarms.Set("clock", d.clockAlarm(now, t.status.SettledUntil))
}

// publishAlarms puts the alarms into the status, and sends them to the broker if they have changed.
func (d *Daemon) publishAlarms(t *tick) {
	changed := d.alarms.TakeChange() // first, so that a change in between is published by the next tick
	t.status.Alarms = d.alarms.All()
	if changed {
		d.client.PublishAlarms(t.status.Alarms)
	}
}

func brokerAlarm(connected bool) string {
	if connected {
		return ""
	}
	return "essd cannot hear the meters, since it has no connection to the broker"
}

// clockAlarm is the clock's own, or says that the clock has been set back into time that is already billed.
func (d *Daemon) clockAlarm(now, settledUntil time.Time) string {
	if message := d.clock.Alarm(); message != "" {
		return message
	}
	if settledUntil.Sub(now) > d.cfg.Slot {
		return "the accounts are settled until " + settledUntil.Format(time.RFC3339) + "; until then, energy is booked as corrections"
	}
	return ""
}

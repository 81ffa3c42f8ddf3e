// Package metrics gives a running site's figures to Prometheus. None is any one household's, and
// one that is unknown is left out. Start with [Handler]; addSite lists the metrics.
package metrics

import (
	"io"
	"net/http"

	"essd/internal/daemon"
	"essd/telemetry"
)

// Handler serves a daemon's metrics, and those of the process, in Prometheus's format.
func Handler(d *daemon.Daemon) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		metrics := exposition{}
		metrics.addProcess()
		metrics.addSite(d)
		w.Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(w, metrics.String()) // the scraper has gone
	})
}

// scrape sends the metrics of one site.
type scrape struct {
	to   exposition
	site string
}

// send sends one metric. labels has pairs of a name and a value.
func (s scrape) send(k kind, name, help string, value float64, labels []string) {
	all := map[string]string{"site": s.site}
	for i := 0; i < len(labels); i += 2 {
		all[labels[i]] = labels[i+1]
	}
	s.to.add(k, "essd_"+name, help, value, all)
}

func (s scrape) gauge(name, help string, value float64, labels ...string) {
	s.send(gauge, name, help, value, labels)
}

func (s scrape) ifKnown(name, help string, value *float64, labels ...string) {
	if value != nil {
		s.gauge(name, help, *value, labels...)
	}
}

func (s scrape) flag(name, help string, set bool, labels ...string) {
	value := 0.0
	if set {
		value = 1
	}
	s.gauge(name, help, value, labels...)
}

func (s scrape) counter(name, help string, value uint64, labels ...string) {
	s.send(counter, name+"_total", help, float64(value), labels)
}

func (s scrape) battery(b daemon.BatteryStatus) {
	s.ifKnown("battery_power_watts", "Measured power, positive when discharging.", b.PowerW, "battery", b.ID)
	s.ifKnown("battery_charge_ratio", "State of charge, from 0 to 1.", b.SoC, "battery", b.ID)
	s.flag("battery_released", "1 while it is under its own control.", b.Setpoint.Released, "battery", b.ID)
	for _, state := range telemetry.ControlStates() {
		s.flag("battery_state", "1 for the state of control that it is in.", b.Setpoint.State == state, "battery", b.ID, "state", string(state))
	}
	if b.Setpoint.State == telemetry.Controlled {
		s.gauge("battery_setpoint_watts", "Commanded power.", float64(b.Setpoint.PowerW), "battery", b.ID)
	}
	if b.Setpoint.State == telemetry.Observing {
		s.gauge("battery_proposed_watts", "Power that essd would command, in observe mode.", float64(b.Setpoint.PowerW), "battery", b.ID)
	}
	if b.Charge != nil && b.Discharge != nil {
		const help = "The most that it can do now."
		s.gauge("battery_capability_watts", help, b.Charge.MaxW, "battery", b.ID, "direction", "charge")
		s.gauge("battery_capability_watts", help, b.Discharge.MaxW, "battery", b.ID, "direction", "discharge")
	}
	s.ifKnown("battery_health_ratio", "Part of its original capacity that it reports to have left.", b.Health, "battery", b.ID)
	s.ifKnown("battery_floor_ratio", "State of charge under which the device refuses to discharge.", b.FloorSoC, "battery", b.ID)
	s.flag("battery_island", "1 while the device reports a power cut.", b.Island, "battery", b.ID)
	s.counter("battery_writes", "Modbus writes.", b.Writes, "battery", b.ID)
	s.counter("battery_errors", "Reads and commands that failed.", b.Errors, "battery", b.ID)
}

// addSite adds the metrics of the last tick, or none before the first.
func (e exposition) addSite(d *daemon.Daemon) {
	l := d.Live()
	if l == nil {
		return
	}
	s := scrape{to: e, site: l.Site}
	s.power(l)
	s.prices(l)
	s.meters(l, d.Meters())
	s.control(l)
	s.ledger(l, d)
}

func (s scrape) power(l *daemon.Live) {
	power := l.Power()
	s.ifKnown("load_watts", "Net load of the site, without its batteries.", power.LoadW)
	s.ifKnown("grid_watts", "Power at the grid connection, positive when importing.", power.GridW)
	for _, b := range l.Batteries {
		s.battery(b)
	}
	if c := l.Curtailment; c != nil && !l.Observing {
		s.ifKnown("solar_limit_watts", "The most that the panels may give, while they are limited.", c.LimitW)
		s.send(counter, "solar_curtailed_watt_hours_total", "Estimate of the solar energy that was turned down.", c.CurtailedWh, nil)
	}
}

func (s scrape) prices(l *daemon.Live) {
	if p := l.Price; p != nil {
		const help = "Price of a kWh in the site's currency."
		s.gauge("price_per_kwh", help, p.Import, "direction", "import")
		s.gauge("price_per_kwh", help, p.Export, "direction", "export")
	}
	s.flag("price_estimated", "1 while a price is estimated or missing.", l.PriceEstimated)
}

func (s scrape) meters(l *daemon.Live, meters []daemon.MeterStatus) {
	var oldestS *float64
	for _, m := range meters {
		if m.AgeS == nil {
			continue
		}
		if oldestS == nil || *m.AgeS > *oldestS {
			oldestS = m.AgeS
		}
	}
	s.ifKnown("meter_oldest_reading_seconds", "Age of the oldest power, among the meters that have sent one.", oldestS)
	s.gauge("households", "Households that are configured.", float64(l.Households))
	s.gauge("households_silent", "Households whose meter is silent or stale.", float64(len(l.SilentMeters)))
	s.flag("broker_up", "1 while essd hears the broker.", l.BrokerUp)
	s.counter("bad_messages", "MQTT messages that were dropped.", l.BadMessages)
}

func (s scrape) control(l *daemon.Live) {
	s.flag("override", "1 while the operator overrides the policy.", l.Override != nil)
	for _, a := range l.Alarms {
		s.gauge("alarm", "1 for each alarm that stands.", 1, "subject", a.Subject)
	}

	s.counter("ticks", "Rounds of the control loop.", l.Ticks)
	s.counter("ticks_missed", "Rounds that were left out because the loop was late.", l.MissedTicks)
	s.send(counter, "tick_busy_seconds_total", "Time that the rounds took.", l.Busy.Seconds(), nil)
}

func (s scrape) ledger(l *daemon.Live, d *daemon.Daemon) {
	s.gauge("slot_seconds", "Length of a slot.", l.Config.Slot.Seconds())
	if !l.SettledUntil.IsZero() {
		s.gauge("settlement_lag_seconds", "Time since the end of the last settled slot. Up to a slot is normal.", l.Time.Sub(l.SettledUntil).Seconds())
	}
	made, failed := d.Commits()
	s.counter("ledger_commits", "Transactions of the ledger.", made)
	s.counter("ledger_commit_errors", "Transactions that failed.", failed)
}

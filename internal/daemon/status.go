package daemon

import (
	"fmt"
	"strings"
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Status may be called at any time. It is nil before the first tick.
func (d *Daemon) Status() *Status {
	if l := d.Live(); l != nil {
		return l.Status
	}
	return nil
}

// report raises and clears the tick's alarms, and completes its status.
func (d *Daemon) report(s *Status, seen controller.Snapshot, decision controller.Decision) {
	households := seen.Households
	s.Site, s.Policy, s.Households, s.SilentMeters = d.cfg.SiteID, d.cfg.Policy, len(households), []string{}
	s.Observing = d.cfg.Observe
	var netKW float64
	for i, h := range households {
		if netKW += h.NetKW.Value; !h.NetKW.Known {
			s.SilentMeters = append(s.SilentMeters, d.cfg.Households[i].ID)
		}
	}
	if len(s.SilentMeters) < len(households) {
		s.HouseholdsW = new(watts(netKW))
	}
	if c := seen.Connection; c != nil && c.NetKW.Known {
		s.SiteW = new(watts(c.NetKW.Value))
		s.MetersDisagree = c.Disputed
	}
	s.BrokerUp, s.BadMessages, s.SettledUntil = d.client.Listening(), d.client.BadMessages(), d.inputs.settledUntil()

	when := func(holds bool, message string) string {
		if holds {
			return message
		}
		return ""
	}
	if started := d.clock.uptime()-d.startUptime >= d.cfg.StaleAfter; started { // the meters have had time to speak
		const named = 10
		silent := s.SilentMeters
		d.alarms.set("meters", when(len(silent) > 0, fmt.Sprintf("%d of %d are silent or stale, such as %s",
			len(silent), len(households), strings.Join(silent[:min(len(silent), named)], ", "))))
		d.alarms.set("broker", when(!s.BrokerUp, "essd cannot hear the meters, since it has no connection to the broker"))
	}
	d.reportOtherMeters(seen.Time)
	d.alarms.set("implausible readings", d.inputs.refusalAlarm(seen.Time))
	d.alarms.set("meters disagree", d.inputs.disputeAlarm(seen.Time))
	d.alarms.set("export", d.watchExport(seen, decision, s))
	d.alarms.set("prices", d.priceComplaint(seen.SlotStart))
	d.alarms.set("solar forecast", d.forecastComplaint(seen.Time))
	_, trouble := d.clock.state()
	if trouble == "" && s.SettledUntil.Sub(s.Time) > d.cfg.Slot {
		trouble = "the accounts are settled until " + s.SettledUntil.Format(time.RFC3339) + "; until then, energy is booked as corrections"
	}
	d.alarms.set("clock", trouble)

	changed := d.alarms.takeChange()
	if s.Alarms = append([]telemetry.Alarm{}, d.alarms.list()...); changed {
		d.client.PublishAlarms(s.Alarms)
	}
}

// longestNight is how long an array may be silent, since many inverters sleep until sunrise.
const longestNight = 20 * time.Hour

// counterPatience outlasts the slowest meters, which send their counters hourly.
const counterPatience = 3 * time.Hour

func (d *Daemon) reportOtherMeters(now time.Time) {
	running := d.clock.uptime() - d.startUptime
	complaint := func(name string, patience time.Duration, meaning string) string {
		if cause := d.inputs.silence(name, now, patience); cause != "" && running >= patience {
			return cause + "; " + meaning
		}
		return ""
	}
	if d.cfg.GridMeter != nil {
		d.alarms.set("grid meter", complaint(telemetry.GridMeter, d.cfg.StaleAfter, "the battery follows the households' meters"))
	}
	var silent string
	for _, a := range d.cfg.Solar {
		if text := complaint(telemetry.SolarMeter(a.ID), longestNight, "its owners are not being credited"); text != "" {
			silent = a.ID + ": " + text
		}
	}
	d.alarms.set("solar", silent)
	var uncounted string
	if names := d.inputs.uncounted(now, counterPatience); len(names) > 0 && running >= counterPatience {
		uncounted = fmt.Sprintf("%d meters send power but no longer their counters, so their energy is not being booked, such as %s", len(names), names[0])
	}
	d.alarms.set("counters", uncounted)
}

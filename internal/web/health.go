package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/daemon"
	"essd/telemetry"
)

// check is the health of one part of a site.
type check struct {
	Subject string `json:"subject"`
	Status  status `json:"status"`
	State   string `json:"state"`
	// Remedy and Since are for a fault.
	Remedy  string    `json:"remedy,omitempty"`
	Since   time.Time `json:"since,omitzero"`
	Details []string  `json:"details,omitempty"`
}

type status string

// A part is waiting while it is not well, but has not been so for long enough to raise an alarm.
const (
	fine    status = "ok"
	waiting status = "waiting"
	faulty  status = "fault"
)

// remedies are by an alarm's subject, with "battery" for each of those.
var remedies = map[string]string{
	"battery":              "Check the inverter's display, its network or cable, and that it allows Modbus control. `essd probe` shows what answers.",
	"export":               "Set `grid.allow_curtailment`, and connect the solar inverters so that essd can turn them down; or set a limit in the inverters themselves.",
	"curtailment":          "After a failure of the gateway, run `essd release`, or lift the limit at the inverter.",
	"meters":               "Check that each has power and a network, and that its topic and login are right. `essd meters` shows what arrives.",
	"counters":             "Check that the meter still sends its energy counters, and under the same names.",
	"grid meter":           "Check its wiring or network. Its energy is booked once it is back.",
	"solar":                "Check the array's inverter and its meter.",
	"common account":       "Compare the grid meter with the households' meters in `essd meters`.",
	"broker":               "Check that the MQTT broker is running, and essd's address and login for it.",
	"prices":               "Check the internet connection, and the tariff's feed, file or topic. Estimated slots are corrected once prices come.",
	"solar forecast":       "Check the internet connection, and the forecast's token if it has one.",
	"ledger":               "Check that the disk has room and can be written. Do not restart essd until it can.",
	"settlement":           "Fix the cause that is named above. All energy stays counted, and is then settled.",
	"corrections":          "Fix the cause that is named above. New slots are settled meanwhile.",
	"counter rate":         "Run `essd meters`. Check the unit and scale of that meter's counters, or raise its max_kw.",
	"meters disagree":      "Check the grid meter's clamps, direction and scale, and look for load or panels without a meter.",
	"implausible readings": "Run `essd meters`. Check that meter's unit and scale, or raise its max_kw.",
	"audit":                "Run `essd ledger verify`, and do what the message above says.",
	"backup":               "Check that the backup folder exists and has room.",
	"clock":                "Check that the gateway gets the time, with `timedatectl`.",
	"configuration":        "Run `essd check`, mend what it names, and reload.",
}

var stateWords = map[telemetry.ControlState]string{
	telemetry.Controlled:  "Under essd's control",
	telemetry.Releasing:   "Being handed back to its own control",
	telemetry.Released:    "Answers, and is released",
	telemetry.Unreachable: "Has not answered yet",
	telemetry.Observing:   "Observed only: essd writes nothing to it",
}

// health has every part that the site has, and every alarm. Faults come first.
func health(l *daemon.Live, meters []daemon.MeterStatus) []check {
	var checks []check
	add := func(subject string, well bool, state, otherwise string) {
		c := check{Subject: subject, Status: fine, State: state}
		if !well {
			c.Status, c.State = waiting, otherwise
		}
		checks = append(checks, c)
	}
	cfg, reporting := l.Config, fmt.Sprintf("%d of %d are reporting", l.Households-len(l.SilentMeters), l.Households)
	for _, b := range l.Batteries {
		state := b.Setpoint.State
		add("battery "+b.ID, state == telemetry.Controlled || state == telemetry.Observing, stateWords[state], stateWords[state])
		checks[len(checks)-1].Details = b.Remarks
	}
	if c := l.Curtailment; c != nil {
		add("curtailment", true, "Solar power "+c.Describe(l.Observing), "")
	}
	add("meters", len(l.SilentMeters) == 0, reporting, reporting)
	if cfg.GridMeter != nil {
		add("grid meter", l.SiteW != nil, "Reporting", "No reading yet")
	}
	if len(cfg.Solar) > 0 {
		add("solar", true, "None has been silent for longer than a night", "")
	}
	add("broker", l.BrokerUp, "Connected", "Connecting")
	add("prices", !l.PriceEstimated, "Known for the present", "Not known yet")
	if cfg.Forecast != nil {
		add("solar forecast", true, "No lasting trouble", "")
	}
	add("ledger", !l.SettledUntil.IsZero(), "Settled until "+l.SettledUntil.In(cfg.Zone).Format("15:04"), "No slot has ended yet")
	for _, a := range l.Alarms {
		kind := a.Subject
		if strings.HasPrefix(kind, "battery ") {
			kind = "battery"
		}
		fault := check{Subject: a.Subject, Status: faulty, State: a.Message, Since: a.Since, Remedy: cmp.Or(remedies[kind], "See essd's log.")}
		if kind == "meters" {
			fault.Details = meterFaults(l, meters)
		}
		for _, b := range l.Batteries {
			if a.Subject == "battery "+b.ID {
				fault.Details = b.Remarks
				if b.Island {
					fault.Remedy = "Use little power until the grid is back. essd takes over again by itself."
				}
			}
		}
		checks = append(slices.DeleteFunc(checks, func(c check) bool { return c.Subject == a.Subject }), fault)
	}
	rank := map[status]int{faulty: -1}
	slices.SortStableFunc(checks, func(a, b check) int { return rank[a.Status] - rank[b.Status] })
	return checks
}

// meterFaults says what is wrong with the first few of the silent ones. The list of households has them all.
func meterFaults(l *daemon.Live, meters []daemon.MeterStatus) (faults []string) {
	const shown = 5
	silent := l.SilentMeters[:min(len(l.SilentMeters), shown)]
	for _, m := range meters {
		if !slices.Contains(silent, m.Name) {
			continue
		}
		if m.AgeS != nil {
			m.Remarks = append([]string{"last heard " + (time.Duration(*m.AgeS) * time.Second).String() + " ago"}, m.Remarks...)
		}
		faults = append(faults, m.Name+": "+strings.Join(m.Remarks, "; "))
	}
	return faults
}

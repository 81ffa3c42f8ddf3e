package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/daemon"
	"essd/internal/feeds/tariff"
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

// remedies says what to do about an alarm, by its subject. "battery" stands for every battery.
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

// health gives a check for every part that the site has, and for every alarm. Faults come first.
func health(l *daemon.Live, meters []daemon.MeterStatus) []check {
	var faults []check
	others := partChecks(l)
	for _, alarm := range l.Alarms {
		sameSubject := func(c check) bool { return c.Subject == alarm.Subject }
		others = slices.DeleteFunc(others, sameSubject)
		fault := check{Subject: alarm.Subject, Status: faulty, State: alarm.Message, Since: alarm.Since}
		faults = append(faults, withAdvice(fault, l, meters))
	}
	return append(faults, others...)
}

func countFaults(checks []check) int {
	count := 0
	for _, c := range checks {
		if c.Status == faulty {
			count++
		}
	}
	return count
}

func fineIf(well bool) status {
	if well {
		return fine
	}
	return waiting
}

// checkOf is the check of a part that has one text for each of its two states.
func checkOf(subject string, well bool, ifWell, ifWaiting string) check {
	if well {
		return check{Subject: subject, Status: fine, State: ifWell}
	}
	return check{Subject: subject, Status: waiting, State: ifWaiting}
}

// priceCheck counts a price that its source will make final as known.
func priceCheck(l *daemon.Live) check {
	c := checkOf("prices", !l.PriceEstimated || tariff.AllServed(l.Prices), "Known for the present", "Not known yet")
	for _, use := range l.Prices {
		c.Details = append(c.Details, "At present "+use.String()+".")
	}
	return c
}

// partChecks gives a check for each part of the site, as it would be with no alarm.
func partChecks(l *daemon.Live) []check {
	cfg := l.Config
	var checks []check
	for _, b := range l.Batteries {
		state := b.Setpoint.State
		well := state == telemetry.Controlled || state == telemetry.Observing
		checks = append(checks, check{Subject: "battery " + b.ID, Status: fineIf(well), State: stateWords[state], Details: b.Remarks})
	}
	if l.Curtailment != nil {
		checks = append(checks, check{Subject: "curtailment", Status: fine, State: "Solar power " + l.Curtailment.Describe(l.Observing)})
	}
	reporting := fmt.Sprintf("%d of %d are reporting", l.Households-len(l.SilentMeters), l.Households)
	checks = append(checks, check{Subject: "meters", Status: fineIf(len(l.SilentMeters) == 0), State: reporting})
	if cfg.GridMeter != nil {
		checks = append(checks, checkOf("grid meter", l.SiteW != nil, "Reporting", "No reading yet"))
	}
	if len(cfg.Solar) > 0 {
		checks = append(checks, check{Subject: "solar", Status: fine, State: "None has been silent for longer than a night"})
	}
	checks = append(checks,
		checkOf("broker", l.BrokerUp, "Connected", "Connecting"),
		priceCheck(l),
	)
	if cfg.Forecast != nil {
		checks = append(checks, check{Subject: "solar forecast", Status: fine, State: "No lasting trouble"})
	}
	settled := "Settled until " + l.SettledUntil.In(cfg.Zone).Format("15:04")
	return append(checks, checkOf("ledger", !l.SettledUntil.IsZero(), settled, "No slot has ended yet"))
}

// withAdvice adds the remedy and the details to an alarm's check.
func withAdvice(fault check, l *daemon.Live, meters []daemon.MeterStatus) check {
	kind := fault.Subject
	if strings.HasPrefix(kind, "battery ") {
		kind = "battery"
	}
	fault.Remedy = cmp.Or(remedies[kind], "See essd's log.")
	if kind == "meters" {
		fault.Details = meterFaults(l, meters)
	}
	for _, b := range l.Batteries {
		if fault.Subject != "battery "+b.ID {
			continue
		}
		fault.Details = b.Remarks
		if b.Island {
			fault.Remedy = "Use little power until the grid is back. essd takes over again by itself."
		}
	}
	return fault
}

// meterFaults says what is wrong with the first few silent meters. The list of households has them all.
func meterFaults(l *daemon.Live, meters []daemon.MeterStatus) []string {
	const shown = 5
	silent := l.SilentMeters[:min(len(l.SilentMeters), shown)]
	var faults []string
	for _, m := range meters {
		if !slices.Contains(silent, m.Name) {
			continue
		}
		remarks := m.Remarks
		if m.AgeS != nil {
			age := time.Duration(*m.AgeS) * time.Second
			remarks = append([]string{"last heard " + age.String() + " ago"}, remarks...)
		}
		faults = append(faults, m.Name+": "+strings.Join(remarks, "; "))
	}
	return faults
}

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/daemon"
	"essd/internal/format"
	"essd/telemetry"
)

// meterNotes are the lines under the table of `essd meters`.
type meterNotes struct {
	// all also shows what is ordinary for a meter that works.
	all   bool
	lines []string
	// hidden counts the broker's refusals that only all would show.
	hidden int
}

// notesOf says what has arrived, and why it was not used.
func notesOf(report daemon.MetersReport, all bool) string {
	n := meterNotes{all: all, lines: []string{"Power is positive when importing."}}
	for _, m := range report.Meters {
		n.addMeter(m)
	}
	for _, arrival := range report.Strays {
		n.add("no meter", describeArrival(arrival))
	}
	someMeterFails := slices.ContainsFunc(report.Meters, needsHelp)
	for _, refusal := range report.Refusals {
		subject := "no meter"
		if refusal.User != "" {
			subject = "user " + refusal.User
		}
		n.addRefusal(subject, refusal, someMeterFails)
	}
	if n.hidden > 0 {
		n.lines = append(n.lines, fmt.Sprintf("--all shows %s of traffic that no meter needs.", format.Count(n.hidden, "more kind")))
	}
	if someMeterFails || all {
		n.lines = append(n.lines, report.Notes...)
	}
	return strings.Join(n.lines, "\n")
}

// needsHelp says whether a meter lacks a usable power, or any counter.
func needsHelp(m daemon.MeterReport) bool {
	return !m.InUse || m.ImportWh == nil && m.ExportWh == nil
}

func (n *meterNotes) add(subject, text string) {
	n.lines = append(n.lines, format.Plain(subject+": "+text))
}

func (n *meterNotes) addMeter(m daemon.MeterReport) {
	for _, remark := range m.Remarks {
		n.add(m.Name, remark)
	}
	for _, arrival := range m.Arrivals {
		notAllUsed := arrival.Count > 0 && arrival.Cause != ""
		if n.all || needsHelp(m) || notAllUsed {
			n.add(m.Name, describeArrival(arrival))
		}
	}
	for _, refusal := range m.Refusals {
		n.addRefusal(m.Name, refusal, needsHelp(m) || m.Reads(refusal.Topic))
	}
}

// addRefusal shows logins and connections always. Most firmware causes the other kinds all day, so they must matter.
func (n *meterNotes) addRefusal(subject string, r telemetry.Refusal, matters bool) {
	shutOut := r.Kind == telemetry.RefusedLogin || r.Kind == telemetry.RefusedConnection
	if n.all || shutOut || matters {
		n.add(subject, fmt.Sprintf("the broker %s (%s)", r, howOften(r.Count, r.Last)))
	} else {
		n.hidden++
	}
}

func describeArrival(a telemetry.Arrival) string {
	if a.Count == 0 {
		return a.Topic + ": " + a.Cause
	}
	text := fmt.Sprintf("%s (%s): ", a.Topic, howOften(a.Count, a.Last))
	switch {
	case a.Cause == "":
		text += "used"
	case a.Used:
		text += "used in part: " + a.Cause
	default:
		text += "not used: " + a.Cause
	}
	if len(a.Keys) > 0 {
		text += "; its keys are " + strings.Join(a.Keys, ", ")
	}
	return text
}

func howOften(count int, last time.Time) string {
	return format.Count(count, "time") + ", last at " + last.UTC().Format(time.RFC3339)
}

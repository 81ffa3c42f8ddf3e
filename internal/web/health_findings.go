package web

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/daemon/alarm"
	"essd/internal/feeds/tariff"
	"essd/telemetry"
)

// finding is the health of one part of a site, in a reader's language.
type finding struct {
	// subject is that of the part's alarm, and Name is what the page calls the part.
	subject string
	Name    phrase
	Status  status
	// State is the alarm's own message if the part is faulty.
	State   phrase
	Details []detail
	// Summary, Remedy and Since are for a fault.
	Summary, Remedy string
	Since           time.Time
}

// detail is one line under a finding: words of the page's own, and then a remark of the daemon's. Either may be empty.
type detail struct {
	Lead   string
	Remark phrase
}

var batteryStateMessages = map[telemetry.ControlState]string{
	telemetry.Controlled:  "health.controlled",
	telemetry.Releasing:   "health.releasing",
	telemetry.Released:    "health.released",
	telemetry.Unreachable: "health.unreachable",
	telemetry.Observing:   "health.observed",
}

var curtailmentMessages = map[controller.Limit]string{
	controller.LimitExport:         "health.export_limit",
	controller.LimitOperatorExport: "health.operator_limit",
	controller.LimitNegativePrice:  "health.negative_price",
}

// examiner words the health of a site's parts in one tick.
type examiner struct {
	wording
	live   *daemon.Live
	meters []daemon.MeterStatus
}

// examine gives a finding for every alarm, and one for every part that has no alarm.
func (e examiner) examine() (faults, others []finding) {
	others = e.parts()
	for _, raised := range e.live.Alarms {
		others = slices.DeleteFunc(others, func(f finding) bool { return f.subject == raised.Subject })
		faults = append(faults, e.fault(raised))
	}
	return faults, others
}

func (e examiner) name(subject string) phrase {
	id := "health.name." + alarm.KindOf(subject)
	if !e.Locale.Has(id) {
		return inEnglish(capital(subject), e.Locale)
	}
	return phrase{Text: e.T(id, "ID", strings.TrimPrefix(subject, "battery "))}
}

// part is the finding of a part without an alarm, which is waiting unless it is well.
func (e examiner) part(subject string, well bool, state string) finding {
	f := finding{subject: subject, Name: e.name(subject), Status: waiting, State: phrase{Text: state}}
	if well {
		f.Status = fine
	}
	return f
}

// twoStatePart is [examiner.part] for a part that has one message for each of its two states.
func (e examiner) twoStatePart(subject string, well bool, ifWell, ifWaiting string) finding {
	if well {
		return e.part(subject, true, e.T(ifWell))
	}
	return e.part(subject, false, e.T(ifWaiting))
}

// parts gives a finding for each part of the site, as it would be with no alarm.
func (e examiner) parts() []finding {
	l := e.live
	var parts []finding
	for _, b := range l.Batteries {
		parts = append(parts, e.battery(b))
	}
	if l.Curtailment != nil {
		parts = append(parts, e.part("curtailment", true, e.curtailment(l.Curtailment)))
	}
	reporting := l.Households - len(l.SilentMeters)
	meters := e.T("health.meters_reporting", "Reporting", strconv.Itoa(reporting), "All", strconv.Itoa(l.Households))
	parts = append(parts, e.part("meters", len(l.SilentMeters) == 0, meters))
	if l.Config.GridMeter != nil {
		parts = append(parts, e.twoStatePart("grid meter", l.SiteW != nil, "health.reporting", "health.no_reading"))
	}
	if len(l.Config.Solar) > 0 {
		parts = append(parts, e.part("solar", true, e.T("health.arrays_report")))
	}
	parts = append(parts, e.twoStatePart("broker", l.BrokerUp, "health.connected", "health.connecting"), e.prices())
	if l.Config.Forecast != nil {
		parts = append(parts, e.part("solar forecast", true, e.T("health.forecast_works")))
	}
	return append(parts, e.ledger())
}

func (e examiner) battery(b daemon.BatteryStatus) finding {
	state := b.Setpoint.State
	well := state == telemetry.Controlled || state == telemetry.Observing
	f := e.part("battery "+b.ID, well, e.T(batteryStateMessages[state]))
	f.Details = e.remarks(b)
	return f
}

func (e examiner) remarks(b daemon.BatteryStatus) []detail {
	var details []detail
	for _, remark := range b.Remarks {
		details = append(details, detail{Remark: inEnglish(remark, e.Locale)})
	}
	return details
}

func (e examiner) curtailment(c *daemon.Curtailment) string {
	total := e.Decimal(c.CurtailedWh/1e3, 1)
	if c.LimitW == nil && e.live.Observing {
		return e.T("health.solar_free_observed")
	}
	if c.LimitW == nil {
		return e.T("health.solar_free", "Total", total)
	}
	cause := c.Cause
	if id, known := curtailmentMessages[controller.Limit(cause)]; known {
		cause = e.T(id)
	}
	if e.live.Observing {
		return e.T("health.solar_limited_observed", "Limit", e.KW(*c.LimitW), "Cause", cause)
	}
	return e.T("health.solar_limited", "Limit", e.KW(*c.LimitW), "Cause", cause, "HeldBack", e.KW(c.HeldBackW), "Total", total)
}

// prices counts a price that its source will make final as known.
func (e examiner) prices() finding {
	known := !e.live.PriceEstimated || tariff.AllServed(e.live.Prices)
	f := e.twoStatePart("prices", known, "health.prices_known", "health.prices_unknown")
	for _, use := range e.live.Prices {
		f.Details = append(f.Details, detail{Lead: e.priceSource(use)})
	}
	return f
}

func (e examiner) priceSource(use tariff.Use) string {
	name := e.T("health.site_tariff")
	if use.Tariff != "" {
		name = e.T("health.named_tariff", "ID", strconv.Quote(use.Tariff))
	}
	if use.Source == "" {
		return e.T("health.no_source", "Tariff", name, "Source", use.InPlaceOf)
	}
	source := use.Source
	if use.InPlaceOf != "" {
		source = e.T("health.source_in_place_of", "Source", source, "First", use.InPlaceOf)
	}
	if !use.Final {
		source = e.T("health.source_not_final", "Source", source)
	}
	return e.T("health.source", "Tariff", name, "Source", source)
}

func (e examiner) ledger() finding {
	until := e.live.SettledUntil
	if until.IsZero() {
		return e.part("ledger", false, e.T("health.nothing_settled"))
	}
	return e.part("ledger", true, e.T("health.settled_until", "Time", e.TimeOfDay(until)))
}

// fault is the finding of an alarm, with its remedy and its details.
func (e examiner) fault(raised telemetry.Alarm) finding {
	f := finding{
		subject: raised.Subject,
		Name:    e.name(raised.Subject),
		Status:  faulty,
		State:   inEnglish(raised.Message, e.Locale),
		Summary: e.T("health.unknown_summary"),
		Remedy:  alarm.Remedy(raised.Subject, e.Locale),
		Since:   raised.Since,
	}
	kind := alarm.KindOf(raised.Subject)
	if e.Locale.Has("health.summary." + kind) {
		f.Summary = e.T("health.summary." + kind)
	}
	if kind == "meters" {
		f.Details = e.silentMeters()
	}
	for _, b := range e.live.Batteries {
		if raised.Subject != "battery "+b.ID {
			continue
		}
		f.Details = e.remarks(b)
		if b.Island {
			f.Remedy = e.T("health.power_cut_remedy")
		}
	}
	return f
}

// silentMeters says what is wrong with the first few silent meters. The list of households has them all.
func (e examiner) silentMeters() []detail {
	const shown = 5
	silent := e.live.SilentMeters[:min(len(e.live.SilentMeters), shown)]
	var details []detail
	for _, m := range e.meters {
		if !slices.Contains(silent, m.Name) {
			continue
		}
		lead := m.Name + ": "
		if m.AgeS != nil {
			age := time.Duration(*m.AgeS) * time.Second
			lead += e.T("health.last_heard", "Age", age.String())
		}
		if m.AgeS != nil && len(m.Remarks) > 0 {
			lead += "; "
		}
		details = append(details, detail{Lead: lead, Remark: inEnglish(strings.Join(m.Remarks, "; "), e.Locale)})
	}
	return details
}

package web

import (
	"slices"
	"strings"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/site"
	"essd/telemetry"
)

func magnitudeW(s telemetry.Setpoint) int64 { return max(s.PowerW, -s.PowerW) }

// busiestBattery gives the battery that is told to do most, or the first if none has a command.
func busiestBattery(batteries []daemon.BatteryStatus) daemon.BatteryStatus {
	busiest := batteries[0]
	for _, b := range batteries[1:] {
		if !b.HasCommand() {
			continue
		}
		if !busiest.HasCommand() || magnitudeW(b.Setpoint) > magnitudeW(busiest.Setpoint) {
			busiest = b
		}
	}
	return busiest
}

// why says in one sentence what the batteries do, going by the battery that does most.
// It is empty for a site without a battery.
func why(words wording, l *daemon.Live) string {
	return explainer{wording: words, live: l}.sentence()
}

// whyForAPI is [why] in English, with the reason in the controller's own words, as MQTT has it too.
func whyForAPI(l *daemon.Live) string {
	return explainer{wording: apiWording(l), live: l, verbatim: true}.sentence()
}

// explainer words what the batteries do in one tick.
type explainer struct {
	wording
	live *daemon.Live
	// verbatim leaves a command's reason as it is.
	verbatim bool
}

func (e explainer) sentence() string {
	batteries := e.live.Batteries
	if len(batteries) == 0 {
		return ""
	}
	doing := e.doing(busiestBattery(batteries))
	several := len(batteries) > 1
	switch {
	case e.live.Observing && several:
		return e.T("why.several_observed", "Doing", doing)
	case e.live.Observing:
		return e.T("why.one_observed", "Doing", doing)
	case several:
		return e.T("why.several", "Doing", doing)
	}
	return e.T("why.one", "Doing", doing)
}

// doing words a battery's activity, with the price that it avoids and the limit that binds it.
func (e explainer) doing(b daemon.BatteryStatus) string {
	if !b.HasCommand() {
		if e.live.Observing {
			return e.T("why.left_alone", "Cause", e.cause(b))
		}
		return e.T("why.not_controlled", "Cause", e.cause(b))
	}
	setpoint := b.Setpoint
	if !e.verbatim && probesWhileFull(e.live, setpoint) {
		return e.T("why.doing.full")
	}
	atSoCLimit := controller.Limit(setpoint.Limit) == controller.LimitChargeWindow
	heldAtRest := atSoCLimit && magnitudeW(setpoint) < restingW
	if setpoint.Reason == "idle" || heldAtRest {
		setpoint.Reason = "resting"
		setpoint.PowerW = 0
	}
	clauses := []string{e.activity(setpoint) + e.priceClause(setpoint)}
	limit := limitMessage(e.live, setpoint)
	if limit != "" {
		clauses = append(clauses, e.T(limit))
	}
	if setpoint.PowerW != 0 && slices.ContainsFunc(e.live.Batteries, restsToSaveLosses) {
		clauses = append(clauses, e.T("why.some_rest"))
	}
	return strings.Join(clauses, "; ")
}

// probesWhileFull reports whether a setpoint only checks that full batteries take no more.
// That happens on every sunny day, and must not read like a fault.
func probesWhileFull(l *daemon.Live, s telemetry.Setpoint) bool {
	const fullWithin = 0.01
	activity := activityMessages[s.Reason]
	isProbe := activity == "why.doing.probing" || activity == "why.doing.offering"
	soc := l.SoC()
	if !isProbe || s.PowerW > 0 || soc == nil {
		return false
	}
	return !slices.ContainsFunc(l.Config.Batteries, func(b site.Battery) bool { return *soc < b.MaxSoC-fullWithin })
}

// activity words a setpoint's reason. For a reason without a message, it says only which way the power flows.
func (e explainer) activity(s telemetry.Setpoint) string {
	id, known := activityMessages[s.Reason]
	switch {
	case e.verbatim:
		return s.Reason
	case known:
		return e.T(id)
	case s.PowerW < 0:
		return e.T("why.doing.charging")
	case s.PowerW > 0:
		return e.T("why.doing.discharging")
	}
	return e.T("why.doing.resting")
}

// cause words why a battery has no command. The details are left to the health checks.
func (e explainer) cause(b daemon.BatteryStatus) string {
	cause, _, _ := strings.Cut(b.WhyNoCommand(), ": ")
	if e.Locale.IsEnglish() {
		return cause
	}
	firstClause, _, _ := strings.Cut(cause, "; ")
	id, known := causeMessages[firstClause]
	if !known {
		return e.T("why.cause.device")
	}
	return e.T(id)
}

// restsToSaveLosses reports whether a battery rests because of its inverter's no-load loss.
func restsToSaveLosses(b daemon.BatteryStatus) bool {
	return b.HasCommand() && controller.Limit(b.Setpoint.Limit) == controller.LimitNoLoadLoss
}

// priceClause names the price that the battery avoids, where the setpoint's reason names no other cause.
func (e explainer) priceClause(s telemetry.Setpoint) string {
	l := e.live
	followsSitePrice := l.Config.Renting == nil && l.Config.Individual == nil && l.Override == nil
	hasOtherCause := strings.Contains(s.Reason, ",") || controller.Limit(s.Limit) == controller.LimitReserve
	switch {
	case l.Price == nil || !followsSitePrice || hasOtherCause:
		return ""
	case s.PowerW > 0:
		return ", " + e.T("why.not_buying", "Price", e.priceWithCurrency(l.Price.Import))
	case s.PowerW < 0:
		return ", " + e.T("why.not_selling", "Price", e.priceWithCurrency(l.Price.Export))
	}
	return ""
}

func (e explainer) priceWithCurrency(price float64) string {
	return strings.TrimSpace(e.T("number.money", "Amount", e.PerKWh(price), "Currency", e.live.Config.Currency))
}

// limitMessage returns the id of the message for the limit that bound a setpoint, or nothing.
func limitMessage(l *daemon.Live, s telemetry.Setpoint) string {
	limit := controller.Limit(s.Limit)
	charging := s.PowerW < 0
	switch {
	case limit == controller.LimitReserve && charging:
		return ""
	case limit != controller.LimitChargeWindow:
		return limitMessages[limit]
	case charging, s.PowerW == 0 && nearerFull(l):
		return "why.limit.full"
	}
	return "why.limit.empty"
}

// nearerFull says whether the state of charge is known, and nearer its upper limit than its lower one.
func nearerFull(l *daemon.Live) bool {
	soc := l.SoC()
	if soc == nil {
		return false
	}
	first := l.Config.Batteries[0]
	return *soc > (first.MinSoC+first.MaxSoC)/2
}

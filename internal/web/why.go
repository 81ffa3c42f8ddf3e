package web

import (
	"slices"
	"strings"

	"essd/controller"
	"essd/internal/daemon"
	"essd/telemetry"
)

// limitClauses has the words for a limit that binds. The page does not mention a limit that is missing here,
// unless [why] gives it a sentence of its own, as it does the state-of-charge limits.
var limitClauses = map[controller.Limit]string{
	controller.LimitDevice:         "it is at the most that it can do now",
	controller.LimitDeviceFloor:    "the device keeps the rest for itself",
	controller.LimitOperatorExport: "the grid operator limits export",
	controller.LimitOtherBattery:   "another battery runs by itself, and the two must not feed each other",
	controller.LimitNegativePrice:  "export costs money now",
	controller.LimitReserve:        "the rest is kept for a power cut",
	controller.LimitGridCharging:   "it may not charge from the grid",
	controller.LimitBatteryExport:  "it may not feed the grid",
	controller.LimitImport:         "the site is at its import limit",
	controller.LimitExport:         "the site is at its export limit",
	controller.LimitPhase:          "one phase is at its limit",
	controller.LimitGridOperator:   "the grid operator limits import",
	controller.LimitUnknownLoad:    "not every meter is known, so it keeps clear of the import limit",
	controller.LimitExportPrice:    "export pays too little to sell more",
	controller.LimitPeak:           "this holds the month's peak down",
	controller.LimitPeukert:        "going faster would lose more than it saves",
}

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
func why(l *daemon.Live) string {
	if len(l.Batteries) == 0 {
		return ""
	}
	subject := sentenceSubject(l)
	busiest := busiestBattery(l.Batteries)
	if !busiest.HasCommand() {
		cause, _, _ := strings.Cut(busiest.WhyNoCommand(), ": ") // the rest is for the health list
		if l.Observing {
			return subject + "left alone: " + cause + "."
		}
		return subject + "not being controlled: " + cause + "."
	}

	setpoint := busiest.Setpoint
	atSoCLimit := controller.Limit(setpoint.Limit) == controller.LimitChargeWindow
	heldAtRest := atSoCLimit && magnitudeW(setpoint) < restingW
	if setpoint.Reason == "idle" || heldAtRest {
		setpoint.Reason = "resting"
		setpoint.PowerW = 0
	}
	sentence := subject + setpoint.Reason + priceClause(l, setpoint)
	clause := limitClause(l, setpoint)
	if clause != "" {
		sentence += "; " + clause
	}
	if setpoint.PowerW != 0 && slices.ContainsFunc(l.Batteries, restsToSaveLosses) {
		sentence += "; not all of them run, since each inverter loses power while it does"
	}
	return sentence + "."
}

// restsToSaveLosses reports whether a battery rests because of its inverter's no-load loss.
func restsToSaveLosses(b daemon.BatteryStatus) bool {
	return b.HasCommand() && controller.Limit(b.Setpoint.Limit) == controller.LimitNoLoadLoss
}

// sentenceSubject gives the start of the sentence, up to and with its verb.
func sentenceSubject(l *daemon.Live) string {
	noun, verb := "battery", "is"
	if len(l.Batteries) > 1 {
		noun, verb = "batteries", "are"
	}
	if l.Observing {
		return "essd only observes. Under its control, the " + noun + " would be "
	}
	return "The " + noun + " " + verb + " "
}

// priceClause names the price that the battery avoids, where the setpoint's reason names no other cause.
func priceClause(l *daemon.Live, s telemetry.Setpoint) string {
	cfg := l.Config
	followsSitePrice := cfg.Renting == nil && cfg.Individual == nil && l.Override == nil
	hasOtherCause := strings.Contains(s.Reason, ",") || controller.Limit(s.Limit) == controller.LimitReserve
	switch {
	case l.Price == nil || !followsSitePrice || hasOtherCause:
		return ""
	case s.PowerW > 0:
		return ", rather than buying at " + perKWh(l.Price.Import, cfg.Currency)
	case s.PowerW < 0:
		return ", rather than selling it at " + perKWh(l.Price.Export, cfg.Currency)
	}
	return ""
}

// limitClause words the limit that bound a setpoint, or gives nothing.
func limitClause(l *daemon.Live, s telemetry.Setpoint) string {
	limit := controller.Limit(s.Limit)
	charging := s.PowerW < 0
	switch {
	case limit == controller.LimitReserve && charging:
		return ""
	case limit != controller.LimitChargeWindow:
		return limitClauses[limit]
	case charging, s.PowerW == 0 && nearerFull(l):
		return "there is no room for more"
	}
	return "there is no more to give"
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

func perKWh(price float64, currency string) string {
	return strings.TrimSpace(priceText(price)+" "+currency) + " a kWh"
}

package web

import (
	"strings"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/daemon/battery"
	"essd/telemetry"
)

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

// hasCommand says whether a setpoint has a power, which in observe mode is not sent.
func hasCommand(s telemetry.Setpoint) bool {
	return s.State == telemetry.Controlled || s.State == telemetry.Observing && !strings.HasPrefix(s.Reason, battery.NoCommand)
}

// leading is the setpoint of the battery that is told to do most.
func leading(batteries []daemon.BatteryStatus) telemetry.Setpoint {
	lead := batteries[0].Setpoint
	for _, b := range batteries[1:] {
		s := b.Setpoint
		if hasCommand(s) && (!hasCommand(lead) || max(s.PowerW, -s.PowerW) > max(lead.PowerW, -lead.PowerW)) {
			lead = s
		}
	}
	return lead
}

// why says in one sentence what the batteries do, by the one that does most.
func why(l *daemon.Live) string {
	if len(l.Batteries) == 0 {
		return ""
	}
	noun, verb := "battery", "is"
	if len(l.Batteries) > 1 {
		noun, verb = "batteries", "are"
	}
	subject, lead := "The "+noun+" "+verb+" ", leading(l.Batteries)
	if l.Observing {
		subject = "essd only observes. Under its control, the " + noun + " would be "
	}
	if !hasCommand(lead) {
		cause, _, _ := strings.Cut(strings.TrimPrefix(lead.Reason, battery.NoCommand), ": ") // the rest is for the health list
		if l.Observing {
			return subject + "left alone: " + cause + "."
		}
		return subject + "not being controlled: " + cause + "."
	}
	doing, limit := lead.Reason, controller.Limit(lead.Limit)
	if still := max(lead.PowerW, -lead.PowerW) < stillW; doing == "idle" || still && limit == controller.LimitChargeWindow {
		doing, lead.PowerW = "resting", 0
	}
	// Where the reason names no cause, that is the price which it avoids.
	if p, cfg := l.Price, l.Config; p != nil && cfg.Renting == nil && cfg.Individual == nil && l.Override == nil && !strings.Contains(doing, ",") && limit != controller.LimitReserve {
		if lead.PowerW > 0 {
			doing += ", rather than buying at " + perKWh(p.Import, cfg.Currency)
		} else if lead.PowerW < 0 {
			doing += ", rather than selling it at " + perKWh(p.Export, cfg.Currency)
		}
	}
	clause := limitClauses[limit]
	switch soc := l.SoC(); {
	case limit == controller.LimitReserve && lead.PowerW < 0:
		clause = ""
	case limit != controller.LimitChargeWindow:
	case lead.PowerW < 0 || lead.PowerW == 0 && soc != nil && *soc > (l.Config.Batteries[0].MinSoC+l.Config.Batteries[0].MaxSoC)/2:
		clause = "there is no room for more"
	default:
		clause = "there is no more to give"
	}
	if clause != "" {
		doing += "; " + clause
	}
	return subject + doing + "."
}

func perKWh(price float64, currency string) string {
	return strings.TrimSpace(priceText(price)+" "+currency) + " a kWh"
}

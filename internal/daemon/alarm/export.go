package alarm

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/view"
)

const (
	// An export alarm begins after exportDelay, or after curtailingDelay where inverters can be
	// turned down. It ends once export has been in order for exportDelay.
	exportDelay     = 20 * time.Second
	curtailingDelay = time.Minute
	// An excess of up to minExcessW, or up to excessShare of the limit, is too little for an alarm.
	minExcessW  = 1000
	excessShare = 0.05
)

// ExportWatch notices a site that exports more than it may, or pays for its export. The zero value
// is ready for use, by one goroutine.
type ExportWatch struct {
	// The export has been too high, or in order, since a time.
	tooHigh bool
	since   time.Time
	message string
}

// Observe takes a tick, and returns the alarm for an export that neither the batteries nor
// curtailment prevent, or "". canCurtail says whether any inverter can be turned down.
func (w *ExportWatch) Observe(s controller.Snapshot, decision controller.Decision, status *view.Status, canCurtail bool) string {
	excess := describeExcess(s, decision, status)
	tooHigh := excess != "" && !status.Observing
	clockWentBack := s.Time.Before(w.since)
	if tooHigh != w.tooHigh || clockWentBack {
		w.tooHigh = tooHigh
		w.since = s.Time
	}
	delay := exportDelay
	if canCurtail && tooHigh {
		delay = curtailingDelay
	}
	if s.Time.Sub(w.since) < delay {
		return w.message
	}
	if !tooHigh {
		w.message = ""
	} else if w.message == "" { // its figure is that of the start, so that the alarm is not published anew in every tick
		w.message = excess + "; " + whyNotPrevented(status.Curtailment)
	}
	return w.message
}

// describeExcess is empty unless the site is known to export more than it should.
func describeExcess(s controller.Snapshot, decision controller.Decision, status *view.Status) string {
	gridW := measuredGridW(status, s.Connection != nil)
	if gridW == nil {
		return ""
	}
	exportW := -*gridW
	limit := decision.Export
	limitW := 1e3 * limit.KW
	isGridLimit := limit.Holds() && limit.Cause != controller.LimitNegativePrice
	if isGridLimit && exportW > limitW+max(minExcessW, excessShare*limitW) {
		return fmt.Sprintf("the site exports %.1f kW, over the %s of %g kW", exportW/1e3, limit.Cause, limit.KW)
	}
	price, _ := s.Tariff.At(s.SlotStart)
	if price.Export < 0 && exportW > minExcessW && decision.PowerKW <= 0 {
		return fmt.Sprintf("the site exports %.1f kW while that costs money", exportW/1e3)
	}
	return ""
}

// measuredGridW is nil unless all of the load is known.
func measuredGridW(status *view.Status, hasGridMeter bool) *float64 {
	gridMeterSilent := hasGridMeter && status.SiteW == nil
	island := slices.ContainsFunc(status.Batteries, func(b battery.Status) bool { return b.Island })
	if gridMeterSilent || status.MetersDisagree || island {
		return nil
	}
	return status.Power().GridW
}

func whyNotPrevented(c *view.Curtailment) string {
	switch {
	case c == nil:
		return "the batteries take no more, and grid.allow_curtailment is not set"
	case len(c.Errors) > 0:
		return "the batteries take no more, and essd cannot turn down " + strings.Join(c.Errors, ", or ")
	}
	return "the batteries take no more, and essd has no inverter that it could turn down further"
}

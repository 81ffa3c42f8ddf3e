package web

import (
	"math"
	"net/http"

	"essd/internal/daemon"
	"essd/internal/format/locale"
)

// controlPage shows what the batteries do, and has the operator's form for an override.
type controlPage struct {
	frame
	Why, Policy string
	SoC         *float64
	// PowerW has no sign. PowerLabel says which way the power flows.
	PowerW     *float64
	PowerLabel string
	// Override is nil unless one is in force.
	Override     *overrideView
	OverrideText string
}

func (s *Server) controlPage(w http.ResponseWriter, r request) error {
	f := s.frameOf(r)
	override := overrideViewOf(r.live.Override)
	batteryW := r.live.Power().BatteryW
	page := controlPage{
		frame:        f,
		Why:          why(f.wording, r.live),
		Policy:       r.live.Policy,
		SoC:          r.live.SoC(),
		PowerLabel:   f.T(directionMessage(batteryW)),
		Override:     override,
		OverrideText: overrideText(f.wording, override),
	}
	if batteryW != nil {
		page.PowerW = new(math.Abs(*batteryW))
	}
	return render(w, http.StatusOK, "control", page)
}

// directionMessage returns the id of the label for the batteries' power.
func directionMessage(batteryW *float64) string {
	switch {
	case batteryW == nil || math.Abs(*batteryW) < restingW:
		return "control.power"
	case *batteryW < 0:
		return "control.charging"
	}
	return "control.discharging"
}

// overrideText says what an override orders, and until when. It is empty if there is none.
func overrideText(words wording, o *overrideView) string {
	if o == nil {
		return ""
	}
	mode := words.T("control.mode." + string(o.Mode))
	until := words.Clock(o.Until)
	if o.Mode == daemon.Charge || o.Mode == daemon.Discharge {
		powerKW := locale.Decimal{Digits: int64(math.Round(o.PowerKW * 1e3)), Places: 3}.Trimmed(0)
		return words.T("control.in_force_at", "Mode", mode, "Power", words.Locale.Number(powerKW), "Until", until)
	}
	return words.T("control.in_force", "Mode", mode, "Until", until)
}

package telemetry

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"essd/controller"
)

// These limits are far above any household, and catch a wrong unit or a corrupt value.
const (
	maxPayloadBytes = 4096
	maxNesting      = 8
	maxPowerW       = 1e7
	maxCounterWh    = 1e13
)

// Reading is a meter's message. A nil field was not sent.
type Reading struct {
	// PowerW is positive when importing. ImportWh and ExportWh are cumulative counters.
	PowerW   *float64 `json:"power_w"`
	ImportWh *float64 `json:"import_wh"`
	ExportWh *float64 `json:"export_wh"`
	// PhaseW is PowerW on each of three phases.
	PhaseW []*float64 `json:"phase_w"`
	// Time is when it was measured, or zero if the meter does not say.
	Time time.Time `json:"time"`
	// Offline means that the meter has gone, so its last power no longer holds.
	Offline bool `json:"-"`
}

// Demand is the least load that a household needs, the load it would like, and its generation.
type Demand struct{ MinW, PreferredW, SolarW float64 }

// InKW is the demand as the controller takes it.
func (d Demand) InKW() controller.Demand {
	return controller.Demand{MinKW: d.MinW / 1e3, PreferredKW: d.PreferredW / 1e3, SolarKW: d.SolarW / 1e3}
}

// Alarm is something that needs a person's attention.
type Alarm struct {
	Subject string    `json:"subject"`
	Message string    `json:"message"`
	Since   time.Time `json:"since"`
}

// ControlState says who controls a battery, as far as essd knows.
type ControlState string

const (
	// Controlled means that the device takes essd's commands.
	Controlled ControlState = "controlled"
	// Releasing means that essd is handing the device back, and the device has not acknowledged that yet.
	Releasing ControlState = "releasing"
	// Released means that the device has acknowledged that it is under its own control.
	Released ControlState = "released"
	// Unreachable means that calls to the device fail. It may still be running on its last command.
	Unreachable ControlState = "unreachable"
	// Observing means that essd writes nothing to the device, and only says what it would command.
	Observing ControlState = "observing"
)

// ControlStates lists all states.
func ControlStates() []ControlState {
	return []ControlState{Controlled, Releasing, Released, Unreachable, Observing}
}

// Setpoint is what a battery was told, and why.
type Setpoint struct {
	// PowerW is positive when discharging. It is 0 unless the state is [Controlled] or [Observing].
	PowerW int64        `json:"power_w"`
	State  ControlState `json:"state,omitempty"`
	// Released is true in the state of that name alone.
	Released bool   `json:"released"`
	Reason   string `json:"reason"`
	Limit    string `json:"limit,omitempty"`
	// PriceEstimated means that the decision rests on a price that is not known yet.
	PriceEstimated bool      `json:"price_estimated,omitempty"`
	Time           time.Time `json:"time"`
}

// Credit is a household's energy in the battery.
type Credit struct {
	CreditWh int64     `json:"credit_wh"`
	AsOf     time.Time `json:"as_of"`
}

// Grant is the load that a household should run, until a time or the next grant.
type Grant struct {
	DemandW int64     `json:"demand_w"`
	Until   time.Time `json:"until"`
}

func decode[T any](payload []byte) (message T, err error) {
	if len(payload) > maxPayloadBytes {
		return message, fmt.Errorf("it has %d bytes, more than %d", len(payload), maxPayloadBytes)
	}
	if nesting(payload) > maxNesting {
		return message, fmt.Errorf("it is nested more than %d deep", maxNesting)
	}
	err = json.Unmarshal(payload, &message)
	return message, err
}

// nesting is how deep the objects and arrays of a JSON text go.
func nesting(text []byte) (deepest int) {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case inString && c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		}
	}
	return deepest
}

func parseReading(payload []byte) (Reading, error) {
	r, err := decode[Reading](payload)
	if err == nil && r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil {
		err = errors.New("it has none of power_w, import_wh and export_wh")
	}
	return r, cmp.Or(err, r.Check())
}

// Check refuses what no meter can have measured.
func (r Reading) Check() error {
	badPower := func(w *float64) bool { return w == nil || !(math.Abs(*w) <= maxPowerW) }
	badCounter := func(wh *float64) bool { return wh != nil && !(*wh >= 0 && *wh <= maxCounterWh) }
	switch {
	case r.PowerW != nil && badPower(r.PowerW):
		return fmt.Errorf("power_w is beyond 10 MW: %g", *r.PowerW)
	case r.PhaseW != nil && (len(r.PhaseW) != 3 || slices.ContainsFunc(r.PhaseW, badPower)):
		return errors.New("phase_w must be three powers within 10 MW")
	case badCounter(r.ImportWh):
		return fmt.Errorf("a counter is negative or beyond belief: import_wh is %g", *r.ImportWh)
	case badCounter(r.ExportWh):
		return fmt.Errorf("a counter is negative or beyond belief: export_wh is %g", *r.ExportWh)
	}
	return nil
}

// ParseDemand reads a household's message.
func ParseDemand(payload []byte) (Demand, error) {
	d, err := decode[struct {
		MinW       *float64 `json:"min_w"`
		PreferredW *float64 `json:"preferred_w"`
		SolarW     float64  `json:"solar_w"`
	}](payload)
	switch {
	case err != nil:
		return Demand{}, err
	case d.MinW == nil || d.PreferredW == nil:
		return Demand{}, errors.New("it needs min_w and preferred_w")
	case *d.MinW < 0 || *d.MinW > *d.PreferredW || *d.PreferredW > maxPowerW || d.SolarW < 0 || d.SolarW > maxPowerW:
		return Demand{}, errors.New("its powers must be from 0 to 10 MW, and min_w at most preferred_w")
	}
	return Demand{*d.MinW, *d.PreferredW, d.SolarW}, nil
}

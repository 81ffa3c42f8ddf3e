package telemetry

import "time"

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
	// Releasing means that essd is handing the device back, and the device has not acknowledged that yet,
	// or rests until its own time-out ends the command.
	Releasing ControlState = "releasing"
	// Released means that the device has acknowledged that it is under its own control.
	Released ControlState = "released"
	// Unreachable means that calls to the device fail. It may still be running on its last command.
	Unreachable ControlState = "unreachable"
	// Observing means that essd writes nothing to the device, and only says what it would command.
	Observing ControlState = "observing"
)

// ControlStates lists every [ControlState].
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

// Package override holds what takes precedence over a site's policy: the operator's override of the
// batteries, and the grid operator's limits on import and export. Start at [Orders].
package override

import (
	"errors"
	"fmt"
	"time"

	"essd/controller"
)

// Mode is what an override makes the batteries do.
type Mode string

// The modes. Clear ends an override early.
const (
	Hold      Mode = "hold"
	Charge    Mode = "charge"
	Discharge Mode = "discharge"
	Release   Mode = "release"
	Clear     Mode = "clear"
)

// MaxDuration keeps an override that was forgotten from lasting for good.
const MaxDuration = 7 * 24 * time.Hour

const (
	maxPowerKW   = 1e6
	maxTextBytes = 500
)

// Order asks for an override.
type Order struct {
	Mode Mode `json:"mode"`
	// PowerKW is for charge and discharge, and positive for both.
	PowerKW float64       `json:"power_kw,omitempty"`
	For     time.Duration `json:"for_ns,omitempty"`
	By      string        `json:"by"`
	Reason  string        `json:"reason,omitempty"`
}

// Check returns an error that says why the order cannot be carried out, or nil if it can.
func (o Order) Check() error {
	needsPower := o.Mode == Charge || o.Mode == Discharge
	knownMode := needsPower || o.Mode == Hold || o.Mode == Release || o.Mode == Clear
	powerInRange := o.PowerKW > 0 && o.PowerKW <= maxPowerKW
	durationInRange := o.For > 0 && o.For <= MaxDuration
	switch {
	case !knownMode:
		return fmt.Errorf("%q is no override; choose hold, charge, discharge, release or clear", o.Mode)
	case needsPower && !powerInRange:
		return fmt.Errorf("%s needs a power above 0, such as --power-kw 5", o.Mode)
	case !needsPower && o.PowerKW != 0:
		return fmt.Errorf("%s takes no power", o.Mode)
	case o.Mode != Clear && !durationInRange:
		return errors.New("an override needs a time of up to 168h, such as --for 30m")
	case len(o.By)+len(o.Reason) > maxTextBytes:
		return errors.New("the reason is longer than 500 bytes")
	}
	return nil
}

// Override is an order that is in force until a time.
type Override struct {
	Order
	Until time.Time `json:"until"`
}

// String describes the override for the log and the ledger.
func (o Override) String() string {
	text := string(o.Mode)
	if o.PowerKW > 0 {
		text += fmt.Sprintf(" at %g kW", o.PowerKW)
	}
	if o.Mode != Clear {
		text += " until " + o.Until.UTC().Format(time.RFC3339)
	}
	text += ", by " + o.By
	if o.Reason != "" {
		text += ": " + o.Reason
	}
	return text
}

// forController returns the override in the controller's terms, where charging is negative. It
// returns nil for a nil override.
func (o *Override) forController() *controller.Override {
	if o == nil {
		return nil
	}
	if o.Mode == Charge {
		return &controller.Override{PowerKW: -o.PowerKW}
	}
	return &controller.Override{PowerKW: o.PowerKW, Release: o.Mode == Release}
}

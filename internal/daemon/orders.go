package daemon

import (
	"errors"
	"fmt"
	"time"

	"essd/controller"
	"essd/ledger"
	"essd/telemetry"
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

// MaxOverride keeps an override that was forgotten from lasting for good.
const MaxOverride = 7 * day

// maxWaitingNotes bounds what a flood of limits can add to the ledger between two commits.
const maxWaitingNotes = 10

// Order asks for an override.
type Order struct {
	Mode Mode `json:"mode"`
	// PowerKW is for charge and discharge, and positive for both.
	PowerKW float64       `json:"power_kw,omitempty"`
	For     time.Duration `json:"for_ns,omitempty"`
	By      string        `json:"by"`
	Reason  string        `json:"reason,omitempty"`
}

// Check says whether the order can be carried out.
func (o Order) Check() error {
	powered := o.Mode == Charge || o.Mode == Discharge
	switch {
	case !powered && o.Mode != Hold && o.Mode != Release && o.Mode != Clear:
		return fmt.Errorf("%q is no override; choose hold, charge, discharge, release or clear", o.Mode)
	case powered && !(o.PowerKW > 0 && o.PowerKW <= 1e6):
		return fmt.Errorf("%s needs a power above 0, such as --power-kw 5", o.Mode)
	case !powered && o.PowerKW != 0:
		return fmt.Errorf("%s takes no power", o.Mode)
	case o.Mode != Clear && (o.For <= 0 || o.For > MaxOverride):
		return errors.New("an override needs a time of up to 168h, such as --for 30m")
	case len(o.By)+len(o.Reason) > 500:
		return errors.New("the reason is longer than 500 bytes")
	}
	return nil
}

// Override is an order that is in force.
type Override struct {
	Order
	Until time.Time `json:"until"`
}

func (o Override) String() string {
	text := string(o.Mode)
	if o.PowerKW > 0 {
		text += fmt.Sprintf(" at %g kW", o.PowerKW)
	}
	if o.Mode != Clear {
		text += " until " + o.Until.UTC().Format(time.RFC3339)
	}
	if text += ", by " + o.By; o.Reason != "" {
		text += ": " + o.Reason
	}
	return text
}

func (in *inputs) setOverride(order Order) Override {
	o := Override{order, in.options.Now().Add(order.For).UTC()}
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.state.Override = &o; order.Mode == Clear {
		in.state.Override = nil
	}
	in.noteLocked("override: " + o.String())
	return o
}

// ImportLimit takes the grid operator's limit. It replaces any other, so one that has ended lifts it.
func (in *inputs) ImportLimit(l telemetry.ImportLimit) {
	in.mu.Lock()
	defer in.mu.Unlock()
	var old gridLimit
	if last := in.state.ImportLimit; last != nil {
		old = gridLimit{last.MaxImportW, last.Until}
	}
	in.state.ImportLimit = &l
	in.noteLimit("import", old, gridLimit{l.MaxImportW, l.Until})
}

// ExportLimit is [inputs.ImportLimit] for the other direction.
func (in *inputs) ExportLimit(l telemetry.ExportLimit) {
	in.mu.Lock()
	defer in.mu.Unlock()
	var old gridLimit
	if last := in.state.ExportLimit; last != nil {
		old = gridLimit{last.MaxExportW, last.Until}
	}
	in.state.ExportLimit = &l
	in.noteLimit("export", old, gridLimit{l.MaxExportW, l.Until})
}

// gridLimit is a grid operator's limit in either direction.
type gridLimit struct {
	maxW  float64
	until time.Time
}

// noteLimit records a limit that begins, changes or is lifted. The lock must be held.
func (in *inputs) noteLimit(direction string, old, next gridLimit) {
	now := in.options.Now()
	wasOn, isOn := now.Before(old.until), now.Before(next.until)
	switch {
	case wasOn && isOn && old.maxW == next.maxW, !wasOn && !isOn: // a renewal, which may come every few seconds
	case len(in.waitingNotes) >= maxWaitingNotes:
	case isOn:
		in.noteLocked(fmt.Sprintf("the grid operator limits %s to %.0f W until %s, unless it renews that", direction, next.maxW, next.until.UTC().Format(time.RFC3339)))
	default:
		in.noteLocked("the grid operator lifts its limit on " + direction)
	}
}

// addOrders gives a status the override and the limits that are in force at its time.
func (in *inputs) addOrders(s *Status) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if o := in.state.Override; o != nil && s.Time.Before(o.Until) {
		s.Override = o
	}
	if l := in.state.ImportLimit; l != nil && s.Time.Before(l.Until) {
		s.ImportLimit = l
	}
	if l := in.state.ExportLimit; l != nil && s.Time.Before(l.Until) {
		s.ExportLimit = l
	}
}

func (o *Override) command() *controller.Override {
	switch {
	case o == nil:
		return nil
	case o.Mode == Charge:
		return &controller.Override{PowerKW: -o.PowerKW}
	}
	return &controller.Override{PowerKW: o.PowerKW, Release: o.Mode == Release}
}

// note has something recorded in the ledger, soon.
func (in *inputs) note(text string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.noteLocked(text)
}

func (in *inputs) noteLocked(text string, households ...string) {
	in.waitingNotes, in.unsaved = append(in.waitingNotes, ledger.Note{Time: in.options.Now(), Text: text, Households: households}), true
}

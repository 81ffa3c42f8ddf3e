package daemon

import (
	"fmt"
	"time"

	"essd/ledger"
	"essd/telemetry"
)

// maxWaitingNotes bounds what a flood of limits can add to the ledger between two commits.
const maxWaitingNotes = 10

func (in *inputs) setOverride(order Order) Override {
	o := Override{Order: order, Until: in.options.Now().Add(order.For).UTC()}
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

// note has something recorded in the ledger, soon.
func (in *inputs) note(text string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.noteLocked(text)
}

func (in *inputs) noteLocked(text string, households ...string) {
	in.waitingNotes, in.unsaved = append(in.waitingNotes, ledger.Note{Time: in.options.Now(), Text: text, Households: households}), true
}

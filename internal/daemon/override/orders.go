package override

import (
	"fmt"
	"sync"
	"time"

	"essd/controller"
	"essd/internal/daemon/clock"
	"essd/ledger"
	"essd/telemetry"
)

// maxWaitingNotes bounds what a flood of limits can add to the ledger between two commits.
const maxWaitingNotes = 10

// State is an override and the grid operator's limits. A nil field means that there is none, and
// what a field points to is never changed. The keys are part of the ledger's resume state.
type State struct {
	Override    *Override              `json:"override,omitempty"`
	ImportLimit *telemetry.ImportLimit `json:"import_limit,omitempty"`
	ExportLimit *telemetry.ExportLimit `json:"export_limit,omitempty"`
}

// AddTo gives a snapshot the override and the limits, which should be those in force at its time.
func (s State) AddTo(snapshot *controller.Snapshot) {
	snapshot.Override = s.Override.forController()
	if s.ImportLimit != nil {
		snapshot.ImportLimitKW = new(s.ImportLimit.MaxImportW / 1e3)
	}
	if s.ExportLimit != nil {
		snapshot.ExportLimitKW = new(s.ExportLimit.MaxExportW / 1e3)
		snapshot.ExportLimitUntil = s.ExportLimit.Until
	}
}

// Orders owns a site's override and limits, and the notes that record their changes. A change and
// its note are made under one lock, so no commit has one without the other. It is safe for concurrent use.
type Orders struct {
	now func() time.Time

	mu    sync.Mutex
	state State
	notes []ledger.Note
}

// NewOrders goes on from a stored state, which may be empty.
func NewOrders(stored State, now func() time.Time) *Orders {
	return &Orders{now: now, state: stored}
}

// InForce returns the override and the limits that have not ended by a time.
func (o *Orders) InForce(at time.Time) State {
	o.mu.Lock()
	defer o.mu.Unlock()
	s := o.state
	if s.Override != nil && !at.Before(s.Override.Until) {
		s.Override = nil
	}
	if s.ImportLimit != nil && !at.Before(s.ImportLimit.Until) {
		s.ImportLimit = nil
	}
	if s.ExportLimit != nil && !at.Before(s.ExportLimit.Until) {
		s.ExportLimit = nil
	}
	return s
}

// Set puts an order in force from now, in place of any other. It fails as [Order.Check] does.
func (o *Orders) Set(order Order) (Override, error) {
	if err := order.Check(); err != nil {
		return Override{}, err
	}
	next := Override{Order: order, Until: o.now().Add(order.For).UTC()}
	o.mu.Lock()
	defer o.mu.Unlock()
	if order.Mode == Clear {
		o.state.Override = nil
	} else {
		o.state.Override = &next
	}
	o.note("override: " + next.String())
	return next, nil
}

// ImportLimit takes the grid operator's limit on import. It replaces any other, so one that has ended lifts the limit.
func (o *Orders) ImportLimit(next telemetry.ImportLimit) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var old gridLimit
	if last := o.state.ImportLimit; last != nil {
		old = gridLimit{maxW: last.MaxImportW, until: last.Until}
	}
	o.state.ImportLimit = &next
	o.noteLimit("import", old, gridLimit{maxW: next.MaxImportW, until: next.Until})
}

// ExportLimit takes the grid operator's limit on export. It replaces any other, so one that has ended lifts the limit.
func (o *Orders) ExportLimit(next telemetry.ExportLimit) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var old gridLimit
	if last := o.state.ExportLimit; last != nil {
		old = gridLimit{maxW: last.MaxExportW, until: last.Until}
	}
	o.state.ExportLimit = &next
	o.noteLimit("export", old, gridLimit{maxW: next.MaxExportW, until: next.Until})
}

// gridLimit is a grid operator's limit in either direction.
type gridLimit struct {
	maxW  float64
	until time.Time
}

// noteLimit records a limit that begins, changes or is lifted. The lock must be held.
func (o *Orders) noteLimit(direction string, old, next gridLimit) {
	now := o.now()
	wasOn := now.Before(old.until)
	isOn := now.Before(next.until)
	renewed := wasOn && isOn && old.maxW == next.maxW // which may happen every few seconds
	staysOff := !wasOn && !isOn
	if renewed || staysOff || len(o.notes) >= maxWaitingNotes {
		return
	}
	if !isOn {
		o.note("the grid operator lifts its limit on " + direction)
		return
	}
	until := next.until.UTC().Format(time.RFC3339)
	o.note(fmt.Sprintf("the grid operator limits %s to %.0f W until %s, unless it renews that", direction, next.maxW, until))
}

// note has a text recorded with the next commit. The lock must be held.
func (o *Orders) note(text string) {
	o.notes = append(o.notes, ledger.Note{Time: o.now(), Text: text})
}

// Retime carries the override over a step of the clock, so that it lasts as long as was asked. The
// limits stay, since they end by the grid operator's clock.
func (o *Orders) Retime(step clock.Step) {
	o.mu.Lock()
	defer o.mu.Unlock()
	old := o.state.Override
	if old == nil {
		return
	}
	givenAt := old.Until.Add(-old.For)
	givenByWrongClock := !givenAt.Before(step.Since)
	if step.By < 0 || givenByWrongClock {
		o.state.Override = &Override{Order: old.Order, Until: old.Until.Add(step.By)}
	}
}

// Unsaved says whether a change waits to be stored.
func (o *Orders) Unsaved() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.notes) > 0
}

// ToStore returns the state to store, and hands over the notes that must be stored with it.
func (o *Orders) ToStore() (State, []ledger.Note) {
	o.mu.Lock()
	defer o.mu.Unlock()
	notes := o.notes
	o.notes = nil
	return o.state, notes
}

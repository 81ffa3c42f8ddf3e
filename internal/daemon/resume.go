package daemon

import (
	"encoding/json"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/billing/rental"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/settlement"
	"essd/ledger"
	"essd/telemetry"
)

// storedState is stored with each commit, so that energy is either booked or pending, never both.
// Its two parts share one JSON object.
type storedState struct {
	settlement.State
	resumeState
}

// resumeState is what the daemon goes on from after a restart, but for the energy that it has counted.
type resumeState struct {
	Controller controller.Memory  `json:"controller"`
	StoredKWh  map[string]float64 `json:"stored_kwh"`
	// Supervisors has what has been learnt of each battery.
	Supervisors map[string]battery.Memory `json:"supervisors,omitempty"`
	// CurtailedWh estimates all solar energy that essd has turned down.
	CurtailedWh float64 `json:"curtailed_wh,omitempty"`
	// Comfort is what households have set on the web page.
	Comfort map[string]*controller.Comfort `json:"comfort,omitempty"`
	// Announced are the devices that Home Assistant has been told of.
	Announced   []telemetry.Device     `json:"announced,omitempty"`
	Charge      []ChargeMark           `json:"charge,omitempty"`
	Override    *Override              `json:"override,omitempty"`
	ImportLimit *telemetry.ImportLimit `json:"import_limit,omitempty"`
	ExportLimit *telemetry.ExportLimit `json:"export_limit,omitempty"`
	SavedAt     time.Time              `json:"saved_at,omitzero"`
	Uptime      time.Duration          `json:"uptime_ns,omitempty"`
}

// rememberStored keeps each battery's stored energy, where a tick's sample has it.
func (in *inputs) rememberStored(samples []battery.Sample) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for i, s := range samples {
		if s.StoredKWh.Known {
			in.state.StoredKWh[in.cfg.Batteries[i].ID] = s.StoredKWh.Value
		}
	}
}

// rememberLearnt keeps what the controller and the supervisors know at the start of a slot.
func (in *inputs) rememberLearnt(memory controller.Memory, supervisors map[string]battery.Memory) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.state.Controller, in.state.Supervisors = memory, supervisors
}

// wantsSaving says whether to commit before the slot's end. It spares the flash by saying so at
// most once a minute.
func (in *inputs) wantsSaving(now time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	unsaved := in.unsaved || in.counts.Unsaved()
	if !unsaved || now.Sub(in.askedAt).Abs() < time.Minute {
		return false
	}
	in.askedAt = now
	return true
}

// toStore gives the state to store, and takes the notes that belong with it.
func (in *inputs) toStore() (resume []byte, notes []ledger.Note, err error) {
	now := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	counted, countersNotes := in.counts.Snapshot()
	notes = slices.Concat(countersNotes, in.waitingNotes)
	slices.SortStableFunc(notes, func(a, b ledger.Note) int { return a.Time.Compare(b.Time) })
	in.waitingNotes, in.unsaved = nil, false
	in.state.SavedAt, in.state.Uptime = now.UTC(), in.options.Uptime()
	resume, err = json.Marshal(storedState{counted, in.state})
	return resume, notes, err
}

// learnt is the controller's memory as of the slot's start, and any tenants, which have a lock of their own.
func (in *inputs) learnt() (controller.Memory, *rental.Tenants) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.state.Controller, in.counts.Tenants()
}

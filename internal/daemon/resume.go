package daemon

import (
	"encoding/json"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/daemon/battery"
	"essd/internal/metering"
	"essd/internal/rental"
	"essd/ledger"
	"essd/telemetry"
)

// resumeState is stored with each commit, so that energy is either booked or pending, never both.
type resumeState struct {
	Controller controller.Memory          `json:"controller"`
	Households map[string]*metering.Meter `json:"households"`
	Batteries  map[string]*metering.Meter `json:"batteries"`
	Solar      map[string]*metering.Meter `json:"solar,omitempty"`
	Grid       *gridCount                 `json:"grid,omitempty"`
	Tenants    *rental.Tenants            `json:"tenants,omitempty"`
	StoredKWh  map[string]float64         `json:"stored_kwh"`
	// Supervisors has what has been learnt of each battery.
	Supervisors map[string]battery.Memory `json:"supervisors,omitempty"`
	// CurtailedWh estimates all solar energy that essd has turned down.
	CurtailedWh float64 `json:"curtailed_wh,omitempty"`
	// Comfort is what households have set on the web page.
	Comfort map[string]*controller.Comfort `json:"comfort,omitempty"`
	// Announced are the devices that Home Assistant has been told of.
	Announced []telemetry.Device `json:"announced,omitempty"`
	// MovedOut has the end of each stay that has one, also for a household that is no longer configured.
	MovedOut    map[string]time.Time   `json:"moved_out,omitempty"`
	Charge      []ChargeMark           `json:"charge,omitempty"`
	Override    *Override              `json:"override,omitempty"`
	ImportLimit *telemetry.ImportLimit `json:"import_limit,omitempty"`
	ExportLimit *telemetry.ExportLimit `json:"export_limit,omitempty"`
	SavedAt     time.Time              `json:"saved_at,omitzero"`
	Uptime      time.Duration          `json:"uptime_ns,omitempty"`
}

// noteMoves keeps the ends of the stays, and passes the counters of a meter on to the household by whose id it goes now.
func (s *resumeState) noteMoves(households []config.Household) {
	s.MovedOut = copyOf(s.MovedOut)
	for _, h := range households {
		if delete(s.MovedOut, h.ID); !h.Stay.Until.IsZero() {
			s.MovedOut[h.ID] = h.Stay.Until
		}
		if own := s.Households[h.ID]; own != nil && h.Successor != "" {
			if next := s.Households[h.Successor]; next == nil || next.Source != own.Source && !next.Pending() {
				s.Households[h.Successor] = own
			}
			delete(s.Households, h.ID)
		}
	}
}

// wantsSaving says whether to commit before the slot's end. It spares the flash by saying so at
// most once a minute.
func (in *inputs) wantsSaving(now time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.unsaved || now.Sub(in.askedAt).Abs() < time.Minute {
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
	notes, in.waitingNotes, in.unsaved, in.state.SavedAt = in.waitingNotes, nil, false, now.UTC()
	in.state.Uptime = in.options.Uptime()
	resume, err = json.Marshal(in.state)
	return resume, notes, err
}

// learnt is the controller's memory as of the slot's start, and any tenants, which have a lock of their own.
func (in *inputs) learnt() (controller.Memory, *rental.Tenants) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.state.Controller, in.state.Tenants
}

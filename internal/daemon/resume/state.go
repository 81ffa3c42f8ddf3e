// Package resume is the state that a daemon goes on from after a restart. Each part of the daemon owns
// its share of that state. A [Saver] gathers the shares for each commit of the ledger, which stores them
// in one transaction with its entries. So each Wh is either booked or pending, and never both.
package resume

import (
	"encoding/json"
	"fmt"
	"time"

	"essd/controller"
	"essd/internal/daemon/override"
	"essd/internal/daemon/settlement"
	"essd/internal/daemon/view"
	"essd/telemetry"
)

// Two embedded types cannot both be called State.
type (
	// Counts is the share of the counters: all energy that is not booked yet.
	Counts = settlement.State
	// Orders is the share of the override and the grid operator's limits.
	Orders = override.State
)

// State is stored as one flat JSON object. Ledgers in the field have its keys, so none may change.
type State struct {
	Counts
	Learnt
	// Comfort is what households have set on the web page.
	Comfort map[string]*controller.Comfort `json:"comfort,omitempty"`
	// Announced are the devices that Home Assistant has been told of.
	Announced []telemetry.Device `json:"announced,omitempty"`
	// Charge is the last day's state of charge, for the page.
	Charge []view.ChargeMark `json:"charge,omitempty"`
	Orders
	// SavedAt is the site's time at the commit, and Uptime the machine's.
	SavedAt time.Time     `json:"saved_at,omitzero"`
	Uptime  time.Duration `json:"uptime_ns,omitempty"`
}

// Decode reads a stored state. A new ledger has none, which gives the zero state.
func Decode(stored []byte) (State, error) {
	var state State
	if len(stored) == 0 {
		return state, nil
	}
	if err := json.Unmarshal(stored, &state); err != nil {
		return State{}, fmt.Errorf("read the ledger's resume state: %w", err)
	}
	return state, nil
}

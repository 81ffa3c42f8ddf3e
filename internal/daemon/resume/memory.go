package resume

import (
	"maps"
	"sync"

	"essd/controller"
	"essd/internal/daemon/battery"
)

// Learnt is what the ticks have found out about a site. Its maps are by the id of a battery.
type Learnt struct {
	Controller  controller.Memory         `json:"controller"`
	StoredKWh   map[string]float64        `json:"stored_kwh"`
	Supervisors map[string]battery.Memory `json:"supervisors,omitempty"`
	// CurtailedWh estimates all solar energy that essd has turned down.
	CurtailedWh float64 `json:"curtailed_wh,omitempty"`
}

// Memory holds a copy of what the controller and the supervisors know. They belong to the tick's
// goroutine, so commits and the page read this copy. It is safe for concurrent use.
type Memory struct {
	mu     sync.Mutex
	learnt Learnt
}

// NewMemory goes on from a stored state, which may be empty.
func NewMemory(stored Learnt) *Memory {
	storedKWh := map[string]float64{}
	maps.Copy(storedKWh, stored.StoredKWh)
	stored.StoredKWh = storedKWh
	return &Memory{learnt: stored}
}

// SetStoredKWh keeps the energy that a battery was last known to hold.
func (m *Memory) SetStoredKWh(batteryID string, kWh float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.learnt.StoredKWh[batteryID] = kWh
}

// SetAtSlotStart keeps what the controller and the supervisors know at the start of a slot. The
// caller must not change either afterwards.
func (m *Memory) SetAtSlotStart(control controller.Memory, supervisors map[string]battery.Memory) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.learnt.Controller = control
	m.learnt.Supervisors = supervisors
}

// Controller returns the controller's memory as of the slot's start.
func (m *Memory) Controller() controller.Memory {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.learnt.Controller
}

// AddCurtailed counts solar energy that was turned down, and returns the total.
func (m *Memory) AddCurtailed(wh float64) (totalWh float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.learnt.CurtailedWh += wh
	return m.learnt.CurtailedWh
}

func (m *Memory) toStore() Learnt {
	m.mu.Lock()
	defer m.mu.Unlock()
	learnt := m.learnt
	learnt.StoredKWh = maps.Clone(learnt.StoredKWh)
	return learnt
}

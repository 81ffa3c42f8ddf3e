package meters

import (
	"time"

	"essd/controller"
	"essd/telemetry"
)

// household is a household's meter, and the last that it has said of its flexible load.
type household struct {
	*meter
	demand   telemetry.Demand
	demandAt time.Time
	// answer is the latest of its agent, or nil.
	answer *controller.Answer
}

// Demand takes a household's offer of flexible load.
func (s *Set) Demand(id string, d telemetry.Demand) {
	now := s.now()
	s.mu.Lock()
	defer s.mu.Unlock()
	if h := s.households[id]; h != nil {
		h.demand = d
		h.demandAt = now
	}
}

// Answer takes the request of a household's agent, unless the household cannot have the load that it
// names. The power that it asks of the battery is a wish, of which it gets no more than was offered.
// An answer is for the next tick alone, and is never stored.
func (s *Set) Answer(id string, a controller.Answer) {
	now := s.now()
	s.mu.Lock()
	defer s.mu.Unlock()
	h := s.households[id]
	if h != nil && h.accepts("an agent's load", a.NetKW*1e3, now) {
		h.answer = &a
	}
}

// usableDemand is nil if the household's offer is older than maxAge, or names a load or a generation that it cannot have.
func (h *household) usableDemand(now time.Time, maxAge time.Duration) *controller.Demand {
	if now.Sub(h.demandAt) > maxAge {
		return nil
	}
	if !h.accepts("an offered load", h.demand.PreferredW, h.demandAt) {
		return nil
	}
	if !h.accepts("an offered solar power", h.demand.SolarW, h.demandAt) {
		return nil
	}
	return new(h.demand.InKW())
}

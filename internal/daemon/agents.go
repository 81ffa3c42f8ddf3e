package daemon

import (
	"essd/controller"
	"essd/telemetry"
)

// answer takes an agent's request. It is for the next tick alone, and is never stored.
func (in *inputs) answer(household string, a controller.Answer) {
	now := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	if h := in.homes[household]; h != nil && h.acceptsAnswer(a, now) {
		h.answer = &a
	}
}

// callAgents calls each of them. Without a decision the call has no offer, which frees the home to run what it prefers.
func (d *Daemon) callAgents(s controller.Snapshot, decision controller.Decision) {
	for i, h := range d.cfg.Households {
		if !h.Agent {
			continue
		}
		call := controller.Call{Round: s.Time, SlotStart: s.SlotStart}
		if decision.Calls != nil {
			call = decision.Calls[i]
		}
		d.client.PublishCall(h.ID, telemetry.Call{Call: call, Until: s.SlotStart.Add(d.cfg.Slot)})
	}
}

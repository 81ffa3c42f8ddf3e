package daemon

import (
	"essd/controller"
	"essd/internal/daemon/view"
	"essd/telemetry"
)

// sendGrants answers every household that has a demand. If the decision has no grants, each gets what it prefers.
func (d *Daemon) sendGrants(t *tick) {
	slotEnd := t.snapshot.SlotStart.Add(d.cfg.Slot).UTC()
	for i, h := range t.snapshot.Households {
		if h.Demand == nil {
			continue
		}
		demandKW := h.Demand.PreferredKW
		if t.decision.Grants != nil {
			demandKW = t.decision.Grants[i].DemandKW
		}
		d.client.PublishGrant(d.cfg.Households[i].ID, telemetry.Grant{DemandW: view.Watts(demandKW), Until: slotEnd})
	}
}

// callAgents calls each household's agent. If the decision has no calls, they carry no offer, which
// frees each household to run what it prefers.
func (d *Daemon) callAgents(t *tick) {
	slotEnd := t.snapshot.SlotStart.Add(d.cfg.Slot)
	for i, h := range d.cfg.Households {
		if !h.Agent {
			continue
		}
		call := controller.Call{Round: t.snapshot.Time, SlotStart: t.snapshot.SlotStart}
		if t.decision.Calls != nil {
			call = t.decision.Calls[i]
		}
		d.client.PublishCall(h.ID, telemetry.Call{Call: call, Until: slotEnd})
	}
}

// sendVirtualBatteries tells each household that rents a battery what has changed in it.
func (d *Daemon) sendVirtualBatteries(t *tick) {
	if d.cfg.Renting == nil {
		return
	}
	for id, virtual := range d.counts.Tenants().News(d.cfg, t.snapshot.Time) {
		d.client.PublishVirtual(id, virtual)
	}
}

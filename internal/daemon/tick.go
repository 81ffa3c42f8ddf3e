package daemon

import (
	"math"
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Tick runs the control loop once: read, snapshot, decide, write, publish.
func (d *Daemon) Tick() controller.Decision {
	samples := make([]sample, len(d.batteries))
	states := make([]controller.BatteryState, len(d.batteries))
	for i, b := range d.batteries {
		samples[i], states[i] = b.read()
	}
	now := d.Now()
	snapshot := controller.Snapshot{
		Time: now, SlotStart: now.Truncate(d.cfg.Slot), Tariff: d.Tariffs.Site(), Tariffs: d.Tariffs,
		Batteries: states, Households: d.inputs.households(now, samples), Peak: d.inputs.peakAt(now),
	}

	decision := d.control.Decide(snapshot)

	for i, b := range d.batteries {
		setpoint := b.command(decision.Commands[i])
		setpoint.Time = now.UTC()
		d.client.PublishSetpoint(b.ID, setpoint)
	}
	d.publishGrants(snapshot, decision)
	d.record(snapshot, samples)
	// One tick of patience lets readings from just after a slot's end mark its boundary.
	d.books.settleUntil(now.Add(-d.cfg.Tick))
	return decision
}

// publishGrants answers every household that has a demand. Without a decision it gets what it prefers.
func (d *Daemon) publishGrants(s controller.Snapshot, decision controller.Decision) {
	for i, h := range s.Households {
		if h.Demand == nil {
			continue
		}
		demandKW := h.Demand.PreferredKW
		if decision.Grants != nil {
			demandKW = decision.Grants[i].DemandKW
		}
		d.client.PublishGrant(d.cfg.Households[i].ID, telemetry.Grant{DemandW: watts(demandKW), Until: s.SlotStart.Add(d.cfg.Slot).UTC()})
	}
}

// record notes what happened since the last tick, for the settlement of that tick's slot.
func (d *Daemon) record(s controller.Snapshot, samples []sample) {
	var held time.Duration
	if !d.last.at.IsZero() && d.last.netKW.Known {
		held = min(max(s.Time.Sub(d.last.at), 0), d.cfg.StaleAfter)
	}
	var memory *controller.Memory
	if !d.last.at.Truncate(d.cfg.Slot).Equal(s.SlotStart) {
		memory = new(d.control.Memory())
	}
	d.inputs.recordTick(tickRecord{d.last.at, d.last.netKW.Value, held, samples, memory})

	d.last.at, d.last.netKW = s.Time, controller.Known(0)
	for _, h := range s.Households {
		d.last.netKW.Value += h.NetKW.Value
		d.last.netKW.Known = d.last.netKW.Known && h.NetKW.Known
	}
}

func watts(kw float64) int64 { return int64(math.Round(kw * 1e3)) }

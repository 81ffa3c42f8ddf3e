package daemon

import (
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Tick runs the control loop once: read, snapshot, decide, write, publish.
func (d *Daemon) Tick() controller.Decision {
	began := time.Now()
	if s := d.clock.check(); s != nil {
		d.setClock(*s)
	}
	samples, states := make([]sample, len(d.batteries)), make([]controller.BatteryState, len(d.batteries))
	d.eachBattery(func(i int, b *battery) { samples[i], states[i] = b.read() })
	d.poller.poll(d.Now().Truncate(d.cfg.Tick), d.DevicePatience)
	now := d.Now()
	status := &Status{Time: now.UTC(), Batteries: make([]BatteryStatus, len(d.batteries))}
	status.Override, status.ImportLimit = d.inputs.orders(now)
	snapshot := d.snapshot(now, states, samples, status)
	decision, priceEstimated := d.decide(snapshot), !d.Tariffs.Known(snapshot.SlotStart)

	d.eachBattery(func(i int, b *battery) {
		setpoint := b.command(decision.Commands[i])
		setpoint.Time, setpoint.PriceEstimated = now.UTC(), priceEstimated
		d.client.PublishSetpoint(b.ID, setpoint)
		status.Batteries[i] = BatteryStatus{b.ID, samples[i].SoC, samples[i].PowerW, setpoint, b.writes, b.errors}
	})
	d.publishGrants(snapshot, decision)
	d.callAgents(snapshot, decision)
	d.publishVirtual(now)
	d.record(snapshot, samples)
	// One tick of patience lets readings from just after a slot's end mark its boundary.
	d.books.settleUntil(now.Add(-d.cfg.Tick), d.inputs.wantsSaving(now))
	d.report(status, snapshot)
	d.publishStates(status, snapshot)
	d.show(&Live{Status: status, Seen: snapshot, Decision: decision, PriceEstimated: priceEstimated}, began)
	return decision
}

// decide keeps a time that is not known away from the controller, which would price and learn by it.
func (d *Daemon) decide(s controller.Snapshot) controller.Decision {
	if known, _ := d.clock.state(); known {
		return d.control.Decide(s)
	}
	release := controller.Command{Release: true, Reason: "the clock is not set"}
	return controller.Decision{Commands: slices.Repeat([]controller.Command{release}, len(s.Batteries)), Reason: release.Reason}
}

// setClock carries everything that has a time over a step of the clock.
func (d *Daemon) setClock(s step) {
	d.inputs.retime(s, d.Now())
	d.client.Resubscribe()
	d.last.at, d.clockWasSet = time.Time{}, true
	for _, b := range d.batteries {
		b.readAt = time.Time{}
		b.compliance.released()
	}
	d.Log.Warn().Str("by", s.by.Round(time.Second).String()).Msg("the clock was set")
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

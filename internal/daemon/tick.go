package daemon

import (
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/settlement"
	"essd/telemetry"
)

// Tick runs the control loop once: read, snapshot, decide, write, publish.
func (d *Daemon) Tick() controller.Decision {
	began := time.Now()
	if s := d.clock.check(); s != nil {
		d.setClock(*s)
	}
	samples := d.readBatteries()
	heldBackW := d.solar.Read()
	d.poller.poll(d.Now().Truncate(d.cfg.Tick))
	now := d.Now()
	status := &Status{Time: now.UTC()}
	d.inputs.addOrders(status)
	snapshot := d.snapshot(now, samples, heldBackW, status)
	decision, priceEstimated := d.decide(snapshot, d.powerCut(samples)), !d.Tariffs.Known(snapshot.SlotStart)

	d.commandBatteries(decision, status, priceEstimated)
	d.curtail(snapshot, decision, samples, status)
	d.publishGrants(snapshot, decision)
	d.callAgents(snapshot, decision)
	d.publishVirtual(now)
	d.record(snapshot, samples)
	// One tick of patience lets readings from just after a slot's end mark its boundary.
	d.books.SettleUntil(now.Add(-d.cfg.Tick), d.inputs.wantsSaving(now))
	d.report(status, snapshot, decision)
	d.publishStates(status, snapshot)
	d.show(&Live{Status: status, Seen: snapshot, Decision: decision, PriceEstimated: priceEstimated}, began)
	return decision
}

// decide keeps a time that is not known away from the controller, which would price and learn by
// it, and likewise the load of a power cut.
func (d *Daemon) decide(s controller.Snapshot, powerCut bool) controller.Decision {
	clockKnown, _ := d.clock.state()
	switch {
	case powerCut:
		return releaseAll(s, "power cut: the site runs as an island")
	case !clockKnown:
		return releaseAll(s, "the clock is not set")
	}
	decision := d.control.Decide(s)
	if d.cfg.Individual == nil { // batteries on different tariffs may trade
		decision.Commands = battery.RestBeforeReversing(d.batteries, decision.Commands)
	}
	if d.cfg.Observe { // so no household sheds load for a battery that does not follow the decision
		decision.Grants, decision.Calls = nil, nil
	}
	return decision
}

func releaseAll(s controller.Snapshot, reason string) controller.Decision {
	release := controller.Command{Release: true, Reason: reason}
	return controller.Decision{Commands: slices.Repeat([]controller.Command{release}, len(s.Batteries)), Reason: reason}
}

// setClock carries everything that has a time over a step of the clock.
func (d *Daemon) setClock(s step) {
	d.inputs.retime(s, d.Now())
	d.client.Resubscribe()
	d.last.at, d.clockWasSet = time.Time{}, true
	for _, b := range d.batteries {
		b.ClockWasSet()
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
func (d *Daemon) record(s controller.Snapshot, samples []battery.Sample) {
	var held time.Duration
	if !d.last.at.IsZero() && d.last.netKW.Known {
		held = min(max(s.Time.Sub(d.last.at), 0), d.cfg.StaleAfter)
	}
	d.inputs.counts.RecordTick(settlement.Tick{Since: d.last.at, NetKW: d.last.netKW.Value, Held: held, Batteries: samples})
	d.inputs.rememberStored(samples)
	if !d.last.at.Truncate(d.cfg.Slot).Equal(s.SlotStart) {
		supervisors := map[string]battery.Memory{}
		for _, b := range d.batteries {
			supervisors[b.Battery.ID] = b.Memory()
		}
		d.inputs.rememberLearnt(d.control.Memory(), supervisors)
	}

	d.last.at, d.last.netKW = s.Time, controller.Known(0)
	for _, h := range s.Households {
		d.last.netKW.Value += h.NetKW.Value
		d.last.netKW.Known = d.last.netKW.Known && h.NetKW.Known
	}
}

func watts(kw float64) int64 { return int64(math.Round(kw * 1e3)) }

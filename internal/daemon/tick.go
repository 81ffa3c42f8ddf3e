package daemon

import (
	"slices"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/settlement"
	"essd/internal/daemon/view"
)

// Tick runs the control loop once, and returns its decision. It waits for no broker, disk, feed or
// browser, and for a device no longer than [Options.DeviceTimeout] a call.
func (d *Daemon) Tick() controller.Decision {
	t := &tick{began: time.Now()}
	d.read(t)
	d.snapshot(t)
	d.decide(t)
	d.limit(t)
	d.write(t)
	d.settle(t)
	d.publish(t)
	return t.decision
}

// tick is what the steps of one [Daemon.Tick] hand on to each other, in the order in which they fill it in.
type tick struct {
	// began is by the machine's own clock.
	began       time.Time
	clockWasSet bool
	samples     []battery.Sample
	// heldBackW is the solar power that curtailment is thought to hold back.
	heldBackW float64

	snapshot       controller.Snapshot
	status         *view.Status
	priceEstimated bool

	decision controller.Decision
	// suspended means that the controller was not asked, and that all batteries are released.
	suspended bool
}

// previousTick is what a tick keeps for the next.
type previousTick struct {
	// at is zero before the first tick, and after a step of the clock.
	at time.Time
	// netKW is the load of all households, and known only if each one's was.
	netKW controller.Measurement
}

// read checks the clock, and reads the devices. The meters on MQTT have reported by themselves.
func (d *Daemon) read(t *tick) {
	t.clockWasSet = d.checkClock()
	t.samples = d.readBatteries()
	t.heldBackW = d.inverters.Read()
	d.poller.Poll(d.clock.Now().Truncate(d.cfg.Tick))
}

// snapshot freezes all that the decision rests on.
func (d *Daemon) snapshot(t *tick) {
	now := d.clock.Now()
	orders := d.orders.InForce(now)
	t.snapshot = controller.Snapshot{Time: now, SlotStart: now.Truncate(d.cfg.Slot), HeldBackKW: t.heldBackW / 1e3}
	for _, sample := range t.samples {
		t.snapshot.Batteries = append(t.snapshot.Batteries, sample.State)
	}
	d.feeds.AddTo(&t.snapshot)
	d.meters.AddTo(&t.snapshot, t.samples, d.previous.at)
	d.members.AddTo(&t.snapshot)
	orders.AddTo(&t.snapshot)

	t.priceEstimated = !d.feeds.HasRealPrices(t.snapshot.SlotStart)
	t.status = view.NewStatus(d.cfg, t.snapshot, orders)
	t.status.Prices = d.feeds.Sources().InUse(t.snapshot.SlotStart)
	if solarKW, known := d.meters.SolarKW(now); known {
		t.status.SolarW = new(view.Watts(solarKW))
	}
	t.status.MeasuredSolar = d.meters.Solar(t.snapshot, t.samples)
}

// decide asks the controller. It keeps a time that is not known away from the controller, which
// would price and learn by it, and likewise the load of a power cut.
func (d *Daemon) decide(t *tick) {
	switch {
	case d.powerCut(t.samples):
		t.suspend("power cut: the site runs as an island")
	case !d.clock.IsSet():
		t.suspend("the clock is not set")
	default:
		t.decision = d.control.Decide(t.snapshot)
	}
}

func (t *tick) suspend(reason string) {
	release := controller.Command{Release: true, Reason: reason}
	commands := slices.Repeat([]controller.Command{release}, len(t.samples))
	t.decision = controller.Decision{Commands: commands, Reason: reason}
	t.suspended = true
}

// limit narrows the decision by what only the daemon knows. The limits of the grid and of the
// batteries are the controller's, and are in the decision already.
func (d *Daemon) limit(t *tick) {
	if t.suspended {
		return
	}
	if d.cfg.Individual == nil { // batteries on different tariffs may trade
		t.decision.Commands = battery.RestBeforeReversing(d.batteries, t.decision.Commands)
	}
	if d.cfg.Observe { // so no household sheds load for a battery that does not follow the decision
		t.decision.Grants = nil
		t.decision.Calls = nil
	}
}

// write carries the decision out: on the batteries, then on the solar inverters, then at the households.
func (d *Daemon) write(t *tick) {
	d.commandBatteries(t)
	d.limitInverters(t)
	d.sendGrants(t)
	d.callAgents(t)
	d.sendVirtualBatteries(t)
}

// settle records what has happened since the previous tick, and asks the keeper to book the slots
// that have ended. It does not wait for that.
func (d *Daemon) settle(t *tick) {
	now := t.snapshot.Time
	var held time.Duration
	if !d.previous.at.IsZero() && d.previous.netKW.Known {
		held = min(max(now.Sub(d.previous.at), 0), d.cfg.StaleAfter)
	}
	d.counts.RecordTick(settlement.Tick{Since: d.previous.at, NetKW: d.previous.netKW.Value, Held: held, Batteries: t.samples})
	d.remember(t)
	d.previous = previousTick{at: now, netKW: totalLoad(t.snapshot.Households)}

	urgent := d.saver.Due(now)
	// Waiting one tick lets readings from just after a slot's end mark its boundary.
	d.keeper.SettleUntil(now.Add(-d.cfg.Tick), urgent)
}

// publish tells the log, the broker, Home Assistant and the page of the tick.
func (d *Daemon) publish(t *tick) {
	t.status.BrokerUp = d.client.Listening()
	t.status.BadMessages = d.client.BadMessages()
	t.status.SettledUntil = d.members.SettledUntil()
	d.updateAlarms(t)
	d.notifier.Tick()
	d.publishAlarms(t)
	d.homeAssistant.PublishStates(d.client, d.cfg, d.clock.Uptime(), t.status, t.snapshot)

	live := &view.Live{Status: t.status, Config: d.cfg, Seen: t.snapshot, Decision: t.decision, PriceEstimated: t.priceEstimated}
	d.view.Show(live, t.began, t.clockWasSet)
	live.LogDecision(d.log)
}

// checkClock says whether the clock has made a step. If so, it has carried everything that has a time over that step.
func (d *Daemon) checkClock() bool {
	step, stepped := d.clock.Check()
	if !stepped {
		return false
	}
	d.saver.Retime(step)
	d.client.Resubscribe()
	d.previous.at = time.Time{}
	for _, b := range d.batteries {
		b.ClockWasSet()
	}
	d.log.Warn().Stringer("by", step).Msg("the clock was set")
	return true
}

// remember copies what a restart should go on from: the stored energy in each tick, and what has been learnt once a slot.
func (d *Daemon) remember(t *tick) {
	for i, sample := range t.samples {
		if sample.StoredKWh.Known {
			d.memory.SetStoredKWh(d.cfg.Batteries[i].ID, sample.StoredKWh.Value)
		}
	}
	sameSlot := d.previous.at.Truncate(d.cfg.Slot).Equal(t.snapshot.SlotStart)
	if sameSlot {
		return
	}
	supervisors := map[string]battery.Memory{}
	for _, b := range d.batteries {
		supervisors[b.Battery.ID] = b.Memory()
	}
	d.memory.SetAtSlotStart(d.control.Memory(), supervisors)
}

func totalLoad(households []controller.HouseholdState) controller.Measurement {
	total := controller.Known(0)
	for _, h := range households {
		total.Value += h.NetKW.Value
		total.Known = total.Known && h.NetKW.Known
	}
	return total
}

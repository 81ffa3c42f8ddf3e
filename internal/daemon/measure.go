package daemon

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/daemon/battery"
	"essd/internal/metering"
	"essd/ledger"
	"essd/telemetry"
)

// slotNotes is what only the ticks can tell about a slot.
type slotNotes struct {
	peukertWh map[string]float64
	// importWh and exportWh are integrated from power. They show what crossed the connection
	// both ways, which the counters cannot.
	importWh, exportWh float64
	storedWh           *ledger.Wh
}

// tickRecord is what happened from one tick, at since, to the next.
type tickRecord struct {
	since time.Time
	// The households drew netKW for the time held, which is zero unless all of them were known.
	netKW     float64
	held      time.Duration
	batteries []battery.Sample
	// memory and supervisors are set when a slot has begun.
	memory      *controller.Memory
	supervisors map[string]battery.Memory
}

func (in *inputs) recordTick(t tickRecord) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if t.memory != nil {
		in.state.Controller, in.state.Supervisors = *t.memory, t.supervisors
	}
	notes := &slotNotes{peukertWh: map[string]float64{}}
	if key := t.since.Truncate(in.cfg.Slot).Unix(); in.notes[key] != nil {
		notes = in.notes[key]
	} else if !t.since.IsZero() {
		in.notes[key] = notes
	}

	gridW, storedKWh, gauged := t.netKW*1e3, 0.0, true
	for i, s := range t.batteries {
		id := in.cfg.Batteries[i].ID
		in.state.Batteries[id].Observe(s.At, s.ChargedWh, s.DischargedWh, in.rules)
		switch {
		case s.At.IsZero() && s.PowerW != nil: // a slow device's last power stands until the next
			gridW -= *s.PowerW
		case s.From.IsZero():
			t.held = 0
		default:
			in.state.Batteries[id].Integrate(s.From, s.At, -*s.PowerW, in.rules)
			gridW -= *s.PowerW
			notes.peukertWh[id] += s.PeukertWh
		}
		if s.StoredKWh.Known {
			in.state.StoredKWh[id] = s.StoredKWh.Value
		}
		if in.cfg.Batteries[i].Household == "" { // a household's own battery holds nobody's credit
			storedKWh, gauged = storedKWh+s.StoredKWh.Value, gauged && s.StoredKWh.Known
		}
	}
	notes.importWh += max(gridW, 0) * t.held.Hours()
	notes.exportWh += max(-gridW, 0) * t.held.Hours()
	if notes.storedWh = nil; gauged {
		notes.storedWh = new(ledger.Wh(math.Round(storedKWh * 1e3)))
	}
}

// billed is the configuration with those households added that have been removed from it, and
// still have energy to book. It forgets the meters of the rest, so one that returns starts afresh.
func (in *inputs) billed() *config.Config {
	cfg := *in.cfg
	cfg.Households = slices.Clip(cfg.Households)
	for _, id := range slices.Sorted(maps.Keys(in.state.Households)) {
		switch {
		case in.homes[id] != nil:
		case in.state.Households[id].Pending():
			h := in.left[id]
			h.Stay.Until, h.HasMeter, h.Successor = in.state.MovedOut[id], config.Stay{}, ""
			if h.ID = id; in.tariffs[h.Tariff] == nil {
				h.Tariff = ""
			}
			cfg.Households = append(cfg.Households, h)
		default:
			delete(in.state.Households, id)
			delete(in.state.MovedOut, id)
		}
	}
	return &cfg
}

func (in *inputs) countsOfHome(h config.Household) *metering.Meter {
	return in.state.Households[cmp.Or(h.Successor, h.ID)]
}

// realPrices is the news of a slot's prices. Its Price is nil while they are still estimates.
func (in *inputs) realPrices(start time.Time) ledger.Late {
	in.mu.Lock()
	defer in.mu.Unlock()
	slot, err := in.tariffs.NewSlot(in.cfg, start, start)
	if err != nil || slot.PriceEstimated {
		return ledger.Late{}
	}
	return ledger.Late{Price: &slot.Price, Meters: slot.Meters}
}

// takeSlot removes a slot's energy from the meters.
func (in *inputs) takeSlot(start, end time.Time) (ledger.Slot, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	cfg := in.billed()
	slot, err := in.tariffs.NewSlot(cfg, start, end)
	if err != nil {
		return slot, err
	}
	key := end.Add(-in.cfg.Slot).Unix()
	notes := in.notes[key]
	if cfg.Renting != nil {
		in.state.Tenants.Bill(cfg, &slot, notes != nil)
	}
	if maps.DeleteFunc(in.notes, func(other int64, _ *slotNotes) bool { return other <= key }); notes == nil {
		notes = &slotNotes{} // the daemon was not running
	}
	slot.Battery = in.take(cfg, slot.Meters, start, end, notes, func(*metering.Meter) bool { return true })
	slot.Battery.StoredWh = notes.storedWh
	for i, h := range cfg.Households {
		silent := end.Sub(in.countsOfHome(h).CountedAt()) > in.cfg.StaleAfter
		slot.Meters[i].Estimated = slot.Meters[i].Estimated || silent
	}
	if g := in.takeGrid(start, end); g != nil {
		slot.GridMetered, slot.GridImportWh, slot.GridExportWh, slot.GridEstimated = true, g.ImportWh, g.ExportWh, g.Estimated
	} else {
		slot.DeriveGrid(ledger.Wh(math.Round(min(notes.importWh, notes.exportWh))))
	}
	return slot, nil
}

// lateSince is the start of the oldest energy that belongs to settled slots.
func (in *inputs) lateSince(settledUntil time.Time) (oldest time.Time, found bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	check := func(m *metering.Meter) {
		if since, late := m.LateSince(settledUntil, in.rules); late && (!found || since.Before(oldest)) {
			oldest, found = since, true
		}
	}
	for _, m := range in.state.Households {
		check(m)
	}
	for _, m := range in.state.Solar {
		check(m)
	}
	for _, b := range in.cfg.Batteries {
		check(in.state.Batteries[b.ID])
	}
	return oldest, found
}

// takeLate removes the late energy of a settled slot, if there is any.
func (in *inputs) takeLate(start, end, settledUntil time.Time) (late ledger.Late, found bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	cfg := in.billed()
	late.Meters = make([]ledger.Meter, len(cfg.Households))
	late.Battery = in.take(cfg, late.Meters, start, end, &slotNotes{}, func(m *metering.Meter) bool {
		_, isLate := m.LateSince(settledUntil, in.rules)
		return isLate
	})
	return late, slices.ContainsFunc(late.Meters, ledger.Meter.HasEnergy) || late.Battery.ChargeWh+late.Battery.DischargeWh > 0
}

// take moves the energy up to a slot's end into the households' meters, and gives that of the central batteries.
func (in *inputs) take(cfg *config.Config, meters []ledger.Meter, start, end time.Time, notes *slotNotes, wanted func(*metering.Meter) bool) (flow ledger.BatteryFlow) {
	take := func(m *metering.Meter) (inWh, outWh ledger.Wh, estimated bool) {
		if !wanted(m) {
			return 0, 0, false
		}
		i, o, estimated := m.Take(end)
		return ledger.Wh(i), ledger.Wh(o), estimated
	}
	for i, h := range cfg.Households {
		m := &meters[i]
		m.Household, m.Residence = h.ID, h.Stay.In(start, end)
		if h.HasMeter.Holds(start) {
			m.ImportWh, m.ExportWh, m.Estimated = take(in.countsOfHome(h))
		}
	}
	for id, array := range in.state.Solar {
		inWh, outWh, estimated := take(array)
		if ledger.ShareSolar(meters, outWh-inWh, in.owners[id], estimated); in.meters[telemetry.SolarMeter(id)] == nil && !array.Pending() {
			delete(in.state.Solar, id)
		}
	}
	for _, b := range in.cfg.Batteries {
		chargeWh, dischargeWh, estimated := take(in.state.Batteries[b.ID])
		if at := in.cfg.HostOf(b); at >= 0 {
			meters[at].HasBattery, meters[at].Estimated = true, meters[at].Estimated || estimated || end.Sub(in.state.Batteries[b.ID].In.At) > in.cfg.StaleAfter
			meters[at].OwnChargeWh += chargeWh
			meters[at].OwnDischargeWh += dischargeWh
			continue
		}
		flow.Add(b.Battery, in.cfg.Slot, chargeWh, dischargeWh, notes.peukertWh[b.ID])
		flow.Estimated = flow.Estimated || estimated
	}
	return flow
}

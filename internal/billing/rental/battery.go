package rental

import (
	"essd/controller"
	"essd/internal/billing/counter"
	"essd/internal/site"
)

// slackKWh absorbs rounding. It is far less than the Wh that is billed.
const slackKWh = 1e-6

// batteryStates returns each household's booking, and the state of its virtual battery. The policy
// runs only a battery whose stored energy is known. So that is left unknown for one that follows a
// schedule, is not booked, or holds more than is booked.
func (ts *Tenants) batteryStates(cfg *site.Config, s controller.Snapshot) (bookedKWh []float64, states []controller.BatteryState) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	bookedKWh = make([]float64, len(cfg.Households))
	states = make([]controller.BatteryState, len(cfg.Households))
	for i, h := range cfg.Households {
		t := ts.of(h.ID)
		bookedKWh[i] = t.booking(cfg, h, s.SlotStart)
		_, scheduled := t.Schedule.At(s.Time)
		fits := t.StoredKWh <= bookedKWh[i]+slackKWh
		if !scheduled && bookedKWh[i] > 0 && fits {
			states[i].StoredKWh = controller.Known(t.StoredKWh)
		}
	}
	return bookedKWh, states
}

// advance moves the virtual batteries on by a tick, and returns their net power. All slices are by household.
func (ts *Tenants) advance(
	cfg *site.Config, models []site.Battery, bookedKWh []float64, s controller.Snapshot, commands []controller.Command,
) (netKW float64) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	from := s.Time.Truncate(cfg.Tick)
	until := from.Add(cfg.Tick)
	hours := cfg.Tick.Hours()
	for i, h := range cfg.Households {
		t := ts.of(h.ID)
		wantedKW := commands[i].PowerKW
		if scheduledW, scheduled := t.Schedule.At(s.Time); scheduled {
			wantedKW = scheduledW / 1e3
		}

		t.powerKW = 0
		load := s.Households[i].NetKW
		if load.Known && h.Stay.Holds(s.SlotStart) {
			b := virtualBattery{model: &models[i].Battery, bookedKWh: bookedKWh[i], storedKWh: t.StoredKWh}
			t.powerKW = b.allowedKW(wantedKW, load.Value, hours, cfg.Grid.NoCharging)
		}

		gainedKWh := models[i].StockKW(t.powerKW) * hours
		t.StoredKWh = max(t.StoredKWh+gainedKWh, 0)
		t.Flow.Integrate(from, until, -t.powerKW*1e3, counter.Rules{Slot: cfg.Slot})
		netKW += t.powerKW
	}
	return netKW
}

// virtualBattery is one household's battery at the start of a tick.
type virtualBattery struct {
	// model has the efficiencies.
	model                *controller.Battery
	bookedKWh, storedKWh float64
}

// allowedKW returns the power nearest to wantedKW that the battery can hold for some hours. Discharge
// is positive, and serves only the household's own load.
func (b virtualBattery) allowedKW(wantedKW, loadKW, hours float64, noGridCharging bool) float64 {
	ratedKW := b.bookedKWh * site.VirtualKWPerKWh
	roomKWh := b.bookedKWh - b.storedKWh
	fillingKW := max(roomKWh, 0) / b.model.ChargeEfficiency / hours
	emptyingKW := b.storedKWh * b.model.DischargeEfficiency / hours
	lowKW := -min(ratedKW, fillingKW)
	highKW := min(ratedKW, emptyingKW)

	if roomKWh < -slackKWh { // the booking has shrunk, and what no longer fits is used up first
		excessKW := -roomKWh * b.model.DischargeEfficiency / hours
		highKW = max(highKW, excessKW)
		wantedKW = max(wantedKW, excessKW)
	}
	if noGridCharging {
		lowKW = max(lowKW, min(loadKW, 0))
	}
	highKW = min(highKW, max(loadKW, 0))
	return max(lowKW, min(wantedKW, highKW))
}

package rental

import (
	"maps"
	"math"
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/site"
	"essd/ledger"
)

// Bill adds the virtual batteries to a slot, whose meters start with those of the households, in
// their order. No rent is due unless served says that essd ran the batteries during the slot.
func (ts *Tenants) Bill(cfg *site.Config, slot *ledger.Slot, served bool) {
	ts.Draft(cfg, slot, served).Consume()
}

// Draft is a slot's bill that the ledger has not taken yet. End it with [Draft.Consume] or
// [Draft.Release] before making the next.
type Draft struct {
	tenants *Tenants
	cfg     *site.Config
	start   time.Time
	// soldKWh is the stored energy of each household that leaves.
	soldKWh map[string]float64
	// gone are the tenants that cfg does not have.
	gone []string
}

// Draft is [Tenants.Bill], but nothing leaves the virtual batteries until the draft is consumed.
func (ts *Tenants) Draft(cfg *site.Config, slot *ledger.Slot, served bool) Draft {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	d := Draft{tenants: ts, cfg: cfg, start: slot.Start, soldKWh: map[string]float64{}}
	slot.RentPerKWhDay = &cfg.Renting.RentPerKWhDay
	window := counter.Window{Start: slot.Start, End: slot.End}
	for i, h := range cfg.Households {
		t := ts.of(h.ID)
		virtual := &slot.Meters[i].Virtual
		flow := t.Flow.Reserve(window, counter.Rules{Slot: cfg.Slot})
		virtual.ChargeWh = ledger.Wh(flow.InWh)
		virtual.DischargeWh = ledger.Wh(flow.OutWh)
		if slot.Meters[i].Residence == ledger.Leaving { // it sells what it leaves behind
			d.soldKWh[h.ID] = t.StoredKWh
			virtual.DischargeWh += wholeWh(t.StoredKWh * cfg.Batteries[0].DischargeEfficiency)
		}
		if served {
			virtual.BookedWh = wholeWh(t.booking(cfg, h, slot.Start))
		}
	}
	d.gone = ts.missingFrom(cfg)
	return d
}

func wholeWh(kWh float64) ledger.Wh { return ledger.Wh(math.Round(kWh * 1e3)) }

// missingFrom returns the tenants that are not among cfg's households, all of which must be tenants.
func (ts *Tenants) missingFrom(cfg *site.Config) []string {
	if len(ts.byID) <= len(cfg.Households) {
		return nil
	}
	configured := cfg.HouseholdIDs()
	var missing []string
	for id := range ts.byID {
		if !slices.Contains(configured, id) {
			missing = append(missing, id)
		}
	}
	return missing
}

// Consume removes what the slot has billed, now that it is booked, with the bookings of earlier
// days and the tenants that are no longer configured.
func (d Draft) Consume() {
	ts := d.tenants
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, h := range d.cfg.Households {
		t := ts.of(h.ID)
		t.Flow.Consume()
		t.StoredKWh = max(t.StoredKWh-d.soldKWh[h.ID], 0)
		if len(t.BookedKWh) > 0 {
			today := dateOf(d.start, d.cfg)
			maps.DeleteFunc(t.BookedKWh, func(day string, _ float64) bool { return day < today })
		}
	}
	for _, id := range d.gone {
		delete(ts.byID, id)
	}
}

// Release leaves the virtual batteries as if the slot had never been looked at.
func (d Draft) Release() {
	ts := d.tenants
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, h := range d.cfg.Households {
		ts.of(h.ID).Flow.Release()
	}
}

// Package rerate reads from a configuration the terms on which a past span should have been settled.
//
// [NewPlan] gives them as a [Plan], which can be sent to a running daemon. [Plan.Draft] has the ledger work
// out the corrections, by [ledger.Book.Rerate].
package rerate

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
)

// Plan is the prices, terms, charges and residents of each slot that begins between From and Until.
type Plan struct {
	From       time.Time     `json:"from"`
	Until      time.Time     `json:"until"`
	SlotLength time.Duration `json:"slot_length"`
	// ImportFollows is as [ledger.Rerating.ImportFollows].
	ImportFollows bool `json:"import_follows"`
	// Prices has each slot's distinct tariffs, of which the site's is the first.
	Prices [][]controller.Price `json:"prices"`
	// Stretches have all the rest, which seldom changes. They are in order, and the first begins with the first slot.
	Stretches []Stretch `json:"stretches"`
}

// Stretch is some slots that differ in nothing but their prices.
type Stretch struct {
	// FirstSlot is the place of its first slot in [Plan.Prices].
	FirstSlot int `json:"first_slot"`
	// Agreed has no times and no prices.
	Agreed ledger.Agreed `json:"agreed"`
	// TariffOf has the place of each meter's price among a slot's prices.
	TariffOf []int `json:"tariff_of"`
}

// NewPlan gives the terms that a configuration has for a span. It fails if a tariff does not know the price
// of a slot, since an estimate must never replace a price that was billed.
func NewPlan(cfg *site.Config, tariffs tariff.Set, from, until time.Time) (*Plan, error) {
	p := &Plan{From: from.UTC(), Until: until.UTC(), SlotLength: cfg.Slot}
	for start := p.firstStart(); start.Before(until); start = start.Add(cfg.Slot) {
		slot, err := tariffs.NewSlot(cfg, start, start.Add(cfg.Slot))
		if err == nil && slot.PriceEstimated {
			err = unknownPrice(cfg, tariffs, start)
		}
		if err != nil {
			return nil, err
		}
		prices, stretch := split(cfg, slot)
		stretch.FirstSlot = len(p.Prices)
		if len(p.Stretches) == 0 || !stretch.continues(p.Stretches[len(p.Stretches)-1]) {
			p.Stretches = append(p.Stretches, stretch)
		}
		p.Prices = append(p.Prices, prices)
	}
	return p, nil
}

// firstStart is the start of the first slot that begins in the span.
func (p *Plan) firstStart() time.Time {
	return p.From.Add(p.SlotLength - time.Nanosecond).Truncate(p.SlotLength)
}

// unknownPrice names the first tariff that has no price for a slot.
func unknownPrice(cfg *site.Config, tariffs tariff.Set, start time.Time) error {
	name := "the site's tariff"
	for _, id := range slices.Sorted(maps.Keys(tariffs)) {
		if _, known := tariffs[id].At(start); !known {
			if id != "" {
				name = fmt.Sprintf("tariff %q", id)
			}
			break
		}
	}
	return fmt.Errorf("%s has no final price for %s; choose a span without that slot, or give the tariff a file with the prices",
		name, start.In(cfg.Zone).Format(time.RFC3339))
}

// split parts a slot's prices from the rest of its terms.
func split(cfg *site.Config, slot ledger.Slot) ([]controller.Price, Stretch) {
	prices := []controller.Price{slot.Price}
	s := Stretch{TariffOf: make([]int, len(slot.Meters))}
	// Meters on one tariff share a pointer. Equal prices of different tariffs stay apart, so that a stretch goes on.
	var distinct []*controller.Price
	for i := range slot.Meters {
		m := &slot.Meters[i]
		if m.Price != nil && slot.Individual != nil {
			if !slices.Contains(distinct, m.Price) {
				distinct = append(distinct, m.Price)
				prices = append(prices, *m.Price)
			}
			s.TariffOf[i] = 1 + slices.Index(distinct, m.Price)
		}
		m.Price = nil
	}
	for _, b := range cfg.Batteries {
		if host := cfg.HostOf(b); host >= 0 {
			slot.Meters[host].HasBattery = true
		}
	}
	if cfg.Renting != nil {
		slot.RentPerKWhDay = new(cfg.Renting.RentPerKWhDay)
	}
	s.Agreed.MeterHolders = meterHolders(cfg, slot.Start)
	for _, array := range cfg.Solar {
		s.Agreed.Arrays = append(s.Agreed.Arrays, array.Owners)
	}
	slot.Start, slot.End = time.Time{}, time.Time{}
	slot.Price = controller.Price{}
	s.Agreed.Slot = slot
	return prices, s
}

// meterHolders names, for each household whose meter or named home another has at a time, that other one.
func meterHolders(cfg *site.Config, t time.Time) map[string]string {
	hasMeter := map[string]string{} // a meter goes by the id of its last household
	hasHome := map[string]string{}
	for i := range cfg.Households {
		h := &cfg.Households[i]
		if h.MeterChangesHands() && h.HasMeter.Holds(t) {
			hasMeter[cmp.Or(h.Successor, h.ID)] = h.ID
		}
		if h.Home != "" && h.HasHome.Holds(t) {
			hasHome[h.Home] = h.ID
		}
	}
	holders := map[string]string{}
	for i := range cfg.Households {
		switch h := &cfg.Households[i]; {
		case !h.HasMeter.Holds(t):
			holders[h.ID] = hasMeter[cmp.Or(h.Successor, h.ID)]
		case h.Home != "" && !h.HasHome.Holds(t):
			holders[h.ID] = hasHome[h.Home]
		}
	}
	return holders
}

// continues says whether a stretch has the terms of the one before.
func (s Stretch) continues(before Stretch) bool {
	if !slices.Equal(s.Agreed.Slot.Meters, before.Agreed.Slot.Meters) || !slices.Equal(s.TariffOf, before.TariffOf) {
		return false
	}
	s.Agreed.Slot.Meters, before.Agreed.Slot.Meters = nil, nil // reflection is too slow for these
	return reflect.DeepEqual(s.Agreed, before.Agreed)
}

// Draft works out the corrections that bring a book to the plan's terms.
func (p *Plan) Draft(book *ledger.Book, history ledger.History, w ledger.Warrant) (*ledger.Draft, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	return book.Rerate(history, ledger.Rerating{Warrant: w, From: p.From, Until: p.Until, Agreed: p.agreed, ImportFollows: p.ImportFollows})
}

// check makes sure that a plan which has come over the socket is whole.
func (p *Plan) check() error {
	if p.SlotLength <= 0 || len(p.Prices) > 0 && (len(p.Stretches) == 0 || p.Stretches[0].FirstSlot != 0) {
		return errIncomplete
	}
	return nil
}

var errIncomplete = errors.New("the terms of the span are not complete")

// agreed gives the terms of one settled slot.
func (p *Plan) agreed(start, end time.Time) (ledger.Agreed, error) {
	sinceFirst := start.Sub(p.firstStart())
	if end.Sub(start) != p.SlotLength || sinceFirst%p.SlotLength != 0 {
		return ledger.Agreed{}, fmt.Errorf("the slot at %s lasts %s, and site.slot is now %s; choose a span without it, or set site.slot as it was",
			start.Format(time.RFC3339), end.Sub(start), p.SlotLength)
	}
	place := int(sinceFirst / p.SlotLength)
	if place < 0 || place >= len(p.Prices) {
		return ledger.Agreed{}, errIncomplete
	}
	at, begins := slices.BinarySearchFunc(p.Stretches, place, func(s Stretch, place int) int { return s.FirstSlot - place })
	if !begins {
		at--
	}
	stretch, prices := p.Stretches[at], p.Prices[place]
	agreed := stretch.Agreed
	slot := &agreed.Slot
	isMissing := func(tariff int) bool { return tariff < 0 || tariff >= len(prices) }
	if isMissing(0) || len(stretch.TariffOf) != len(slot.Meters) || slices.ContainsFunc(stretch.TariffOf, isMissing) {
		return ledger.Agreed{}, errIncomplete
	}
	slot.Start, slot.End = start, end
	slot.Price = prices[0]
	slot.Meters = slices.Clone(slot.Meters)
	for i, tariff := range stretch.TariffOf {
		slot.Meters[i].Price = &prices[tariff]
	}
	return agreed, nil
}

// ErrOtherTerms means that a running daemon does not have the terms of a plan.
var ErrOtherTerms = errors.New("the daemon runs with other prices, terms or households for that span than the file has")

// CheckInForce fails with [ErrOtherTerms] unless a daemon's configuration gives the same plan. That daemon would
// go on settling wrongly, and would give late readings to the wrong household.
func (p *Plan) CheckInForce(cfg *site.Config, tariffs tariff.Set) error {
	inForce, err := NewPlan(cfg, tariffs, p.From, p.Until)
	if err != nil {
		return fmt.Errorf("%w (%w)", ErrOtherTerms, err)
	}
	inForce.ImportFollows = p.ImportFollows
	// As JSON, since the plan may have come that way.
	want, wantErr := json.Marshal(p)
	got, gotErr := json.Marshal(inForce)
	if err := errors.Join(wantErr, gotErr); err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return ErrOtherTerms
	}
	return nil
}

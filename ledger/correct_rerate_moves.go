package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// rehouse gives a restated slot the meters of its true residents, with their terms, and lists who those are if
// others were booked. An account that the terms do not list stays as it was booked.
func (r *rerating) rehouse(slot *rerated, booked Booked, old *amounts, agreed Agreed) error {
	present := slot.residents(agreed.Slot.Meters)
	knowsResidents := old.total(memberMarks) > 0 || booked.Entries[0].site[savingSplitMarks] != 0
	if knowsResidents {
		r.compareResidents(slot, old, present, agreed)
	}
	if !slot.moved {
		slot.Meters = withTermsOf(present, slot.Meters)
		return nil
	}
	r.namesHouseholds = true
	if err := checkListed(slot.Meters, agreed); err != nil {
		return err
	}
	return r.move(slot, agreed)
}

// homeOf is the household after which an account goes: itself, unless it is an empty home's.
func homeOf(account string) string {
	if home, isEmpty := EmptyHomeOf(account); isEmpty {
		return home.Household
	}
	return account
}

// placesAmong finds meters by their accounts.
func placesAmong(meters []Meter) map[string]int {
	places := make(map[string]int, len(meters))
	for i := range meters {
		places[meters[i].Household] = i
	}
	return places
}

// compareResidents lists the accounts that were booked as living at the site, or as leaving it, and did not; and the reverse.
func (r *rerating) compareResidents(slot *rerated, old *amounts, present []Meter, agreed Agreed) {
	known := len(slot.changes)
	unmatched := old.combined(len(r.booked.accounts), memberMarks)
	for i := range present {
		m := &present[i]
		at, open := r.booked.place[m.Household]
		switch {
		case !m.isMember():
		case !open || unmatched[at] == 0:
			slot.changes.add(m.Household + " is added as a resident")
		default:
			unmatched[at] = 0
			if mark(m.Residence == Leaving) != old.of(leavingMarks, at) {
				slot.changes.add("the end of the stay of " + m.Household + " moves")
			}
		}
	}
	for at, id := range r.booked.accounts {
		isListed := func(m Meter) bool { return m.Household == homeOf(id) }
		if unmatched[at] != 0 && slices.ContainsFunc(agreed.Slot.Meters, isListed) {
			slot.changes.add(id + " is taken out as a resident")
		}
	}
	if len(slot.changes) == known {
		r.compareLateEnergy(slot, old, agreed)
	}
	slot.moved = len(slot.changes) > known
}

// compareLateEnergy lists, in a slot with the right residents, the households that have energy by another stay than their
// true one. A late reading is booked by the configuration of its day, which may have had a wrong move.
func (r *rerating) compareLateEnergy(slot *rerated, old *amounts, agreed Agreed) {
	truthOf := func(household string) (Meter, bool) {
		at := slices.IndexFunc(agreed.Slot.Meters, func(m Meter) bool { return m.Household == household })
		if at < 0 {
			return Meter{}, false
		}
		return agreed.Slot.Meters[at], true
	}
	const misplaced = "late readings of %s go to the right account"
	for i := range slot.Meters {
		m := &slot.Meters[i]
		if !m.isMember() || !m.hasCounted() || old.of(memberMarks, r.booked.place[m.Household]) != 0 {
			continue
		}
		if _, listed := truthOf(m.Household); listed {
			slot.changes.add(fmt.Sprintf(misplaced, m.Household))
		}
	}
	for _, home := range slot.empty {
		truth, _ := truthOf(home.Household)
		holder, listed := truthOf(cmp.Or(agreed.MeterHolders[home.Household], home.Household))
		if home.hasCounted() && !truth.Vacant && listed && holder.isMember() {
			slot.changes.add(fmt.Sprintf(misplaced, home.Household))
		}
	}
}

// withTermsOf gives restated meters the order, shares and tariffs of the true ones, and adds the owners.
func withTermsOf(present, restated []Meter) []Meter {
	places := placesAmong(restated)
	meters := make([]Meter, 0, len(present)+2)
	for _, m := range present {
		at, tookPart := places[m.Household]
		if tookPart {
			m.addEnergy(restated[at])
			m.Virtual = restated[at].Virtual
			delete(places, m.Household)
		}
		if tookPart || m.Owner {
			meters = append(meters, m)
		}
	}
	for _, m := range restated {
		if _, left := places[m.Household]; left {
			if !m.isMember() {
				m.Price = nil
			}
			meters = append(meters, m)
		}
	}
	return meters
}

// checkListed fails if a household among some meters is not in the terms, since its home and its shares are then unknown.
func checkListed(meters []Meter, agreed Agreed) error {
	listed := placesAmong(agreed.Slot.Meters)
	for i := range meters {
		id := homeOf(meters[i].Household)
		if _, found := listed[id]; !found && meters[i].isMember() {
			return fmt.Errorf("%q lived at the site, and is not in the configuration; put it back, with its meter and the dates of its stay", id)
		}
	}
	return nil
}

// move gives each home's energy in a restated slot to the household that truly had its meter.
func (r *rerating) move(slot *rerated, agreed Agreed) error {
	h := homes{meters: slices.Clone(agreed.Slot.Meters), holders: agreed.MeterHolders, places: placesAmong(agreed.Slot.Meters)}
	h.recorded = make([]bool, len(h.meters))

	// The empty homes' energy is taken from their record, so it comes off the accounts that had it.
	common := Meter{Household: CommonAccount}
	var others []Meter
	for _, m := range slot.Meters {
		_, isEmptyHome := EmptyHomeOf(m.Household)
		switch {
		case m.Household == CommonAccount:
			common.addEnergy(m)
		case isEmptyHome:
			common.addEnergy(m)
			h.take(Meter{Household: homeOf(m.Household), Virtual: m.Virtual})
		case !h.take(m):
			others = append(others, m)
		}
	}
	for _, m := range slot.empty {
		if h.take(m) {
			common.addEnergy(m.negatedEnergy())
		}
	}
	commonHasHomes := !slot.GridMetered && slot.Individual == nil && common.HasEnergy()
	if err := r.markUnrecorded(slot, h, commonHasHomes); err != nil {
		return err
	}
	if err := shareSolarAgain(h.meters, slot.Meters, agreed); err != nil {
		return err
	}

	slot.empty = emptyHomesAmong(h.meters)
	slot.Meters = slices.Concat(slot.residents(h.meters), others)
	if slot.Individual == nil && common.HasEnergy() {
		slot.addToCommon(common)
	}
	slot.Slot = slot.withCommon().withOperator()
	return nil
}

// homes are the true accounts of a slot, while its energy is given to them.
type homes struct {
	meters []Meter
	places map[string]int
	// holders is as [Agreed.MeterHolders].
	holders map[string]string
	// recorded marks the meters whose energy the ledger knows.
	recorded []bool
}

func (h homes) holderOf(household string) string { return cmp.Or(h.holders[household], household) }

// take gives a booked meter's energy to its true holder, and says whether there is one.
func (h homes) take(m Meter) bool {
	at, listed := h.places[h.holderOf(m.Household)]
	if listed {
		h.meters[at].addEnergy(m)
		h.meters[at].Virtual.add(m.Virtual)
		h.recorded[at] = true
	}
	return listed
}

func (s *Slot) addToCommon(common Meter) {
	at := slices.IndexFunc(s.Meters, func(m Meter) bool { return m.Household == CommonAccount })
	if at < 0 {
		s.Meters = append(s.Meters, common)
		return
	}
	s.Meters[at].addEnergy(common)
}

func (v *Virtual) add(other Virtual) {
	v.BookedWh += other.BookedWh
	v.ChargeWh += other.ChargeWh
	v.DischargeWh += other.DischargeWh
}

func (m Meter) negatedEnergy() Meter {
	return Meter{ImportWh: -m.ImportWh, ExportWh: -m.ExportWh, SolarWh: -m.SolarWh, OwnChargeWh: -m.OwnChargeWh, OwnDischargeWh: -m.OwnDischargeWh}
}

var errArraysApart = errors.New("the move changes the shares of arrays that have different owners, and the ledger has only " +
	"their sum; put the money right with `essd ledger adjust`")

// shareSolarAgain divides the arrays' energy between the true residents, to whom it has gone with their homes so far.
// The ledger has each account's part of all arrays together, which cannot always be divided again.
func shareSolarAgain(homes, booked []Meter, agreed Agreed) error {
	if !slices.ContainsFunc(homes, func(m Meter) bool { return m.SolarWh != 0 }) {
		return nil
	}
	arrays := agreed.Arrays
	if len(arrays) != 1 && sharesGoWithHomes(homes, booked, agreed) {
		return nil
	}
	if len(arrays) == 0 {
		return errors.New("the move changes the shares of an array that is not in the configuration; put it back")
	}
	if slices.ContainsFunc(arrays, func(shares map[string]float64) bool { return !maps.Equal(shares, arrays[0]) }) {
		return errArraysApart
	}
	var netWh Wh
	for i := range homes {
		netWh += homes[i].SolarWh
		homes[i].SolarWh = 0
	}
	ShareSolar(homes, netWh, arrays[0], false)
	return nil
}

// sharesGoWithHomes says whether each booked resident has one true resident in its place, with the same shares of all arrays.
func sharesGoWithHomes(homes, booked []Meter, agreed Agreed) bool {
	holders := map[string]bool{}
	for i := range homes {
		if m := &homes[i]; m.isMember() || m.isBorne() {
			holders[m.Household] = true
		}
	}
	for i := range booked {
		if !booked[i].isMember() {
			continue
		}
		id := homeOf(booked[i].Household)
		holder := cmp.Or(agreed.MeterHolders[id], id)
		differs := func(shares map[string]float64) bool { return shares[id] != shares[holder] }
		if !holders[holder] || slices.ContainsFunc(agreed.Arrays, differs) {
			return false
		}
		delete(holders, holder)
	}
	return len(holders) == 0
}

// markUnrecorded marks the energy of the homes that somebody is to pay for, and that the ledger does not know, as
// missing. It fails unless official readings will follow. Those cannot help if commonHasHomes, which says that the
// common account has such energy with no grid meter to work it out afresh.
func (r *rerating) markUnrecorded(slot *rerated, h homes, commonHasHomes bool) error {
	for at := range h.meters {
		m := &h.meters[at]
		m.Vacant = m.Vacant && h.recorded[at]
		switch {
		case h.recorded[at] || !m.isMember() && !m.isBorne():
		case commonHasHomes:
			return fmt.Errorf("the ledger has the energy of all empty homes in one sum, and cannot tell that of %q; "+
				"begin the span later, and put the money right with `essd ledger adjust`", m.Household)
		case !r.asked.ImportFollows:
			return fmt.Errorf("the ledger has no record of the energy of %q's home, or cannot tell it from the common account's. "+
				"If that household took a home over, give it the same `meter` or `home` as the one before. "+
				"If it came later, give it its moves_in. Otherwise run this with --import-follows, "+
				"and then book its readings with `essd ledger import`", m.Household)
		default:
			m.Estimated = true
			slot.changes.add("the energy of " + m.Household + " is missing until it is imported")
		}
	}
	return nil
}

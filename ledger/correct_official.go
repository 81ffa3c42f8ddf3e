package ledger

import (
	"slices"
	"time"
)

// SlotMeters is what the meters have shown in a settled slot, with its corrections.
type SlotMeters struct {
	// Residents are by household, and EmptyHomes by the household that had the meter.
	Residents, EmptyHomes map[string]Meter
	// NonResidents have energy on their own accounts though the ledger does not have them living at the site. Late
	// readings are booked so after a move that is in the configuration, and has not been rerated yet.
	NonResidents map[string]Meter
	// GridEstimated means that a grid meter has measured the slot, and that its energy or another meter's is an estimate.
	GridEstimated bool
	// HasUnrecordedHomes means that [CommonAccount] has the energy of empty homes, as one sum from before ledger format 6.
	HasUnrecordedHomes bool
}

// MetersOf reads the meters' energy back from one of the book's slots.
func (b *Book) MetersOf(slot Booked) SlotMeters {
	total := slot.total()
	meters := SlotMeters{Residents: make(map[string]Meter, len(b.accounts)), EmptyHomes: map[string]Meter{}, NonResidents: map[string]Meter{}}
	knowsMembers := total.total(memberMarks) > 0 // which the first formats did not
	for at, id := range b.accounts {
		switch m := total.addedTo(Meter{Household: id}, at); {
		case total.of(memberMarks, at) != 0 || !knowsMembers && total.touches(at):
			meters.Residents[id] = m
		case m.isMember() && m.hasCounted():
			meters.NonResidents[id] = m
		}
	}
	var recordedWh Wh
	for _, home := range slot.EmptyHomes() {
		meters.EmptyHomes[home.Household] = home
		if !home.isBorne() && home.SameHomeAs == "" {
			recordedWh += home.ImportWh + home.ExportWh
		}
	}
	if at, open := b.place[CommonAccount]; open {
		common, gridMetered := total.addedTo(Meter{}, at), total.site[gridMeteredMarks] != 0
		meters.GridEstimated = gridMetered && common.Estimated
		meters.HasUnrecordedHomes = !gridMetered && common.ImportWh+common.ExportWh > recordedWh
	}
	return meters
}

// hasCounted says whether energy has passed the meter itself, and is not only a share of the arrays.
func (m *Meter) hasCounted() bool { return m.ImportWh != 0 || m.ExportWh != 0 }

// IsMisplaced says whether late readings of a household were booked by another stay than the ledger has for it.
func (s SlotMeters) IsMisplaced(household string) bool {
	_, isResident := s.Residents[household]
	_, isNonResident := s.NonResidents[household]
	whileEmpty := s.EmptyHomes[household]
	return isNonResident || isResident && whileEmpty.hasCounted()
}

// Zone is where the book's periods begin and end.
func (b *Book) Zone() *time.Location { return b.rules.Zone }

// FirstStart is the start of the first slot, or the zero time if there is none.
func (b *Book) FirstStart() time.Time { return b.firstStart }

// Apportion divides an energy in proportion to weights, so that the parts add up exactly. An energy that is not
// zero needs a positive weight.
func Apportion(wh Wh, weights []int64) []Wh {
	parts := make([]Wh, len(weights))
	for i, part := range apportion(int64(wh), weights) {
		parts[i] = Wh(part)
	}
	return parts
}

// DraftOfficial is [Book.Draft] for news from official readings, and also makes some runs of slots [Official]. That
// is booked even where the readings agree with the ledger, so the draft's Slots count the slots that become official too.
func (b *Book) DraftOfficial(history History, runs []Official, v Revision) (*Draft, error) {
	fresh := slices.DeleteFunc(slices.Clone(runs), b.IsOfficial)
	touched := map[int64]bool{} // by a slot's start, in Unix seconds
	news := v.News
	v.News = func(slot Booked) (*Late, error) {
		late, err := news(slot)
		becomesOfficial := slices.ContainsFunc(fresh, func(o Official) bool {
			inRun := !slot.Start.Before(o.From) && !slot.End.After(o.Until)
			o.From, o.Until = slot.Start, slot.End
			return inRun && !b.IsOfficial(o)
		})
		if late != nil || becomesOfficial {
			touched[slot.Start.Unix()] = true
		}
		return late, err
	}
	d, err := b.Draft(history, v)
	if err != nil || len(touched) == 0 {
		return d, err
	}
	if d.Slots == 0 {
		d.Note = v.Record(v.Event, v.What)
		d.entries.add(d.book.Note(d.Note))
	}
	d.Slots = len(touched)
	for _, e := range d.book.MakeOfficial(fresh) {
		d.entries.add(e)
	}
	return d, nil
}

// markMeasured takes the mark of an estimate off the meters of some households, and off the grid meter for [CommonAccount].
func (s *Slot) markMeasured(households []string) {
	if len(households) == 0 {
		return
	}
	measured := make(map[string]bool, len(households))
	for _, id := range households {
		measured[id] = true
	}
	s.GridEstimated = s.GridEstimated && !measured[CommonAccount]
	var inCommon, commonEstimated bool
	for i := range s.empty {
		home := &s.empty[i]
		home.Estimated = home.Estimated && !measured[home.Household]
		if account, borne := home.Account(); borne {
			measured[account] = measured[home.Household]
			continue
		}
		if home.SameHomeAs == "" {
			inCommon = inCommon || measured[home.Household]
			commonEstimated = commonEstimated || home.Estimated
		}
	}
	measured[CommonAccount] = inCommon && !commonEstimated
	for i := range s.Meters {
		m := &s.Meters[i]
		m.Estimated = m.Estimated && !measured[m.Household]
	}
}

// noteEarlierEstimates keeps the estimates that a correction clears in a closed period out of the open period's count.
func (e *Entry) noteEarlierEstimates() {
	for at, marks := range e.households[estimatedMarks] {
		if marks < 0 {
			e.set(earlierEstimatedMarks, at, e.width(), marks)
			e.set(earlierEstimatedWh, at, e.width(), e.of(estimatedWh, at))
		}
	}
}

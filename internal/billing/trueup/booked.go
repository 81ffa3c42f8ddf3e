package trueup

import (
	"errors"
	"fmt"
	"time"

	"essd/ledger"
	"essd/telemetry"
)

// slot is one meter's energy in a settled slot. Its energies are by [ledger.Direction].
type slot struct {
	// start and end are in Unix seconds.
	start, end           int64
	bookedWh, officialWh [2]ledger.Wh
	// holder is the place in [Meter.Households] of the one whose meter it was.
	holder int32
	// empty means that nobody lived in the home.
	empty     bool
	estimated bool
	// derived means that the slot was settled without the grid meter.
	derived bool
}

// isSilent says whether the meter has given nothing for the slot.
func (s *slot) isSilent() bool { return s.estimated && s.bookedWh == [2]ledger.Wh{} }

// add adds what is booked for one of the meter's households. The one with the most energy takes the correction.
func (s *slot) add(holder int, m ledger.Meter) {
	if m.ImportWh+m.ExportWh >= s.bookedWh[ledger.Import]+s.bookedWh[ledger.Export] {
		s.holder = int32(holder)
	}
	s.bookedWh[ledger.Import] += m.ImportWh
	s.bookedWh[ledger.Export] += m.ExportWh
	s.estimated = s.estimated || m.Estimated
}

// errPastSpan ends a walk through the history.
var errPastSpan = errors.New("the span is over")

// readSlots gives the slots of each of the request's meters.
func (r *Request) readSlots(book *ledger.Book, history ledger.History, whole span) ([][]slot, error) {
	slots := make([][]slot, len(r.Meters))
	err := history.EachSlot(whole.from, func(booked ledger.Booked) error {
		if booked.End.After(whole.until) {
			return errPastSpan
		}
		meters := book.MetersOf(booked)
		for i := range r.Meters {
			m := &r.Meters[i]
			if booked.Start.Before(m.From) || booked.End.After(m.Until) {
				continue
			}
			s, err := m.slotOf(booked, meters)
			if err != nil {
				return fmt.Errorf("%q at %s: %w", m.Name, localTime(booked.Start, book.Zone()), err)
			}
			slots[i] = append(slots[i], s)
		}
		return nil
	})
	if err != nil && !errors.Is(err, errPastSpan) {
		return nil, err
	}
	return slots, nil
}

// slotOf finds what is booked for the meter in a slot. The ledger says who lived in the home, and not the configuration.
func (m *Meter) slotOf(booked ledger.Booked, meters ledger.SlotMeters) (slot, error) {
	s := slot{start: booked.Start.Unix(), end: booked.End.Unix()}
	if m.isGrid() {
		flow, metered := booked.Grid()
		s.bookedWh = [2]ledger.Wh{flow.ImportWh, flow.ExportWh}
		s.derived = !metered
		s.estimated = meters.GridEstimated
		return s, nil
	}
	for _, h := range m.Households {
		if meters.IsMisplaced(h.ID) {
			return s, fmt.Errorf("%q has late readings by another stay than the ledger's; book the move with `essd ledger rerate` first", h.ID)
		}
	}
	for i, h := range m.Households {
		if resident, found := meters.Residents[h.ID]; found {
			s.add(i, resident)
			return s, nil
		}
	}
	s.empty = true
	recorded := false
	for i, h := range m.Households {
		if home, found := meters.EmptyHomes[h.ID]; found {
			s.add(i, home)
			recorded = true
		}
	}
	if recorded {
		return s, nil
	}
	for i, h := range m.Households {
		if h.Stay.Holds(booked.Start) {
			return s, fmt.Errorf("%q lived there by the configuration, but not by the ledger; "+
				"book the move with `essd ledger rerate`, or begin later with --from", h.ID)
		}
		if h.Stay.From.Before(booked.Start) {
			s.holder = int32(i)
		}
	}
	if meters.HasUnrecordedHomes {
		return s, errors.New("the home was empty, and ledgers before format 6 did not keep each empty home's energy apart; leave that time out with --from")
	}
	return s, nil
}

// officialNames are the names under which the ledger records that the meter is trued up.
func (m *Meter) officialNames() (names []string) {
	if m.isGrid() {
		return []string{telemetry.GridMeter}
	}
	for _, h := range m.Households {
		names = append(names, h.ID)
	}
	return names
}

// official lists the runs that the meter's readings make official between two times, in Unix seconds. The
// ledger takes the grid meter's two directions only together, so either makes both official.
func (m *Meter) official(from, until int64) (runs []ledger.Official) {
	for _, name := range m.officialNames() {
		for _, d := range ledger.Directions() {
			if m.Energy[d] != nil || m.isGrid() {
				runs = append(runs, ledger.Official{Meter: name, Direction: d, From: time.Unix(from, 0).UTC(), Until: time.Unix(until, 0).UTC()})
			}
		}
	}
	return runs
}

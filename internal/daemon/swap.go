package daemon

import (
	"fmt"

	"essd/internal/billing/counter"
	"essd/ledger"
)

// swapMeter changes both directions, or neither.
func (in *inputs) swapMeter(s MeterSwap) (ledger.Note, error) {
	if err := s.Check(); err != nil {
		return ledger.Note{}, err
	}
	s.Time = in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	h := in.homes[s.Household]
	if h == nil {
		return ledger.Note{}, fmt.Errorf("no household is called %q", s.Household)
	}
	importWh, exportWh, err := h.counts.Swap(s.Import, s.Export, s.Time, s.Time.Add(day-ledger.MinKept))
	if err != nil {
		return ledger.Note{}, fmt.Errorf("%w; check them, or enter the money with `essd ledger adjust`", err)
	}
	what := "the meter of " + s.Household + " was swapped" + describeSwap("import", s.Import, importWh) + describeSwap("export", s.Export, exportWh)
	note := s.Note(what, s.Household)
	h.slope = counter.Slope{}
	in.waitingNotes = append(in.waitingNotes, note)
	in.unsaved = true
	return note, nil
}

// describeSwap is one direction's part of a swap's record, and empty for one that was left alone.
func describeSwap(direction string, s *counter.Swap, addedWh int64) string {
	if s == nil {
		return ""
	}
	return fmt.Sprintf(", %s from %.3f to %.3f kWh, which adds %.3f kWh", direction, s.OldWh/1e3, s.NewWh/1e3, float64(addedWh)/1e3)
}

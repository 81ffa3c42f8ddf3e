package meters

import (
	"fmt"

	"essd/internal/billing/counter"
	"essd/ledger"
)

// Swap is a fitter's record of the replacement of a household's meter. A direction that is nil is left alone.
type Swap struct {
	ledger.Warrant
	Household string        `json:"household"`
	Import    *counter.Swap `json:"import,omitempty"`
	Export    *counter.Swap `json:"export,omitempty"`
}

// Swap counts the energy that neither the old meter nor the new one reported, and returns the note
// that the next commit stores with it. It changes both directions, or fails and changes neither.
func (s *Set) Swap(swap Swap) (ledger.Note, error) {
	if err := swap.Check(); err != nil {
		return ledger.Note{}, err
	}
	swap.Time = s.now()
	s.mu.Lock()
	defer s.mu.Unlock()
	h := s.households[swap.Household]
	if h == nil {
		return ledger.Note{}, fmt.Errorf("no household is called %q", swap.Household)
	}
	oldestBookable := swap.Time.Add(day - ledger.MinKept)
	importWh, exportWh, err := h.counters.Swap(swap.Import, swap.Export, swap.Time, oldestBookable)
	if err != nil {
		return ledger.Note{}, fmt.Errorf("%w; check them, or enter the money with `essd ledger adjust`", err)
	}
	h.slope = counter.Slope{}

	text := "the meter of " + swap.Household + " was swapped"
	text += describeSwap("import", swap.Import, importWh)
	text += describeSwap("export", swap.Export, exportWh)
	note := swap.Record(ledger.Event{Kind: ledger.MeterReplaced}, text, swap.Household)
	s.notes = append(s.notes, note)
	return note, nil
}

// describeSwap is one direction's part of a swap's record, and empty for one that was left alone.
func describeSwap(direction string, s *counter.Swap, addedWh int64) string {
	if s == nil {
		return ""
	}
	return fmt.Sprintf(", %s from %.3f to %.3f kWh, which adds %.3f kWh", direction, s.OldWh/1e3, s.NewWh/1e3, float64(addedWh)/1e3)
}

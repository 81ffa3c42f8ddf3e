package daemon

import (
	"context"
	"fmt"

	"essd/internal/config"
	"essd/internal/metering"
	"essd/ledger"
)

// MeterSwap is a fitter's record of a household's meter. A direction that is nil is left alone.
type MeterSwap struct {
	ledger.Warrant
	Household string         `json:"household"`
	Import    *metering.Swap `json:"import,omitempty"`
	Export    *metering.Swap `json:"export,omitempty"`
}

// SwapMeter has a site's daemon book the energy that neither meter reported, and gives the record of it.
func SwapMeter(ctx context.Context, cfg *config.Config, s MeterSwap) (ledger.Note, error) {
	return ask[ledger.Note](ctx, cfg.StateDir, swapRoute, s)
}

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
	counts, what := *h.counts, "the meter of "+s.Household+" was swapped"
	for _, direction := range []struct {
		name    string
		swap    *metering.Swap
		counter *metering.Counter
	}{{"import", s.Import, &counts.In}, {"export", s.Export, &counts.Out}} {
		if swap := direction.swap; swap != nil {
			swapped, addedWh, err := direction.counter.Swapped(*swap, s.Time, s.Time.Add(day-ledger.MinKept))
			if err != nil {
				return ledger.Note{}, fmt.Errorf("%s: %w; check them, or enter the money with `essd ledger adjust`", direction.name, err)
			}
			*direction.counter = swapped
			what += fmt.Sprintf(", %s from %.3f to %.3f kWh, which adds %.3f kWh", direction.name, swap.OldWh/1e3, swap.NewWh/1e3, float64(addedWh)/1e3)
		}
	}
	note := s.Note(what, s.Household)
	*h.counts, h.slope, in.waitingNotes, in.unsaved = counts, metering.Slope{}, append(in.waitingNotes, note), true
	return note, nil
}

package counter

import (
	"errors"
	"fmt"
	"time"
)

// Handover is where counting went from one counter to another: the old one's last reading, and the
// new one's first. To is zero until that has come.
type Handover struct {
	OldWh float64   `json:"old_wh"`
	NewWh float64   `json:"new_wh"`
	From  time.Time `json:"from"`
	To    time.Time `json:"to,omitzero"`
}

func (h Handover) awaitsNewMeter() bool { return h.To.IsZero() }

// Swap is one direction of a fitter's record: what the old meter showed when it was taken out, and
// the new one when it was put in.
type Swap struct {
	OldWh float64 `json:"old_wh"`
	NewWh float64 `json:"new_wh"`
}

// A swap that would add more than swapSlackWh, and swapPowerW over the time without readings, is a typing error.
const (
	swapSlackWh = 1e4
	swapPowerW  = 5e4
)

// Swapped returns the counter with the energy of a meter swap added, which no reading showed. It
// works before and after the counter has found the new meter by itself. It fails if the record has
// been entered already or does not fit the readings, or if the old meter was last read before
// notBefore, since that energy can no longer be booked.
func (c Counter) Swapped(s Swap, now, notBefore time.Time) (swapped Counter, addedWh int64, err error) {
	if c.LastSwap != nil && *c.LastSwap == s {
		return c, 0, errors.New("this swap has been entered already")
	}
	// The record may be of the last handover, or of one that no reading has shown yet.
	unseen := Handover{OldWh: c.Wh, From: c.At}
	candidates := []Handover{unseen}
	if c.Handover != nil {
		candidates = []Handover{*c.Handover, unseen}
	}
	for _, h := range candidates {
		missed, fits := s.missedIn(h, now)
		if fits && !h.From.Before(notBefore) {
			return c.withSwap(s, h, missed), missed.Wh, nil
		}
	}
	return c, 0, candidates[0].swapError(notBefore)
}

// missedIn returns the energy that neither meter reported during a handover, and whether that can be true.
func (s Swap) missedIn(h Handover, now time.Time) (missed Span, fits bool) {
	if h.awaitsNewMeter() {
		h.NewWh, h.To = s.NewWh, now
	}
	oldMeterWh := int64(s.OldWh) - int64(h.OldWh)
	newMeterWh := int64(h.NewWh) - int64(s.NewWh)
	missed = Span{From: h.From, To: h.To, Wh: oldMeterWh + newMeterWh, Estimated: true}
	mostWh := swapSlackWh + swapPowerW*h.To.Sub(h.From).Hours()
	return missed, oldMeterWh >= 0 && newMeterWh >= 0 && float64(missed.Wh) <= mostWh
}

// withSwap returns a copy of the counter in which a record has completed a handover.
func (c *Counter) withSwap(s Swap, h Handover, missed Span) Counter {
	swapped := c.clone()
	swapped.Handover = nil
	swapped.LastSwap = &s
	if h.awaitsNewMeter() {
		swapped.endSeries(missed.To, s.OldWh)
		swapped.beginSeries(missed.To, s.NewWh)
		swapped.forgetSeries()
		swapped.Wh, swapped.At = s.NewWh, missed.To
		swapped.Run = nil
		swapped.Unproven = false
	}
	if missed.Wh > 0 {
		swapped.Pending = append(swapped.Pending, missed)
		sortByStart(swapped.Pending)
	}
	return swapped
}

// swapError says why a record does not fit the handover.
func (h Handover) swapError(notBefore time.Time) error {
	switch {
	case h.From.IsZero():
		return errors.New("this counter has never been read")
	case h.From.Before(notBefore):
		return fmt.Errorf("the old meter was last read on %s, which is too long ago", h.From.Format(time.DateOnly))
	case h.awaitsNewMeter():
		return fmt.Errorf("the readings do not fit the last that was seen, %.3f kWh", h.OldWh/1e3)
	}
	return fmt.Errorf("the readings do not fit the old meter's last, %.3f kWh, and the new one's first, %.3f kWh", h.OldWh/1e3, h.NewWh/1e3)
}

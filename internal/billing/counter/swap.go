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

// Swap is one direction of a fitter's record: what the old meter showed when it was taken out, and
// the new one when it was put in.
type Swap struct {
	OldWh float64 `json:"old_wh"`
	NewWh float64 `json:"new_wh"`
}

// A swap that would add more than this, and this power over the time without readings, is a slip of the pen.
const swapSlackWh, swapPowerW = 1e4, 5e4

// Swapped is the counter with the energy added that no reading showed, before or after it has found
// the new meter by itself. Energy from before a time can no longer be booked.
func (c Counter) Swapped(s Swap, now, notBefore time.Time) (swapped Counter, addedWh int64, err error) {
	if c.LastSwap != nil && *c.LastSwap == s {
		return c, 0, errors.New("this swap has been entered already")
	}
	open := Handover{OldWh: c.Wh, From: c.At}
	candidates := []Handover{open}
	if c.Handover != nil {
		candidates = []Handover{*c.Handover, open}
	}
	for _, h := range candidates {
		seen := !h.To.IsZero()
		if !seen {
			h.NewWh, h.To = s.NewWh, now
		}
		beforeWh, afterWh := int64(s.OldWh)-int64(h.OldWh), int64(h.NewWh)-int64(s.NewWh)
		if h.From.Before(notBefore) || min(beforeWh, afterWh) < 0 || float64(beforeWh+afterWh) > swapSlackWh+swapPowerW*h.To.Sub(h.From).Hours() {
			continue
		}
		swapped = c.clone()
		swapped.Handover, swapped.LastSwap = nil, &s
		if !seen {
			swapped.forgetSeries()
			swapped.Wh, swapped.At = s.NewWh, now
			swapped.Run = nil
			swapped.Unproven = false
		}
		addedWh = beforeWh + afterWh
		if addedWh > 0 {
			swapped.Pending = append(swapped.Pending, Span{From: h.From, To: h.To, Wh: addedWh, Estimated: true})
			sortByStart(swapped.Pending)
		}
		return swapped, addedWh, nil
	}
	switch h := candidates[0]; {
	case h.From.IsZero():
		err = errors.New("this counter has never been read")
	case h.From.Before(notBefore):
		err = fmt.Errorf("the old meter was last read on %s, which is too long ago", h.From.Format(time.DateOnly))
	case h.To.IsZero():
		err = fmt.Errorf("the readings do not fit the last that was seen, %.3f kWh", h.OldWh/1e3)
	default:
		err = fmt.Errorf("the readings do not fit the old meter's last, %.3f kWh, and the new one's first, %.3f kWh", h.OldWh/1e3, h.NewWh/1e3)
	}
	return c, 0, err
}

package drivers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// ErrBeyondRange means that the device's registers cannot carry a power that the site is configured
// for. A reading would wrap around, and could have the wrong sign.
var ErrBeyondRange = errors.New("beyond the range of the device's registers")

// Span is a greatest power in W, in either direction: over all phases, and on one. It says what a
// site needs, or what a device's registers carry. A field that is zero says nothing.
type Span struct {
	TotalW, PhaseW float64
}

// Check gives nil if registers of this span carry what a site needs, and otherwise an
// [ErrBeyondRange] with both figures.
func (s Span) Check(needed Span) error {
	if s.TotalW > 0 && needed.TotalW > s.TotalW {
		return fmt.Errorf("%.1f kW is %w, which end at %.1f kW", needed.TotalW/1e3, ErrBeyondRange, floorKW(s.TotalW))
	}
	if s.PhaseW > 0 && needed.PhaseW > s.PhaseW {
		return fmt.Errorf("%.1f kW on a phase is %w, which end at %.1f kW", needed.PhaseW/1e3, ErrBeyondRange, floorKW(s.PhaseW))
	}
	return nil
}

// floorKW rounds down to 0.1 kW, so that a user can configure the figure that a message names.
func floorKW(powerW float64) float64 { return math.Floor(powerW/100) / 10 }

// Highest gives the greatest magnitude that the register carries, with its scale applied.
func (r Register) Highest() float64 {
	return r.Format.highest() * math.Abs(cmp.Or(r.Scale, 1))
}

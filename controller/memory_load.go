package controller

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// loadMemory is how much of the past net load is kept, and informs a forecast.
const loadMemory = 56 * day

// History is a net load over the last few weeks, in steps of planning.
type History struct {
	// Last is the start of the last step, in Unix seconds.
	Last int64 `json:"last"`
	// LastSlots is how many slots the last step has had so far.
	LastSlots   int     `json:"last_slots"`
	StepSeconds int64   `json:"step_seconds"`
	NetKW       Profile `json:"net_w"`
}

// Profile is mean powers in kW, oldest first, with NaN for those that are not known. A profile is
// stored with every slot, so its text is short: whole watts, with "?" for unknown.
type Profile []float64

// MarshalText returns the profile's powers in whole watts, each followed by a space. It never fails.
func (p Profile) MarshalText() (text []byte, _ error) {
	for _, kW := range p {
		if math.IsNaN(kW) {
			text = append(text, '?')
		} else {
			watts := int64(math.Round(kW * 1e3))
			text = strconv.AppendInt(text, watts, 10)
		}
		text = append(text, ' ')
	}
	return text, nil
}

// UnmarshalText reads what [Profile.MarshalText] writes. It fails on a field that is neither a whole number nor "?".
func (p *Profile) UnmarshalText(text []byte) error {
	*p = nil
	for field := range strings.FieldsSeq(string(text)) {
		kW := math.NaN()
		if field != "?" {
			watts, err := strconv.ParseInt(field, 10, 64)
			if err != nil {
				return fmt.Errorf("read a history of load: %w", err)
			}
			kW = float64(watts) / 1e3
		}
		*p = append(*p, kW)
	}
	return nil
}

// at returns the net load at a time in Unix seconds, or NaN if it is not known.
func (h History) at(unix int64) float64 {
	steps := int64(len(h.NetKW))
	first := h.Last - (steps-1)*h.StepSeconds
	sinceFirst := unix - first
	if sinceFirst < 0 || sinceFirst >= steps*h.StepSeconds {
		return math.NaN()
	}
	return h.NetKW[sinceFirst/h.StepSeconds]
}

// highestSince returns the highest net load that is known from a time on, or 0 if none is positive.
func (h History) highestSince(from time.Time) float64 {
	var highestKW float64
	stepStart := h.Last
	for _, kW := range slices.Backward(h.NetKW) {
		if stepStart < from.Unix() {
			break
		}
		if !math.IsNaN(kW) {
			highestKW = max(highestKW, kW)
		}
		stepStart -= h.StepSeconds
	}
	return highestKW
}

// resampled returns a copy of the history in steps of stepSeconds, of which the last starts at last.
func (h History) resampled(last, stepSeconds int64) History {
	netKW := make(Profile, int64(loadMemory.Seconds())/stepSeconds)
	for i := range netKW {
		stepsBeforeLast := int64(len(netKW) - 1 - i)
		netKW[i] = h.at(last - stepsBeforeLast*stepSeconds)
	}
	return History{Last: last, StepSeconds: stepSeconds, NetKW: netKW}
}

// with returns the history with a slot's net load added. It may reuse the memory of h.
func (h History) with(slotStart time.Time, step time.Duration, netKW float64) History {
	stepStart := slotStart.Truncate(step).Unix()
	stepSeconds := int64(step.Seconds())
	sameGrid := h.StepSeconds == stepSeconds && len(h.NetKW) > 0
	switch {
	case sameGrid && stepStart == h.Last:
		// The slot belongs to the last step.
	case sameGrid && stepStart == h.Last+stepSeconds:
		h.Last = stepStart
		h.LastSlots = 0
		h.NetKW = append(h.NetKW[1:], 0)
	default:
		h = h.resampled(stepStart, stepSeconds)
	}

	h.LastSlots++
	meanKW := &h.NetKW[len(h.NetKW)-1]
	if h.LastSlots == 1 {
		*meanKW = netKW
	}
	*meanKW += (netKW - *meanKW) / float64(h.LastSlots)
	return h
}

// filledFrom returns the history in the steps of other, with what it does not know taken from other.
func (h History) filledFrom(other History) History {
	last := max(h.Last, other.Last)
	filled := h.resampled(last, other.StepSeconds)
	for i, kW := range other.resampled(last, other.StepSeconds).NetKW {
		if math.IsNaN(filled.NetKW[i]) {
			filled.NetKW[i] = kW
		}
	}
	filled.LastSlots = 1
	return filled
}

// before returns the net load by the number of steps before start, with nowKW at 0.
func (h History) before(start time.Time, step time.Duration, nowKW float64) []float64 {
	last := start.Add(-step).Unix()
	stepSeconds := int64(step.Seconds())
	if h.Last != last || h.StepSeconds != stepSeconds || len(h.NetKW) != int(loadMemory/step) {
		h = h.resampled(last, stepSeconds)
	}
	agoKW := make([]float64, len(h.NetKW)+1)
	agoKW[0] = nowKW
	for i, kW := range h.NetKW {
		agoKW[len(h.NetKW)-i] = kW
	}
	return agoKW
}

package controller

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// minPlanStep keeps plans and their history small, however short the slot.
const minPlanStep = 15 * time.Minute

// planStep is the shortest whole number of slots that lasts minPlanStep and divides a day.
func planStep(slot time.Duration) time.Duration {
	step := slot
	for step < time.Hour && (step < minPlanStep || day%step != 0) {
		step += slot
	}
	return step
}

// History is a net load over the last few weeks, in steps of planning.
type History struct {
	// Last is the start of the last step, in Unix seconds. LastSlots is how many slots it has had.
	Last        int64   `json:"last"`
	LastSlots   int     `json:"last_slots"`
	StepSeconds int64   `json:"step_seconds"`
	NetKW       Profile `json:"net_w"`
}

// Profile is mean powers in kW, oldest first, with NaN for those that are not known. It is stored
// with every slot, so its text is short: whole watts, with "?" for unknown.
type Profile []float64

// MarshalText implements [encoding.TextMarshaler].
func (p Profile) MarshalText() (text []byte, _ error) {
	for _, kw := range p {
		if math.IsNaN(kw) {
			text = append(text, '?')
		} else {
			text = strconv.AppendInt(text, int64(math.Round(kw*1e3)), 10)
		}
		text = append(text, ' ')
	}
	return text, nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Profile) UnmarshalText(text []byte) error {
	*p = nil
	for field := range strings.FieldsSeq(string(text)) {
		kw := math.NaN()
		if field != "?" {
			w, err := strconv.ParseInt(field, 10, 64)
			if err != nil {
				return fmt.Errorf("read a history of load: %w", err)
			}
			kw = float64(w) / 1e3
		}
		*p = append(*p, kw)
	}
	return nil
}

// at is the net load at a time in Unix seconds, or NaN.
func (h History) at(unix int64) float64 {
	if since := unix - h.Last + int64(len(h.NetKW)-1)*h.StepSeconds; since >= 0 && since < int64(len(h.NetKW))*h.StepSeconds {
		return h.NetKW[since/h.StepSeconds]
	}
	return math.NaN()
}

// movedTo is the history in other steps, or up to another last one.
func (h History) movedTo(last, stepSeconds int64) History {
	moved := History{Last: last, StepSeconds: stepSeconds, NetKW: make(Profile, int64(loadMemory.Seconds())/stepSeconds)}
	for i := range moved.NetKW {
		moved.NetKW[i] = h.at(last - int64(len(moved.NetKW)-1-i)*stepSeconds)
	}
	return moved
}

// with adds a slot's net load. It may reuse the memory of h.
func (h History) with(slotStart time.Time, step time.Duration, netKW float64) History {
	switch last, seconds := slotStart.Truncate(step).Unix(), int64(step.Seconds()); {
	case h.StepSeconds == seconds && last == h.Last+seconds && len(h.NetKW) > 0:
		h.Last, h.LastSlots, h.NetKW = last, 0, append(h.NetKW[1:], 0)
	case h.StepSeconds != seconds || last != h.Last || len(h.NetKW) == 0:
		h = h.movedTo(last, seconds)
	}
	latest := &h.NetKW[len(h.NetKW)-1]
	if h.LastSlots++; h.LastSlots == 1 {
		*latest = netKW
	}
	*latest += (netKW - *latest) / float64(h.LastSlots)
	return h
}

// filledFrom takes from another history what this one does not know.
func (h History) filledFrom(other History) History {
	filled := h.movedTo(max(h.Last, other.Last), other.StepSeconds)
	for i, kw := range other.movedTo(filled.Last, other.StepSeconds).NetKW {
		if math.IsNaN(filled.NetKW[i]) {
			filled.NetKW[i] = kw
		}
	}
	filled.LastSlots = 1
	return filled
}

// before gives the net load by the number of steps before a start, with the present at 0.
func (h History) before(start time.Time, step time.Duration, nowKW float64) []float64 {
	last, seconds := start.Add(-step).Unix(), int64(step.Seconds())
	if h.Last != last || h.StepSeconds != seconds || len(h.NetKW) != int(loadMemory/step) {
		h = h.movedTo(last, seconds)
	}
	ago := make([]float64, len(h.NetKW)+1)
	ago[0] = nowKW
	for i, kw := range h.NetKW {
		ago[len(h.NetKW)-i] = kw
	}
	return ago
}

package counter

import (
	"cmp"
	"math"
	"slices"
	"time"
)

const (
	// leastJumpWh is the smallest step that can be taken back.
	leastJumpWh = 10
	// A counter remembers at most maxJumps, each for jumpMemory.
	maxJumps   = 8
	jumpMemory = 7 * 24 * time.Hour
	// leastStoredJumpWh is the smallest jump that is worth writing to flash with every slot.
	leastStoredJumpWh = 2000
	// trialTime is how long all that a new meter counts is one jump, in case it was the old meter's fault.
	trialTime = time.Hour
)

// Jump is a step of a counter that later readings may contradict. The last step is always one,
// since nothing has confirmed it. One that stands out from the steps before stays one for longer.
type Jump struct {
	ID int `json:"id"`
	// The counter went from BeforeWh at From to AfterWh at To.
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	BeforeWh float64   `json:"before_wh"`
	AfterWh  float64   `json:"after_wh"`
	// CountedWh is the energy that came of it, which is less where phases are netted.
	CountedWh int64 `json:"counted_wh"`
	StandsOut bool  `json:"stands_out,omitempty"`
	// UsualWh is [Counter.UsualWh] from before the jump.
	UsualWh float64 `json:"usual_wh,omitempty"`
	// Booked is the part of that energy which is in the ledger, with the bounds of its slots.
	Booked []Span `json:"booked,omitempty"`
}

// TakeBack records that a counter fell from HighWh, and that Wh were taken from the time between From and To.
type TakeBack struct {
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
	HighWh float64   `json:"high_wh"`
	Wh     int64     `json:"wh"`
}

func (j *Jump) sizeWh() float64 { return j.AfterWh - j.BeforeWh }

func (j *Jump) noteBooked(s Span) {
	last := len(j.Booked) - 1
	sameSlots := last >= 0 && j.Booked[last].From.Equal(s.From) && j.Booked[last].To.Equal(s.To)
	if sameSlots {
		j.Booked[last].Wh += s.Wh
	} else if s.Wh > 0 {
		j.Booked = append(j.Booked, s)
	}
}

// jump returns the jump with an ID, or nil.
func (c *Counter) jump(id int) *Jump {
	for i := range c.Jumps {
		if c.Jumps[i].ID == id {
			return &c.Jumps[i]
		}
	}
	return nil
}

func (c *Counter) standsOut(stepWh float64) bool { return stepWh >= 2*c.UsualWh+leastJumpWh }

// rememberStep notes the rise to a reading, and gives the ID of its jump, or zero if it is too small for one.
func (c *Counter) rememberStep(at time.Time, wh float64) (id int) {
	stepWh := wh - c.Wh
	step := Jump{From: c.At, To: at, BeforeWh: c.Wh, AfterWh: wh, StandsOut: c.standsOut(stepWh), UsualWh: c.UsualWh}
	if step.StandsOut && c.UsualWh > 0 {
		c.UsualWh = 2*c.UsualWh + leastJumpWh
	} else {
		c.UsualWh = math.Ceil(stepWh)
	}

	if c.newMeterOnTrial(at) {
		c.Jumps[0].To, c.Jumps[0].AfterWh = at, wh
		return c.Jumps[0].ID
	}
	c.forget(func(j Jump) bool { return !j.StandsOut || at.Sub(j.To) > jumpMemory })
	if stepWh < leastJumpWh {
		return 0
	}
	return c.remember(step)
}

// newMeterOnTrial reports whether the only jump is that of a new meter, and takes in its further steps.
func (c *Counter) newMeterOnTrial(at time.Time) bool {
	h := c.Handover
	if h == nil || at.Sub(h.To) >= trialTime {
		return false
	}
	return len(c.Jumps) == 1 && c.Jumps[0].BeforeWh == h.NewWh
}

// remember adds a jump, in place of the smallest if there are too many, and gives its ID.
func (c *Counter) remember(j Jump) (id int) {
	if len(c.Jumps) >= maxJumps {
		smallest := slices.MinFunc(c.Jumps, func(a, b Jump) int { return cmp.Compare(a.sizeWh(), b.sizeWh()) })
		c.forget(func(other Jump) bool { return other.ID == smallest.ID })
	}
	j.ID = 1
	for c.jump(j.ID) != nil {
		j.ID++
	}
	c.Jumps = append(c.Jumps, j)
	return j.ID
}

// forget drops some jumps. Their energy stays, and can no longer be taken back.
func (c *Counter) forget(which func(Jump) bool) {
	before := len(c.Jumps)
	c.Jumps = slices.DeleteFunc(c.Jumps, which)
	if len(c.Jumps) == before {
		return
	}
	clearID := func(s *Span) {
		if s.Jump != 0 && c.jump(s.Jump) == nil {
			s.Jump = 0
		}
	}
	for i := range c.Pending {
		clearID(&c.Pending[i])
	}
	for i := range c.reserved.pending {
		clearID(&c.reserved.pending[i].Span)
	}
}

// forgetSmallJumps drops the jumps that ordinary loads make all day, unless unconfirmed readings may contradict them.
func (c *Counter) forgetSmallJumps() {
	if c.Run == nil {
		c.forget(func(j Jump) bool { return j.sizeWh() < leastStoredJumpWh })
	}
}

// forgetSeries drops the jumps and the last take-back, which say nothing about another meter's readings.
func (c *Counter) forgetSeries() {
	c.forget(func(Jump) bool { return true })
	c.LastTakeBack = nil
}

// contradictedBy gives the jumps that a fall to a reading undoes, or none if they do not explain it.
// A device that has lost its latest count falls too, but to a value that it has really shown. So the
// reading must be one that the jumps had skipped, or the fall must have nearly their size.
func (c *Counter) contradictedBy(wh float64) []Jump {
	fallWh := c.Wh - wh
	explains := func(sizeWh float64, oldest Jump) bool {
		// The jump and the fall each hide a real step, which may be well above the usual.
		nearly := sizeWh-fallWh <= min(sizeWh/4+4*c.UsualWh, sizeWh/2)
		return fallWh <= sizeWh && (wh < oldest.AfterWh || nearly)
	}
	var togetherWh float64
	for i, j := range slices.Backward(c.Jumps) {
		if explains(j.sizeWh(), j) {
			return []Jump{j}
		}
		togetherWh += j.sizeWh()
		if explains(togetherWh, j) {
			return slices.Clone(c.Jumps[i:])
		}
	}
	return nil
}

// retract removes all the energy of some jumps: from what is pending or, as far as it is booked, by
// asking for corrections. It gives that energy, and the times that are now without any.
func (c *Counter) retract(jumps []Jump) (wh int64, emptied []Span) {
	for _, j := range jumps {
		c.Pending = slices.DeleteFunc(c.Pending, func(s Span) bool { return s.Jump == j.ID })
		c.Retracted = append(c.Retracted, j.Booked...)
		c.forget(func(other Jump) bool { return other.ID == j.ID })
		wh += j.CountedWh
		emptied = append(emptied, Span{From: j.From, To: j.To})
	}
	return wh, emptied
}

// takeBack moves the counter down to a reading that contradicts some jumps. What really flowed
// during them and since the counter last rose is spread evenly over those times.
func (c *Counter) takeBack(at time.Time, wh float64, jumps []Jump) []Span {
	oldest := jumps[0]
	fallWh := int64(c.Wh) - int64(wh)
	c.LastTakeBack = nil
	if oldest.To.Sub(oldest.From) > slowestReports { // it may have been the catching up after an outage
		c.LastTakeBack = &TakeBack{From: oldest.From, To: oldest.To, HighWh: c.Wh, Wh: fallWh}
	}

	c.UsualWh = min(c.UsualWh, oldest.UsualWh) // or the next spike might not stand out
	retractedWh, emptied := c.retract(jumps)
	last := &emptied[len(emptied)-1]
	if c.RoseAt.After(last.To) {
		emptied = append(emptied, Span{From: c.RoseAt, To: at})
	} else {
		last.To = at
	}
	for i, j := range c.Jumps {
		if j.From.After(oldest.From) { // it was read with the error in it
			c.Jumps[i].BeforeWh -= c.Wh - wh
			c.Jumps[i].AfterWh -= c.Wh - wh
		}
	}
	c.moveTo(at, wh)
	c.RoseAt = at
	realWh := retractedWh - fallWh
	flowed := spreadEvenly(realWh, emptied...)
	if c.standsOut(float64(realWh)) { // the reading may still be too high
		c.markAsJump(oldest.From, at, flowed)
	}
	return flowed
}

// markAsJump remembers the spans that led to the counter's position as a single jump.
func (c *Counter) markAsJump(from, to time.Time, spans []Span) {
	beforeWh := c.Wh - float64(totalWh(spans))
	id := c.remember(Jump{From: from, To: to, BeforeWh: beforeWh, AfterWh: c.Wh, StandsOut: true, UsualWh: c.UsualWh})
	for i := range spans {
		spans[i].Jump = id
	}
}

// undoesTakeBack says whether a reading has sprung back to the series that was taken back.
func (c *Counter) undoesTakeBack(at time.Time, wh float64) bool {
	t := c.LastTakeBack
	if t == nil || wh < t.HighWh {
		return false
	}
	if at.Sub(t.To) > jumpMemory || at.Sub(c.At) > slowestReports {
		return false
	}
	stepWh := wh - c.Wh
	return c.standsOut(stepWh) && stepWh >= float64(t.Wh)/2
}

// restore moves the counter up towards such a reading, by the energy that it puts back where it was taken from.
func (c *Counter) restore(at time.Time, wh float64) []Span {
	t := c.LastTakeBack
	restoredWh := min(int64(wh)-int64(c.Wh), t.Wh)
	c.LastTakeBack = nil
	c.Wh = min(c.Wh+float64(restoredWh), wh)
	flowed := []Span{{From: t.From, To: t.To, Wh: restoredWh, Estimated: true}}
	c.markAsJump(c.At, at, flowed) // if this is wrong in its turn, any real energy in it is of the present
	return flowed
}

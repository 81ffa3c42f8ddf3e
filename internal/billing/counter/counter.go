package counter

import (
	"math"
	"slices"
	"time"
)

// Rules are the times and the limit that shape counting.
type Rules struct {
	Slot time.Duration
	// Grace is the longest step between readings that counts as measured. Energy that is no
	// later than this for its slot goes into the next, which spares a correction in every slot.
	Grace time.Duration
	// MaxPowerW is the most power that the meter can plausibly show.
	MaxPowerW float64
}

// Counter is one direction of a meter. Its JSON form is stored.
type Counter struct {
	// Wh is the last reading that was accepted, made at At. At is zero before the first.
	Wh float64   `json:"wh"`
	At time.Time `json:"at,omitzero"`
	// RoseAt is when the counter last moved, or was first read.
	RoseAt time.Time `json:"rose_at,omitzero"`
	// Unproven is set until the counter has risen from its first reading, which may itself be wrong.
	Unproven bool `json:"unproven,omitempty"`
	// Partial is set while the series may lack a part of its sum. A leap is then that part's return, and no energy.
	Partial bool `json:"partial,omitempty"`
	// Run holds the latest readings while they do not continue the counter.
	Run *Run `json:"run,omitempty"`

	// Pending is the energy that has not been booked yet, in the order of its start.
	Pending []Span `json:"pending,omitempty"`
	// Retracted is energy that was booked and has been taken back, until a correction has booked
	// that too. Each span covers the slots that had the energy.
	Retracted []Span `json:"retracted,omitempty"`

	// UsualWh follows the size of the counter's steps: down at once, and up by doubling.
	UsualWh float64 `json:"usual_wh,omitempty"`
	// Jumps are the recent steps that later readings may yet contradict, oldest first.
	Jumps []Jump `json:"jumps,omitempty"`
	// LastTakeBack is kept if it undid a gap's energy, in case the readings that caused it were the wrong ones.
	LastTakeBack *TakeBack `json:"last_take_back,omitempty"`
	// Handover is the last change of counter, until a [Swap] has filled it in.
	Handover *Handover `json:"handover,omitempty"`
	LastSwap *Swap     `json:"last_swap,omitempty"`
	// Series is the run of readings to which Wh belongs, and Previous is the one before it.
	Series   Series `json:"series,omitzero"`
	Previous Series `json:"previous,omitzero"`

	// readSinceStart is set from the first reading that this process has accepted. It and Unproven
	// are read through [Counter.state].
	readSinceStart bool
	// remainderWh is the fraction that integrating a power has left over.
	remainderWh float64
	reserved    reservation
}

// step moves the counter on to a reading that continues it, and gives the energy in between.
func (c *Counter) step(at time.Time, wh float64) Span {
	flowed := Span{From: c.At, To: at, Wh: int64(wh) - int64(c.Wh)}
	if wh > c.Wh {
		flowed.Jump = c.rememberStep(at, wh)
		c.RoseAt = at
		c.Unproven = false
	}
	c.moveTo(at, wh)
	return flowed
}

// moveTo makes a reading the counter's position, and counts nothing.
func (c *Counter) moveTo(at time.Time, wh float64) {
	c.Wh = wh
	c.At = at
	c.Run = nil
	c.readSinceStart = true
}

// begin takes the first reading, from which counting starts.
func (c *Counter) begin(at time.Time, wh float64) {
	c.beginSeries(at, wh)
	c.moveTo(at, wh)
	c.RoseAt = at
	c.Unproven = true
	if h := c.Handover; h != nil {
		c.Handover = &Handover{OldWh: h.OldWh, NewWh: wh, From: h.From, To: at}
	}
}

// notePartial follows a verdict on a reading. A series that begins with a partial sum stays partial
// until it has accepted a whole one.
func (c *Counter) notePartial(v Verdict, partial bool) {
	switch v {
	case Outdated, Unconfirmed:
	case First, Replaced, Rebased:
		c.Partial = partial
	default:
		c.Partial = c.Partial && partial
	}
}

// integrate counts a power that was held between two times, for a meter that has never sent this
// counter. One that has will account for the time itself.
func (c *Counter) integrate(from, to time.Time, powerW float64, rules Rules) {
	flowed := powerW > 0 && to.After(from)
	if c.state() != unread || !flowed {
		return
	}
	wholeWh, remainderWh := math.Modf(c.remainderWh + powerW*to.Sub(from).Hours())
	c.remainderWh = remainderWh
	c.add(Span{From: from, To: to, Wh: int64(wholeWh), Estimated: true}, rules)
}

// retime moves every time but those of booked slots, which stay where the ledger has them.
func (c *Counter) retime(move func(time.Time) time.Time) {
	moveAll := func(times ...*time.Time) {
		for _, t := range times {
			if !t.IsZero() {
				*t = move(*t)
			}
		}
	}
	moveSpan := func(s *Span) {
		moveAll(&s.From, &s.To)
		s.Estimated = true
	}
	moveAll(&c.At, &c.RoseAt, &c.Series.At, &c.Previous.At)
	for i := range c.Pending {
		moveSpan(&c.Pending[i])
	}
	for i := range c.reserved.pending {
		moveSpan(&c.reserved.pending[i].Span)
	}
	for i := range c.Jumps {
		moveAll(&c.Jumps[i].From, &c.Jumps[i].To)
	}
	if r := c.Run; r != nil {
		moveAll(&r.From, &r.FirstAt, &r.LastAt)
	}
	if t := c.LastTakeBack; t != nil {
		moveAll(&t.From, &t.To)
	}
	if h := c.Handover; h != nil {
		moveAll(&h.From, &h.To)
	}
}

// startAfresh prepares the counter for the first reading from another source. Its energy stays.
func (c *Counter) startAfresh() {
	c.forgetSeries()
	handover := c.Handover
	if c.state() != unread {
		handover = &Handover{OldWh: c.Wh, From: c.At}
		c.endSeries(c.At, c.Wh)
	}
	*c = Counter{
		Pending:   c.Pending,
		Retracted: c.Retracted,
		Handover:  handover,
		LastSwap:  c.LastSwap,
		Series:    c.Series,
		Previous:  c.Previous,
		reserved:  c.reserved,
	}
}

// clone is a copy that shares nothing with the counter.
func (c *Counter) clone() Counter {
	other := *c
	other.Run = clonePointer(c.Run)
	other.LastTakeBack = clonePointer(c.LastTakeBack)
	other.Handover = clonePointer(c.Handover)
	other.LastSwap = clonePointer(c.LastSwap)
	other.Pending = slices.Clone(c.Pending)
	other.Retracted = slices.Clone(c.Retracted)
	other.reserved = reservation{slices.Clone(c.reserved.pending), slices.Clone(c.reserved.retracted)}
	other.Jumps = slices.Clone(c.Jumps)
	for i, j := range other.Jumps {
		other.Jumps[i].Booked = slices.Clone(j.Booked)
	}
	return other
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

package ledger

import (
	"slices"
	"time"
)

// A counter stands at the energy that its account has been billed to date, plus an offset. So an ordinary slot
// stores nothing for it, and an entry has a counterEvent only for what its energy does not explain.

// register numbers the counters: each account has two, in the order of the directions.
type register int

func registerOf(account int, d Direction) register { return register(2*account + int(d)) }

func (r register) account() int         { return int(r / 2) }
func (r register) direction() Direction { return Direction(r % 2) }

// counterEventKind says what a counterEvent does. The numbers are stored.
type counterEventKind uint8

const (
	counterShifted  counterEventKind = iota // the offset grows by wh
	counterReported                         // the position becomes estimated, or is no longer so
	counterBegan                            // the account is billed by a series from this reading on
	counterEnded                            // and up to this one
)

// counterEvent is one change to what the book knows of a counter.
type counterEvent struct {
	kind     counterEventKind
	register register
	counterReading
	// series is the ID of the one that begins.
	series int64
}

// counterReading is where one counter stood at a time.
type counterReading struct {
	time      time.Time
	wh        int64
	estimated bool
}

// counterSpan is one series of a counter at both ends of a time.
type counterSpan struct{ start, end counterReading }

// counterState is what the book knows of one counter.
type counterState struct {
	offsetWh  int64
	estimated bool
	// running is set while the account is billed by a series, which has been read since start.
	running bool
	series  int64
	start   counterReading
	// ended has the spans that have ended in the open period.
	ended []counterSpan
}

// counterStates has a place for each register. It may be short.
type counterStates []counterState

func (s counterStates) of(r register) counterState {
	if int(r) < len(s) {
		return s[r]
	}
	return counterState{}
}

func (s *counterStates) add(events []counterEvent) {
	for _, e := range events {
		for len(*s) <= int(e.register) {
			*s = append(*s, counterState{})
		}
		c := &(*s)[e.register]
		switch e.kind {
		case counterShifted:
			c.offsetWh += e.wh
		case counterReported:
			c.estimated = e.estimated
		case counterBegan:
			c.running = true
			c.series = e.series
			c.start = e.counterReading
		case counterEnded:
			c.running = false
			c.ended = append(slices.Clip(c.ended), counterSpan{c.start, e.counterReading}) // a clone may share the list
		}
	}
}

// position is where a running counter stands after the last slot.
func (b *Book) position(r register) counterReading {
	c := b.counters.of(r)
	return counterReading{b.settledUntil, b.toDate.meteredWh(r.account(), r.direction()) + c.offsetWh, c.estimated}
}

// closeCounters makes one period's last readings the first of the next.
func (b *Book) closeCounters() {
	for r := range b.counters {
		c := &b.counters[r]
		c.ended = nil
		if c.running {
			c.start = b.position(register(r))
		}
	}
}

// allCounterEvents gives the entry's events, with those that a correction implies: it changes
// what is billed, and leaves the counters where they are.
func (e *Entry) allCounterEvents() []counterEvent {
	if e.kind != correctionKind {
		return e.counterEvents
	}
	events := slices.Clip(e.counterEvents)
	for r := range registerOf(e.width(), Import) {
		if wh := e.meteredWh(r.account(), r.direction()); wh != 0 {
			events = append(events, shifted(r, -wh))
		}
	}
	return events
}

func shifted(r register, wh int64) counterEvent {
	return counterEvent{kind: counterShifted, register: r, counterReading: counterReading{wh: wh}}
}

// MoveCounters records where the counters stand at the end of the last slot, once corrections have booked their
// late energy. It gives the entry to store, or none if no counter has moved.
func (b *Book) MoveCounters(counters []Counter) []Entry {
	e := Entry{kind: noteKind, start: b.settledUntil, end: b.settledUntil}
	for _, c := range counters {
		at, open := b.place[c.Household]
		if r := registerOf(at, c.Direction); open && b.counters.of(r).running {
			b.followCounter(&e, r, c)
		}
	}
	if len(e.counterEvents) == 0 {
		return nil
	}
	b.add(&e)
	return []Entry{e}
}

// followCounters adds the events of a slot's counters to its entry. The span of a counter that is not among them ends.
func (b *Book) followCounters(e *Entry, counters []Counter) {
	if len(counters)+len(b.counters) == 0 {
		return
	}
	listed := make([]bool, registerOf(len(b.accounts)+len(e.joined), Import))
	last := 0
	for _, c := range counters {
		at, open := b.placeNear(last, c.Household, e.joined)
		if !open {
			continue
		}
		last = at
		if r := registerOf(at, c.Direction); !listed[r] {
			listed[r] = true
			b.followCounter(e, r, c)
		}
	}
	for r := range register(len(b.counters)) {
		if b.counters[r].running && !listed[r] {
			e.counterEvents = append(e.counterEvents, counterEvent{kind: counterEnded, register: r, counterReading: b.position(r)})
		}
	}
}

// placeNear finds an account, which may be one that an entry opens. It is fastest for the one at a place, and the next.
func (b *Book) placeNear(near int, household string, joined []string) (at int, open bool) {
	for at := near; at <= near+1; at++ {
		isOpen := at < len(b.accounts) && b.accounts[at] == household
		joins := at >= len(b.accounts) && at-len(b.accounts) < len(joined) && joined[at-len(b.accounts)] == household
		if isOpen || joins {
			return at, true
		}
	}
	if at, open := b.place[household]; open {
		return at, true
	}
	at = slices.Index(joined, household)
	return len(b.accounts) + max(at, 0), at >= 0
}

// followCounter adds to an entry the events that take a register to a counter's position.
func (b *Book) followCounter(e *Entry, r register, c Counter) {
	add := func(kind counterEventKind, reading counterReading) {
		e.counterEvents = append(e.counterEvents, counterEvent{kind: kind, register: r, counterReading: reading})
	}
	state, before := b.counters.of(r), b.position(r)
	entryWh := e.meteredWh(r.account(), r.direction())
	switch {
	case !state.running:
		add(counterBegan, c.readingBefore(e, r.account(), entryWh))
		e.counterEvents[len(e.counterEvents)-1].series = c.Series.ID
	case state.series != c.Series.ID:
		last := before
		if c.Previous.ID == state.series && !c.Previous.Time.IsZero() {
			last = c.Previous.reading(state.start.time, e.end)
		}
		add(counterEnded, last)
		first := counterReading{e.end, int64(c.Wh), c.Estimated}
		if !c.Series.Time.IsZero() {
			first = c.Series.reading(last.time, e.end)
		}
		add(counterBegan, first)
		e.counterEvents[len(e.counterEvents)-1].series = c.Series.ID
	}
	if unexplainedWh := int64(c.Wh) - before.wh - entryWh; unexplainedWh != 0 {
		add(counterShifted, counterReading{wh: unexplainedWh})
	}
	if c.Estimated != state.estimated {
		add(counterReported, counterReading{estimated: c.Estimated})
	}
}

// readingBefore is where a counter stood when an account began to be billed by it, in a slot with so much energy.
func (c Counter) readingBefore(slot *Entry, account int, slotWh int64) counterReading {
	wh := int64(c.Wh) - slotWh
	if !c.Series.Time.Before(slot.start) || wh < int64(c.Series.Wh) {
		return c.Series.reading(slot.start, slot.end)
	}
	return counterReading{slot.start, wh, c.Estimated || slot.of(estimatedMarks, account) != 0}
}

// reading is the series' known reading, with its time kept between two bounds.
func (s Series) reading(earliest, latest time.Time) counterReading {
	at := min(max(s.Time.Unix(), earliest.Unix()), latest.Unix())
	return counterReading{time: time.Unix(at, 0).UTC(), wh: int64(s.Wh)}
}

// counterTotal adds up the counter events of the entries that a compaction replaces.
type counterTotal struct {
	events []counterEvent
	// latest finds the one shift, and the one report, that a register needs.
	latest map[counterEventKey]int
}

type counterEventKey struct {
	kind     counterEventKind
	register register
}

func (t *counterTotal) add(e *Entry) {
	if t.latest == nil {
		t.latest = map[counterEventKey]int{}
	}
	for _, event := range e.allCounterEvents() {
		key := counterEventKey{event.kind, event.register}
		at, seen := t.latest[key]
		switch {
		case seen && event.kind == counterShifted:
			t.events[at].wh += event.wh
		case seen && event.kind == counterReported:
			t.events[at] = event
		default:
			t.latest[key] = len(t.events)
			t.events = append(t.events, event)
		}
	}
}

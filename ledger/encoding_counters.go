package ledger

import "math"

// An entry's counter events are stored as their number, and then each one's kind and register, followed by
//
//	for a shift: its Wh
//	for a report: 1 if the position is estimated
//	for a beginning or an end: the reading's time, its Wh, 1 if it is estimated, and the ID of the series

func (w *encoder) counterEvent(e counterEvent) {
	w.put(int64(e.kind), int64(e.register))
	switch e.kind {
	case counterShifted:
		w.put(e.wh)
	case counterReported:
		w.put(mark(e.estimated))
	case counterBegan, counterEnded:
		w.counterReading(e.counterReading)
		w.put(e.series)
	}
}

func (d *decoder) counterEvent() (e counterEvent) {
	e.kind = counterEventKind(d.count(int(counterEnded)))
	e.register = register(d.count(math.MaxInt32))
	switch e.kind {
	case counterShifted:
		e.wh = d.next()
	case counterReported:
		e.estimated = d.count(1) == 1
	case counterBegan, counterEnded:
		e.counterReading = d.counterReading()
		e.series = d.next()
	}
	return e
}

func (w *encoder) counterReading(r counterReading) { w.put(r.time.Unix(), r.wh, mark(r.estimated)) }

func (d *decoder) counterReading() counterReading {
	return counterReading{time: d.time(), wh: d.next(), estimated: d.count(1) == 1}
}

// counterStates writes the counters into a checkpoint.
func (w *encoder) counterStates(states counterStates) {
	putList(w, states, func(c counterState) {
		w.put(c.offsetWh, mark(c.estimated), mark(c.running), c.series)
		w.counterReading(c.start)
		putList(w, c.ended, func(s counterSpan) {
			w.counterReading(s.start)
			w.counterReading(s.end)
		})
	})
}

func (d *decoder) counterStates() counterStates {
	return listOf(d, func() counterState {
		c := counterState{offsetWh: d.next(), estimated: d.count(1) == 1, running: d.count(1) == 1, series: d.next()}
		c.start = d.counterReading()
		c.ended = listOf(d, func() counterSpan { return counterSpan{d.counterReading(), d.counterReading()} })
		return c
	})
}

// countersWidth is how many accounts the entry's counter events need.
func (e *Entry) countersWidth() (width int) {
	for _, event := range e.counterEvents {
		width = max(width, event.register.account()+1)
	}
	return width
}

func (w *encoder) official(o Official) {
	w.text(o.Meter)
	w.put(int64(o.Direction), o.From.Unix(), o.Until.Unix())
}

func (d *decoder) official() Official {
	return Official{Meter: d.text(), Direction: Direction(d.count(int(Export))), From: d.time(), Until: d.time()}
}

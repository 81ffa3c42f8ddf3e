package importer

import (
	"context"
	"fmt"
	"slices"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// survey is a first pass over a table, for what no single row tells. It ends once all is settled.
type survey struct {
	dates                     parse.OrderDetector
	days                      dayEdges
	lowestNumber, mostNumbers int
}

func (t *table) survey(ctx context.Context) error {
	s := survey{dates: parse.OrderDetector{SubDaily: t.wide || t.start.clock != nil}, lowestNumber: 1}
	stated, reason := t.statedStamps()
	rows := 0
	err := t.eachRow(ctx, func(row sheet.Row) (more bool, _ error) {
		when, ok := t.timeOf(row)
		if !ok {
			return true, nil
		}
		s.dates.Observe(when.start)
		s.days.observe(when.start)
		s.lowestNumber, s.mostNumbers = min(s.lowestNumber, when.number), max(s.mostNumbers, when.number)
		for _, v := range t.values {
			if !t.numbers.Certain() && !v.is(isOther) {
				t.numbers.Observe(row.Cell(v.index), parse.Position{Line: row.Line, Column: v.name})
			}
		}
		rows++
		return rows < headRows || t.start.numbered() || !t.numbers.Certain() ||
			t.DateOrder == parse.Unordered && !s.dates.Certain() || stated == "" && s.days.mayEnd(), nil
	})
	if err != nil {
		return err
	}
	if t.order = t.DateOrder; t.order == parse.Unordered {
		if t.order, err = s.dates.Order(); err != nil {
			return t.from.ErrorAt(t.firstLine, fmt.Errorf("%q: %w; pass --date-order dmy or mdy", t.start.date.cells[0], err))
		}
	}
	if s.dates.SawAmbiguous() {
		t.note("%s: the dates are %s (--date-order)", t.from.Name, t.order)
	}
	switch {
	case t.wide:
		t.note("%s: a row is the day in %s, and its columns are intervals of %s, the first from %s (--stamps)", t.from.Name, t.start,
			duration(t.values[0].slot.seconds), clockTime(t.values[0].slot.fromSeconds))
	case t.start.numbered():
		t.firstNumber, t.slotSeconds = s.lowestNumber, slotSeconds(s.mostNumbers-s.lowestNumber+1)
		if t.Interval > 0 {
			t.slotSeconds = int64(t.Interval.Seconds())
		}
		if t.slotSeconds == 0 {
			return t.from.ErrorAt(t.firstLine, fmt.Errorf("%q counts up to %d, which fits no usual interval; pass --interval", t.start.clock.name, s.mostNumbers))
		}
		t.note("%s: %s counts intervals of %s, and number %d starts at midnight (--interval)", t.from.Name, t.start, duration(t.slotSeconds), t.firstNumber)
	case t.end != nil:
		t.note("%s: %s is the start of each interval, and %s its end (--column)", t.from.Name, t.start, t.end)
	case t.start.isSpan():
		t.note("%s: %s gives the start and the end of each interval (--column)", t.from.Name, t.start)
	default:
		if short := s.days.shortSeconds(); short > 0 && stated != Starts {
			t.shortSeconds, stated, reason = int64(short), Ends, "since it is the last second or minute within it"
		}
		if stated == "" {
			stated, reason = s.days.stamps()
		}
		t.ends = stated == Ends
		t.note("%s: %s is the %s of each interval, %s (--stamps)", t.from.Name, t.start, stated, reason)
	}
	return nil
}

func (t *table) statedStamps() (_ Stamps, reason string) {
	switch {
	case t.Stamps != "":
		return t.Stamps, "as asked"
	case t.start.says() != "":
		return t.start.says(), "by its heading"
	case readWords.in(t.start.heading()):
		return Ends, "since it is the moment of reading or settling"
	case t.end != nil || t.start.isSpan() || slices.ContainsFunc(t.values, func(v valueColumn) bool { return v.is(isOwn) }):
		return Starts, "as in essd's own files"
	case t.saysEnds():
		return Ends, "by the text above the table"
	}
	return "", ""
}

// dayEdges tells ends from starts by how the times meet midnight. A download covers whole days, so
// its starts run from 00:00 to 23:45, and its ends from 00:15 to 00:00.
type dayEdges struct {
	first, last parse.Stamp
	stepSeconds int // from the first time to the next, negative if the newest is first
	has2400     bool
	hasMidnight bool
	unaligned   bool // some time is not a whole number of steps from the first
}

func (d *dayEdges) observe(s parse.Stamp) {
	const halfDay = parse.DaySeconds / 2
	if !d.first.HasDate {
		d.first = s
	}
	if d.stepSeconds == 0 {
		d.stepSeconds = (s.ClockSeconds-d.first.ClockSeconds+3*halfDay)%parse.DaySeconds - halfDay
	}
	d.hasMidnight = d.hasMidnight || s.ClockSeconds == 0
	d.unaligned = d.unaligned || d.stepSeconds != 0 && (s.ClockSeconds-d.first.ClockSeconds)%d.stepSeconds != 0
	d.last, d.has2400 = s, d.has2400 || s.ClockSeconds == parse.DaySeconds
}

// shortSeconds is by how much times such as 00:59 fall short of their intervals' ends, or 0. With
// steps under a quarter of an hour, a logger would too often hit that minute by chance.
func (d *dayEdges) shortSeconds() int {
	step := max(d.stepSeconds, -d.stepSeconds)
	for short, shortestStep := range map[int]int{1: 300, 60: 900} {
		if !d.unaligned && step >= shortestStep && (d.first.ClockSeconds+short)%step == 0 {
			return short
		}
	}
	return 0
}

func (d *dayEdges) mayEnd() bool {
	return d.stepSeconds == 0 || d.first.ClockSeconds == max(d.stepSeconds, 0)
}

func (d *dayEdges) stamps() (_ Stamps, reason string) {
	oldest, newest, step := d.first, d.last, d.stepSeconds
	if step < 0 {
		oldest, newest, step = newest, oldest, -step
	}
	startsUTCDay := oldest.HasOffset && oldest.ClockSeconds == oldest.OffsetSeconds
	switch {
	case d.has2400:
		return Ends, "since it reaches 24:00"
	case step > 0 && oldest.ClockSeconds == step && newest.ClockSeconds == 0 && !startsUTCDay:
		return Ends, "since it runs from one interval after midnight to midnight"
	case step > 0 && step < hourSeconds && oldest.ClockSeconds == step && d.hasMidnight && newest.ClockSeconds != parse.DaySeconds-step && !startsUTCDay:
		return Ends, "since it begins one interval after midnight" // and the last day is not over yet
	}
	return Starts, "since nothing says otherwise"
}

func clockTime(seconds int64) string {
	seconds = (seconds + parse.DaySeconds) % parse.DaySeconds
	return fmt.Sprintf("%02d:%02d", seconds/3600, seconds/60%60)
}

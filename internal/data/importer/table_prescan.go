package importer

import (
	"context"
	"fmt"
	"slices"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// timeEvidence is what the prescan has seen of a table's times.
type timeEvidence struct {
	dates   parse.OrderDetector
	edges   dayEdges
	numbers seenNumbers
}

func (e *timeEvidence) observe(when rowTime) {
	e.dates.Observe(when.start)
	e.edges.observe(when.start)
}

// prescan is a first pass over a table, for what no single row tells: the decimal mark, the order
// of the dates, and how the times relate to their intervals. It stops once all are certain.
func (t *tableReader) prescan(ctx context.Context) error {
	seen := timeEvidence{numbers: seenNumbers{lowest: 1, highestByDate: map[parse.Stamp]int{}}}
	seen.dates.SubDaily = t.isWide || t.start.clock != nil
	side, reason := t.statedSide()
	rows := 0
	err := t.eachDataRow(ctx, func(row sheet.Row) error {
		when, ok := t.timeOf(row)
		if !ok {
			return nil
		}
		seen.observe(when)
		if t.start.isNumbered() {
			seen.numbers.observe(when)
		}
		t.observeNumbers(row)
		rows++
		orderIsOpen := t.DateOrder == parse.Unordered && !seen.dates.Certain()
		sideIsOpen := (side == unknownSide && seen.edges.mayBeEnds()) || (side != Starts && seen.edges.awaitsMidnight())
		needsAllRows := t.start.isNumbered()
		if rows < headRows || needsAllRows || orderIsOpen || sideIsOpen || !t.numbers.Certain() {
			return nil
		}
		return errEnough
	})
	if err != nil {
		return err
	}
	if err := t.decideDateOrder(&seen.dates); err != nil {
		return err
	}
	switch {
	case t.isWide:
		first := t.values[0].slot
		t.note("%s: a row is the day in %s, and its columns are intervals of %s, the first from %s (--stamps)",
			t.src.Name, t.start, formatDuration(first.seconds), formatClock(first.fromSeconds))
	case t.start.isNumbered():
		return t.decideNumbering(seen.numbers)
	case t.end != nil:
		t.note("%s: %s is the start of each interval, and %s its end (--column)", t.src.Name, t.start, t.end)
	case t.start.isRange():
		t.note("%s: %s gives the start and the end of each interval (--column)", t.src.Name, t.start)
	default:
		t.decideSide(side, reason, &seen.edges)
	}
	return nil
}

func (t *tableReader) observeNumbers(row sheet.Row) {
	for _, v := range t.values {
		if !t.numbers.Certain() && !v.has(isIrrelevant) {
			t.numbers.Observe(row.Cell(v.index), parse.Position{Line: row.Line, Column: v.name})
		}
	}
}

func (t *tableReader) decideDateOrder(dates *parse.OrderDetector) error {
	t.dateOrder = t.DateOrder
	if t.dateOrder == parse.Unordered {
		detected, err := dates.Order()
		if err != nil {
			return t.src.ErrorAt(t.firstLine, fmt.Errorf("%q: %w; pass --date-order dmy or mdy", t.start.date.cells[0], err))
		}
		t.dateOrder = detected
	}
	if dates.SawAmbiguous() {
		t.note("%s: the dates are %s (--date-order)", t.src.Name, t.dateOrder)
	}
	return nil
}

// statedSide returns the side of their intervals that the times mark, if the user or the table's
// text says so, with the reason for a note.
func (t *tableReader) statedSide() (side Stamps, reason string) {
	isNativeFile := slices.ContainsFunc(t.values, func(v valueColumn) bool { return v.has(isNative) })
	switch {
	case t.Stamps != unknownSide:
		return t.Stamps, "as asked"
	case t.start.statedSide() != unknownSide:
		return t.start.statedSide(), "by its heading"
	case readingTimeWords.match(t.start.heading()):
		return Ends, "since it is the moment of reading or settling"
	case t.end != nil || t.start.isRange() || isNativeFile:
		return Starts, "as in essd's own files"
	case t.preambleSaysEnds():
		return Ends, "by the text above the table"
	}
	return unknownSide, ""
}

// decideSide decides whether the times are starts or ends, from the stated side or else from the times.
func (t *tableReader) decideSide(side Stamps, reason string, edges *dayEdges) {
	short := edges.shortSeconds()
	if short > 0 && side != Starts {
		t.shortSeconds = int64(short)
		side = Ends
		reason = "since it is the last second or minute within it"
	}
	if side == unknownSide {
		side, reason = edges.side()
	}
	t.timesAreEnds = side == Ends
	t.midnightEndsDate = t.timesAreEnds && edges.midnightEndsDate
	t.note("%s: %s is the %s of each interval, %s (--stamps)", t.src.Name, t.start, side, reason)
}

// dayEdges tells ends from starts by how the times meet midnight. A download covers whole days, so
// its starts run from 00:00 to 23:45, and its ends from 00:15 to 00:00.
type dayEdges struct {
	first, last parse.Stamp
	stepSeconds int // from the first time to the next, negative if the newest is first
	has2400     bool
	hasMidnight bool
	// midnightEndsDate says that the first 00:00 stands next to the last hour of its own date.
	midnightEndsDate bool
	followsMidnight  bool // the last time is the first 00:00, and has another date than the time before it
	unaligned        bool // some time is not a whole number of steps from the first
}

func (d *dayEdges) observe(s parse.Stamp) {
	const halfDay = parse.DaySeconds / 2
	if !d.first.HasDate {
		d.first = s
	}
	if s != d.last {
		d.observeMidnight(s)
	}
	d.last = s
	sinceFirst := s.ClockSeconds - d.first.ClockSeconds
	if d.stepSeconds == 0 {
		d.stepSeconds = (sinceFirst+3*halfDay)%parse.DaySeconds - halfDay // the shorter way round the clock
	}
	if d.stepSeconds != 0 && sinceFirst%d.stepSeconds != 0 {
		d.unaligned = true
	}
	switch s.ClockSeconds {
	case 0:
		d.hasMidnight = true
	case parse.DaySeconds:
		d.has2400 = true
	}
}

// observeMidnight looks at the times around the first 00:00. It takes each time that differs from the last.
func (d *dayEdges) observeMidnight(s parse.Stamp) {
	isSameDate := s.WithClock(d.last) == d.last
	isFirstMidnight := s.ClockSeconds == 0 && !d.hasMidnight
	oneIsInLastHour := max(s.ClockSeconds, d.last.ClockSeconds) >= parse.DaySeconds-hourSeconds
	if (isFirstMidnight || d.followsMidnight) && isSameDate && oneIsInLastHour {
		d.midnightEndsDate = true
	}
	d.followsMidnight = isFirstMidnight && !isSameDate
}

// awaitsMidnight reports whether more rows could still show which date a midnight has.
func (d *dayEdges) awaitsMidnight() bool {
	return d.followsMidnight || (!d.hasMidnight && !d.has2400 && !d.unaligned)
}

// shortSeconds is by how much times such as 00:14:59 or 00:59 fall short of their intervals' ends, or 0.
func (d *dayEdges) shortSeconds() int {
	step := max(d.stepSeconds, -d.stepSeconds)
	switch {
	case d.unaligned:
		return 0
	case step >= 300 && (d.first.ClockSeconds+1)%step == 0:
		return 1
	// With steps under a quarter of an hour, a logger would too often hit that minute by chance.
	case step >= 900 && (d.first.ClockSeconds+60)%step == 0:
		return 60
	}
	return 0
}

// mayBeEnds reports whether more rows could still show the times to be ends.
func (d *dayEdges) mayBeEnds() bool {
	return d.stepSeconds <= 0 || d.first.ClockSeconds == d.stepSeconds
}

func (d *dayEdges) side() (side Stamps, reason string) {
	oldest, newest := d.first, d.last
	step := d.stepSeconds
	if step < 0 {
		oldest, newest = newest, oldest
		step = -step
	}
	startsUTCDay := oldest.HasOffset && oldest.ClockSeconds == oldest.OffsetSeconds
	beginsAsEnds := step > 0 && oldest.ClockSeconds == step && !startsUTCDay
	reachesDayEnd := d.hasMidnight || newest.ClockSeconds == parse.DaySeconds-step
	switch {
	case d.has2400:
		return Ends, "since it reaches 24:00"
	case d.midnightEndsDate:
		return Ends, "since 00:00 has the date of the evening before it"
	case beginsAsEnds && newest.ClockSeconds == 0:
		return Ends, "since it runs from one interval after midnight to midnight"
	case beginsAsEnds && step < hourSeconds && reachesDayEnd: // the last day lacks its end
		return Ends, "since it begins one interval after midnight"
	}
	return Starts, "since nothing says otherwise"
}

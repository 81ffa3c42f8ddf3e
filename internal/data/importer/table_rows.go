package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// maxRowKinds bounds the households times labels of a table, and with that the memory.
const maxRowKinds = 20_000

// marketZone is the time of Australia's National Electricity Market, which has no summer time.
var marketZone = time.FixedZone("UTC+10", 10*3600)

// table reads a sheet with a recognised layout into channels.
type table struct {
	*job
	layout
	from origin

	numbers      parse.NumberReader
	order        parse.Order
	clock        parse.Resolver
	ends         bool
	shortSeconds int64 // by which the times fall short of their intervals' ends
	firstNumber  int
	slotSeconds  int64

	// targets has a channel for each value column, by a row's household and labels.
	targets  map[string][]*channel
	key      []byte
	block    string // the headings above the rows, once they have come again
	meanings map[string]meaning
	// Rows mostly share their time with the row above, so the last one is kept parsed.
	lastText string
	lastTime rowTime
}

func (j *job) readTable(ctx context.Context, from origin, head []sheet.Row) error {
	l, err := j.recognise(from, head)
	if err != nil {
		return err
	}
	t := &table{job: j, layout: l, from: from, targets: map[string][]*channel{}, meanings: map[string]meaning{}}
	t.numbers = parse.NumberReader{Stated: j.Decimal, Separator: from.Separator}
	if err := t.survey(ctx); err != nil {
		return err
	}
	named := cmp.Or(l.namedZone(), parse.FindZone(l.zoneText()))
	if named == nil && marketWords.in(l.start.heading()) && slices.ContainsFunc(l.values, func(v valueColumn) bool { return perMWhWords.in(v.heading) }) {
		named = marketZone
	}
	t.clock.Zone = j.zoneOf(from, named)
	if err := t.readRows(ctx); err != nil {
		return err
	}
	for _, targets := range t.targets {
		t.numbers.SmallUnit = t.numbers.SmallUnit || !t.prices && slices.ContainsFunc(targets, (*channel).inSmallUnit)
	}
	if line, err := t.numbers.Check(); err != nil {
		return from.ErrorAt(line, fmt.Errorf("%w; pass --decimal point or comma", err))
	}
	if t.numbers.Decimal() == parse.Comma {
		j.note("%s: the decimal mark is a comma (--decimal)", from.Name)
	}
	return nil
}

// eachRow visits the rows from the first of the data on, and names the line of any error.
func (t *table) eachRow(ctx context.Context, visit func(sheet.Row) (more bool, err error)) error {
	for row, err := range t.from.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if row.Line < t.firstLine {
			continue
		}
		if more, err := visit(row); err != nil {
			return t.from.ErrorAt(row.Line, err)
		} else if !more {
			break
		}
	}
	return nil
}

func (t *table) timeOf(row sheet.Row) (rowTime, bool) {
	text := t.start.text(row)
	if text == t.lastText && text != "" && t.end == nil && t.zone == nil {
		return t.lastTime, true
	}
	when, ok := t.read(row)
	if ok {
		t.lastText, t.lastTime = text, when
	}
	return when, ok
}

func (t *table) readRows(ctx context.Context) error {
	var footer error // what is wrong with a row above, should more data follow it
	skipped, firstSkipped := 0, 0
	err := t.eachRow(ctx, func(row sheet.Row) (more bool, _ error) {
		when, ok := t.timeOf(row)
		if ok && footer == nil {
			return true, t.readRow(row, when)
		}
		if ok {
			return false, footer
		}
		if t.turn(row) {
			return true, nil
		}
		skipped, firstSkipped = skipped+1, cmp.Or(firstSkipped, row.Line)
		final, problem := t.judgeUntimed(row)
		if final {
			return false, problem
		}
		footer = cmp.Or(footer, problem)
		return true, nil
	})
	if skipped > 0 && err == nil {
		t.note("%s: left out %s without a time, such as totals, from line %d on", t.from.Name, count(skipped, "row"), firstSkipped)
	}
	return err
}

// turn follows a table whose headings come again with another direction, and says whether a row is
// such headings. Any other change may be one of units or columns, and is not followed.
func (t *table) turn(row sheet.Row) bool {
	undirected := func(heading string) []string {
		return slices.DeleteFunc(parse.Words(heading), func(word string) bool { return flowOf(word) != unlabelled })
	}
	if t.wide || len(t.below) > 0 || row.Width() != t.headings.Width() {
		return false
	}
	for i, cell := range row.Cells {
		if first := t.headings.Cell(i); !slices.Equal(undirected(cell), undirected(first)) || (flowOf(cell) == unlabelled) != (flowOf(first) == unlabelled) {
			return false
		}
	}
	t.block = strings.Join(row.Cells, "\x00")
	for i, v := range t.values {
		if name := row.Cell(v.index); flowOf(name) != unlabelled {
			renamed := *v.column
			renamed.name = name
			t.values[i].column, t.values[i].flow = &renamed, flowOf(name)
		}
	}
	return true
}

// judgeUntimed says what is wrong with a row without a time, and whether it is so even at the foot.
func (t *table) judgeUntimed(row sheet.Row) (final bool, problem error) {
	anyValue := func(holds func(string) bool) bool {
		return slices.ContainsFunc(t.values, func(v valueColumn) bool { return holds(row.Cell(v.index)) })
	}
	text := strings.TrimSpace(t.start.text(row))
	switch {
	case slices.Equal(row.Cells, t.headings.Cells), row.IsSummary(), totalWords.in(text), !anyValue(func(cell string) bool { return !parse.IsMissing(cell) }):
		return false, nil
	case slices.ContainsFunc(t.below, func(r sheet.Row) bool { return slices.Equal(r.Cells, row.Cells) }):
		return false, nil
	case !anyValue(parse.IsNumber):
		return false, fmt.Errorf("the row above, on line %d, has words for values; remove it, or save each table in a file of its own", row.Line)
	case text == "":
		return false, fmt.Errorf("the row above, on line %d, has values but no time; mend it or remove it", row.Line)
	}
	return true, fmt.Errorf("%s: %q is not a time; write one such as 2024-01-31 18:00, or remove the row", t.start, text)
}

func (t *table) readRow(row sheet.Row, when rowTime) error {
	if t.from.Separator == ',' && !t.from.Worksheet && t.headings.Width() > 0 && row.Width() > t.headings.Width() && isWhole(row.Cell(t.headings.Width())) {
		return errors.New("the row has more cells than the header; a decimal comma needs quotes or another separator")
	}
	wall, valid := when.start.Wall(t.order)
	switch wall += t.shortSeconds; {
	case !valid || wall < 0 || wall > lastUnix:
		return fmt.Errorf("%q is no date from 1970 to 2100 when read %s; mend it, or pass --date-order", t.start.text(row), t.order)
	case t.clock.Zone == nil && (!when.start.HasOffset || when.hasEnd && !when.end.HasOffset || t.start.numbered() || t.wide):
		return fmt.Errorf("%q has no offset, and the file names no time zone; pass --timezone, such as --timezone Europe/Vienna", t.start.text(row))
	}
	var seconds int64
	if when.hasEnd {
		seconds = when.seconds(t.order, &t.clock)
	}
	targets, err := t.targetsOf(row, !t.prices && nominal(seconds) >= parse.DaySeconds)
	if err != nil {
		return err
	}
	record := spool.Record{Source: t.from.source, Line: uint32(row.Line), Seconds: uint32(cmp.Or(seconds, int64(t.Interval.Seconds())))}
	for i, c := range targets {
		if c == nil {
			continue
		}
		v, r := &t.values[i], record
		r.Value = t.valueOf(row, v, c)
		switch {
		case v.slot.number != 0:
			r.Seconds = uint32(v.slot.seconds)
			t.addNumbered(c, r, &t.clock, wall, v.slot.number)
		case t.wide:
			r.Seconds = uint32(v.slot.seconds)
			t.addLocal(c, r, &t.clock, wall+v.slot.fromSeconds)
		case t.start.numbered():
			r.Seconds = uint32(t.slotSeconds)
			t.addNumbered(c, r, &t.clock, wall, when.number-t.firstNumber+1)
		case when.start.HasOffset:
			r.Unix = wall - int64(when.start.OffsetSeconds)
			t.add(c, r)
		default:
			t.addLocal(c, r, &t.clock, c.closeDay(wall))
		}
	}
	return nil
}

// valueOf converts a cell. A bad one spoils its channel, which matters only if that is chosen.
func (t *table) valueOf(row sheet.Row, v *valueColumn, c *channel) float64 {
	cell := row.Cell(v.index)
	value, unit, ok := t.numbers.Parse(cell, parse.Position{Line: row.Line, Column: v.name})
	if t.prices {
		unit = unit.AsPrice()
	}
	if unit.Quantity == parse.Unstated || t.Unit.Quantity != parse.Unstated {
		unit = c.unit
	}
	switch {
	case ok && !t.prices && isFiller(value) && cmp.Or(unit.Factor, 1) >= 1:
		t.note("%s: %v is taken for a missing value", t.from.Name, value)
		return math.NaN()
	case !ok:
		c.spoil(t.from.ErrorAt(row.Line, fmt.Errorf("%s: %q is not a number; write one, leave the cell empty, or check --decimal", v.name, cell)))
	case unit.Quantity != c.unit.Quantity:
		c.spoil(t.from.ErrorAt(row.Line, fmt.Errorf("%s: %q is not in the unit of the other rows; mend it, or pass --unit", v.name, cell)))
	}
	return value * cmp.Or(unit.Factor, 1)
}

// isFiller knows the numbers that loggers write for no value. No household exports so many kWh.
func isFiller(value float64) bool {
	return value <= -999 && strings.Trim(strconv.FormatFloat(-value, 'f', -1, 64), "9.") == ""
}

// targetsOf gives the channel for each value of a row, or nil where that is of no use. Rows
// of whole days get their own, since some portals mix them in as totals.
func (t *table) targetsOf(row sheet.Row, wholeDays bool) ([]*channel, error) {
	t.key = append(strconv.AppendBool(t.key[:0], wholeDays), row.Cell(t.household)...)
	t.key = append(append(t.key, 0), t.block...)
	for _, column := range t.labels {
		t.key = append(append(t.key, 0), row.Cell(column)...)
	}
	if targets, known := t.targets[string(t.key)]; known {
		return targets, nil
	}
	household := t.from.household
	if t.household != absent && !t.from.named {
		if household = row.Cell(t.household); household == "" {
			return nil, fmt.Errorf("%s: the cell is empty; name the household, or pass --household", t.name(t.household))
		}
	}
	if len(t.targets) == maxRowKinds {
		return nil, fmt.Errorf("the rows have over %d different households and labels; leave the column at fault out with --column NAME=ignore", maxRowKinds)
	}
	labels, said := t.labelsOf(row)
	if wholeDays {
		labels = slices.Clip(append(labels, "whole days"))
	}
	targets := make([]*channel, len(t.values))
	for i, v := range t.values {
		owner := cmp.Or(v.owner, household)
		if err := t.from.CheckName(owner); err != nil && owner != t.from.household {
			return nil, fmt.Errorf("%w, or pass --encoding", err)
		}
		name := v.fullName(labels)
		m := t.assign(v.with(said).within(v.context), cmp.Or(t.role(append(labels, name)...), v.role))
		targets[i] = t.channel(t.from, owner, name, m, t.ends, v.slot.seconds == 0 && t.repeatsHeading(i))
	}
	t.targets[string(t.key)] = targets
	return targets, nil
}

// repeatsHeading says whether an earlier column of the same household has this one's name.
func (t *table) repeatsHeading(i int) bool {
	return slices.ContainsFunc(t.values[:i], func(v valueColumn) bool { return v.name == t.values[i].name && v.owner == t.values[i].owner })
}

func (t *table) labelsOf(row sheet.Row) (labels []string, said meaning) {
	for _, column := range t.labels {
		label := strings.Clone(row.Cell(column))
		if label == "" {
			continue
		}
		m, known := t.meanings[label]
		if !known {
			if m = describe(label); m.flow == unlabelled && electricityWords.in(label) {
				m.traits &^= isAmount // it may as well be power
			}
			m.traits |= describe(t.heading(column)).traits & isAmount
			if parse.IsNumber(label) || partWords.in(t.heading(column)) {
				m.traits |= isPart
			}
			t.meanings[label] = m
		}
		labels, said = append(labels, label), said.with(m)
	}
	return slices.Clip(labels), said
}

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

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

func (t *tableReader) readRows(ctx context.Context) error {
	// footerErr is what is wrong with a row above, unless that turns out to be in the table's footer.
	var footerErr error
	skipped := 0
	firstSkippedLine := 0
	err := t.eachDataRow(ctx, func(row sheet.Row) error {
		when, hasTime := t.timeOf(row)
		switch {
		case hasTime && footerErr != nil:
			return footerErr
		case hasTime:
			return t.readRow(row, when)
		case t.startsBlock(row):
			t.enterBlock(row)
			return nil
		}
		skipped++
		firstSkippedLine = cmp.Or(firstSkippedLine, row.Line)
		mayBeFooter, err := t.checkRowWithoutTime(row)
		if !mayBeFooter {
			return err
		}
		footerErr = cmp.Or(footerErr, err)
		return nil
	})
	if err != nil {
		return err
	}
	if skipped > 0 {
		t.note("%s: left out %s without a time, such as totals, from line %d on", t.src.Name, plural(skipped, "row"), firstSkippedLine)
	}
	return nil
}

// startsBlock reports whether a row is the headings again, perhaps with another direction. Any other
// change may be one of units or columns, and is not followed.
func (t *tableReader) startsBlock(row sheet.Row) bool {
	if t.isWide || len(t.subheadings) > 0 || row.Width() != t.headings.Width() {
		return false
	}
	for i, cell := range row.Cells {
		original := t.headings.Cell(i)
		if !slices.Equal(wordsBesidesFlow(cell), wordsBesidesFlow(original)) {
			return false
		}
		if namesFlow(cell) != namesFlow(original) {
			return false
		}
	}
	return true
}

func namesFlow(text string) bool { return flowOf(text) != unknownFlow }

func wordsBesidesFlow(heading string) []string {
	return slices.DeleteFunc(parse.Words(heading), namesFlow)
}

// enterBlock gives the value columns the names and directions of repeated headings.
func (t *tableReader) enterBlock(headings sheet.Row) {
	t.blockHeadings = strings.Join(headings.Cells, "\x00")
	for i, v := range t.values {
		name := headings.Cell(v.index)
		if !namesFlow(name) {
			continue
		}
		renamed := *v.column
		renamed.name = name
		t.values[i].column = &renamed
		t.values[i].flow = flowOf(name)
	}
}

// checkRowWithoutTime returns what is wrong with such a row, if anything, and whether it may pass
// all the same if no data follow it.
func (t *tableReader) checkRowWithoutTime(row sheet.Row) (mayBeFooter bool, err error) {
	timeText := strings.TrimSpace(t.start.text(row))
	isTotals := row.IsSummary() || totalWords.match(timeText)
	hasValue := t.anyValueCell(row, func(cell string) bool { return !parse.IsMissing(cell) })
	switch {
	case t.isHeaderRow(row), isTotals, !hasValue:
		return true, nil
	case !t.anyValueCell(row, parse.IsNumber):
		return true, fmt.Errorf("the row above, on line %d, has words for values; remove it, or save each table in a file of its own", row.Line)
	case timeText == "":
		return true, fmt.Errorf("the row above, on line %d, has values but no time; fix it or remove it", row.Line)
	}
	return false, fmt.Errorf("%s: %q is not a time; write one such as 2024-01-31 18:00, or remove the row", t.start, timeText)
}

func (t *tableReader) anyValueCell(row sheet.Row, holds func(cell string) bool) bool {
	return slices.ContainsFunc(t.values, func(v valueColumn) bool { return holds(row.Cell(v.index)) })
}

// readRow adds each value of a row to its channel.
func (t *tableReader) readRow(row sheet.Row, when rowTime) error {
	if t.hasSplitDecimal(row) {
		return errors.New("the row has more cells than the header; a decimal comma needs quotes or another separator")
	}
	wall, err := t.wallTime(row, when)
	if err != nil {
		return err
	}
	statedSeconds := when.seconds(t.dateOrder, &t.resolver)
	wholeDays := !t.wantsPrices && nominalSeconds(statedSeconds) >= parse.DaySeconds
	destinations, err := t.destinationsOf(row, wholeDays)
	if err != nil {
		return err
	}
	if err := t.readKind(row, destinations); err != nil {
		return err
	}
	seconds := cmp.Or(statedSeconds, int64(t.Interval.Seconds()))
	for i, to := range destinations {
		if to.channel == nil {
			continue
		}
		v := &t.values[i]
		r := spool.Record{Value: t.readValue(row, v, to), Seconds: uint32(seconds), Source: t.src.number, Line: uint32(row.Line)}
		t.addValue(to.channel, r, when, wall, v.slot)
	}
	return nil
}

// hasSplitDecimal reports whether a comma-separated row has digits beyond the last heading, as it
// does if a decimal comma was not quoted.
func (t *tableReader) hasSplitDecimal(row sheet.Row) bool {
	if t.src.Separator != ',' || t.src.Worksheet {
		return false
	}
	width := t.headings.Width()
	return width > 0 && row.Width() > width && isWhole(row.Cell(width))
}

// wallTime returns a row's wall-clock time. It fails if that is implausible, or needs a zone that
// is not known.
func (t *tableReader) wallTime(row sheet.Row, when rowTime) (int64, error) {
	wall, valid := when.start.Wall(t.dateOrder)
	wall += t.shortSeconds
	if !valid || wall < 0 || wall > latestUnix {
		return 0, fmt.Errorf("%q is no date from 1970 to 2100 when read %s; fix it, or pass --date-order", t.start.text(row), t.dateOrder)
	}
	needsZone := when.lacksOffset() || t.start.isNumbered() || t.isWide
	if !needsZone {
		return wall, nil
	}
	if t.resolver.Zone == nil {
		const remedy = "pass --timezone, such as --timezone Europe/Vienna"
		return 0, fmt.Errorf("%q has no offset, and the file names no time zone; %s", t.start.text(row), remedy)
	}
	return wall, t.checkZoneCell(row)
}

// checkZoneCell refuses a row that names another zone than the one in which the table is read.
func (t *tableReader) checkZoneCell(row sheet.Row) error {
	if t.zoneColumn == nil || t.overridesZone() {
		return nil
	}
	cell := row.Cell(t.zoneColumn.index)
	if cell == t.checkedZoneCell {
		return nil
	}
	t.checkedZoneCell = strings.Clone(cell)
	if isOffset(cell) && !t.zoneColumn.isConstant() { // the offsets are the summer and winter time of the user's zone
		return nil
	}
	named := parse.FindZone(cell)
	if named == nil || named.String() == t.resolver.Zone.String() {
		return nil
	}
	return fmt.Errorf("the row's time zone is %q, and the table is read in %s; save each zone's rows in a file of their own, "+
		"or if all are of one place, pass its --timezone with --override-zone", cell, t.resolver.Zone)
}

// readValue converts a cell. A bad one fails its channel, which matters only if that is chosen.
func (t *tableReader) readValue(row sheet.Row, v *valueColumn, to destination) float64 {
	cell := row.Cell(v.index)
	value, unit, ok := t.numbers.Parse(cell, parse.Position{Line: row.Line, Column: v.name})
	if t.wantsPrices {
		unit = unit.AsPrice()
	}
	if !unit.IsStated() || t.Unit.IsStated() {
		unit = to.unit
	}
	factor := cmp.Or(unit.Factor, 1)
	switch {
	case !ok && (cell == v.placeholder || saysNoValue(cell)):
		t.note("%s: %q is taken for a missing value", t.src.Name, cell)
		return math.NaN()
	case !ok:
		err := fmt.Errorf("%s: %q is not a number; write one, leave the cell empty, or check --decimal", v.name, cell)
		to.channel.fail(t.src.ErrorAt(row.Line, err))
	case !t.wantsPrices && factor >= 1 && isNoDataValue(value):
		t.note("%s: %v is taken for a missing value", t.src.Name, value)
		return math.NaN()
	case unit.Quantity != to.unit.Quantity:
		err := fmt.Errorf("%s: %q is not in the unit of the other rows; fix it, or pass --unit", v.name, cell)
		to.channel.fail(t.src.ErrorAt(row.Line, err))
	}
	return value * factor
}

// isNoDataValue knows the numbers, such as -9999, that loggers write for no value. No household
// exports so many kWh.
func isNoDataValue(value float64) bool {
	if value <= -999 {
		digits := strconv.FormatFloat(-value, 'f', -1, 64)
		return strings.Trim(digits, "9.") == ""
	}
	return false
}

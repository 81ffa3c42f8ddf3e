package importer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// edaQualities gives the quality for a value's flag. L0 is what billing tools write for no value.
var edaQualities = map[string]quality{"": measured, "L1": measured, "L2": estimated, "L3": provisional, "L0": unusable}

// edaReader reads the data sheet of the report that Austria's EDA portal makes for a community.
// Labelled rows describe the columns, and then each row has the start of a quarter hour.
type edaReader struct {
	*reports
	src       source
	document  *document
	resolver  parse.Resolver
	dateOrder parse.Order
	seconds   uint32 // the length of a row, or 0 if the steps must tell

	header  edaHeader
	columns []*edaColumn // those of use; nil until a row of data follows the header
	// These tell the two passes of the hour that a clock change repeats apart.
	lastWall    int64
	steppedBack bool
}

func (r *reports) readEDA(ctx context.Context, src source, head []sheet.Row) error {
	if err := r.begin(src, "EDA"); err != nil {
		return err
	}
	austria, err := parse.LoadZone("Europe/Vienna")
	if err != nil {
		return err
	}
	e := edaReader{
		reports:  r,
		src:      src,
		resolver: parse.Resolver{Zone: r.inputZone(src, austria)},
		seconds:  cmp.Or(uint32(r.Interval.Seconds()), edaRowSeconds(head)),
	}
	e.document, err = r.newDocument(src)
	if err != nil {
		return fmt.Errorf("%s: %w", src.Name, err)
	}
	if err := e.findDateOrder(ctx); err != nil {
		return err
	}
	return src.eachRow(ctx, e.readRow)
}

// edaRowSeconds gives a quarter hour, or 0 if several rows are all at whole hours.
func edaRowSeconds(head []sheet.Row) uint32 {
	wholeHours := 0
	for _, row := range head {
		stamp, isDate := parse.AnyDate(row.Cell(0))
		if isDate && stamp.ClockSeconds%hourSeconds != 0 {
			return quarterSeconds
		}
		if isDate {
			wholeHours++
		}
	}
	if wholeHours > 1 {
		return 0
	}
	return quarterSeconds
}

// findDateOrder allows for a spreadsheet that has saved the dates in its own way.
func (e *edaReader) findDateOrder(ctx context.Context) (err error) {
	e.dateOrder = e.DateOrder
	if e.dateOrder != parse.Unordered {
		return nil
	}
	var detector parse.OrderDetector
	err = e.src.eachRow(ctx, func(row sheet.Row) error {
		stamp, isDate := parse.AnyDate(row.Cell(0))
		if !isDate {
			return nil
		}
		detector.Observe(stamp)
		if detector.Certain() {
			return errEnough
		}
		return nil
	})
	if err != nil {
		return err
	}
	e.dateOrder, err = detector.Order()
	if err != nil {
		return fmt.Errorf("%s: %w; pass --date-order dmy or mdy", e.src.Name, err)
	}
	return nil
}

func (e *edaReader) readRow(row sheet.Row) error {
	stamp, isDate := parse.AnyDate(row.Cell(0))
	if !isDate {
		return e.readLabelledRow(row)
	}
	if e.columns == nil {
		if err := e.openColumns(); err != nil {
			return err
		}
	}
	wall, valid := stamp.Wall(e.dateOrder)
	if !valid || wall < parse.DaySeconds || wall > latestUnix {
		return fmt.Errorf("%q is not a time; write one such as 31.01.2024 18:30", row.Cell(0))
	}
	unix, exists := e.instant(stamp, wall)
	for _, c := range e.columns {
		v, err := e.valueOf(c, row)
		if err != nil {
			return fmt.Errorf("column %d: %w", c.index+1, err)
		}
		isPadding := isZeroOrUnknown(v.Value)
		switch {
		case !exists && isPadding:
			e.note("%s: left out empty or zero rows at times that the clocks skip", e.src.Name)
		case !exists:
			return fmt.Errorf("the clocks skip this time in %s; if the file has no summer time, pass --timezone UTC+1 with --override-zone", e.resolver.Zone)
		case isPadding && (wall < c.firstWall || wall > c.lastWall):
			e.noteOutsidePeriod(c)
		default:
			v.Unix = unix
			e.add(c.register, e.document, v)
		}
	}
	return nil
}

// instant returns the Unix time of the next row. In the hour that a clock change repeats, a row is of
// the second pass if it repeats the row above, or once the times have stepped back.
func (e *edaReader) instant(stamp parse.Stamp, wall int64) (unix int64, exists bool) {
	earlier, later, exists := e.resolver.Resolve(stamp, wall)
	stepsBack := e.lastWall-hourSeconds < wall && wall < e.lastWall
	e.steppedBack = earlier != later && (e.steppedBack || stepsBack)
	isSecondPass := e.steppedBack || wall == e.lastWall
	e.lastWall = wall
	if isSecondPass {
		return later, exists
	}
	return earlier, exists
}

func (e *edaReader) noteOutsidePeriod(c *edaColumn) {
	if !c.noted {
		c.noted = true
		e.note("%s: %q starts or ends within the report, so its empty or zero rows outside its own period are left out", e.src.Name, c.register.point)
	}
}

func (e *edaReader) readLabelledRow(row sheet.Row) error {
	label := edaLabel(row)
	if e.columns != nil && label == edaPointLabel { // another report follows
		e.header = edaHeader{}
		e.columns = nil
	}
	switch {
	case e.columns == nil:
		e.header.observe(label, row)
	case row.IsSummary() || strings.HasPrefix(label, edaSumLabel) || !row.HasDigits():
	default:
		return fmt.Errorf("%q is not a time; write one such as 31.01.2024 18:30", row.Cell(0))
	}
	return nil
}

// valueOf reads a row's value and its flag. It leaves the time open.
func (e *edaReader) valueOf(c *edaColumn, row sheet.Row) (reportedValue, error) {
	cell := row.Cell(c.index)
	// No quarter hour is given in whole thousands, so the last mark is the decimal one.
	numbers := parse.NumberReader{Stated: cmp.Or(e.Decimal, parse.Point)}
	if strings.LastIndexByte(cell, ',') > strings.LastIndexByte(cell, '.') {
		numbers.Stated = cmp.Or(e.Decimal, parse.Comma)
	}
	value, _, ok := numbers.Parse(cell, parse.Position{})
	if !ok {
		return reportedValue{}, fmt.Errorf("%q is not a number; write one, or leave the cell empty", cell)
	}
	flag := row.Cell(c.flagIndex)
	q, known := edaQualities[strings.ToUpper(flag)]
	if !known && !math.IsNaN(value) {
		return reportedValue{}, fmt.Errorf("its quality, %q, is none of L1, L2 and L3; download the file again", flag)
	}
	record := spool.Record{Seconds: e.seconds, Value: value, Line: uint32(row.Line)}
	return reportedValue{Record: record, unit: c.unit, quality: q}, nil
}

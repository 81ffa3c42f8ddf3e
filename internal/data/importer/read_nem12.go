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

// The records of AEMO's Meter Data File Format that matter here, and their fields.
const (
	nemChannel, nemDay, nemEvent = "200", "300", "400"

	nemNMI, nemSuffix, nemUnit, nemMinutes       = 1, 4, 7, 8
	nemDate, nemFirstValue                       = 1, 2
	nemEventFirst, nemEventLast, nemEventQuality = 1, 2, 3
)

func isNEM12(head []sheet.Row) bool {
	i := slices.IndexFunc(head, func(row sheet.Row) bool { return row.Cell(0) == nemChannel })
	return i >= 0 && i+1 < len(head) && head[i+1].Cell(0) == nemDay && !parse.IsNumber(head[i].Cell(nemSuffix))
}

// nem12 reads a file in which a 200 record opens a channel, and each 300 record is one of its days.
type nem12 struct {
	*job
	from    origin
	numbers parse.NumberReader
	clock   parse.Resolver

	target  *channel // nil while the channel is of no use
	seconds int64
	// day waits for the 400 records that may void some of its values.
	day []spool.Record
}

func (j *job) readNEM12(ctx context.Context, from origin) error {
	if j.prices {
		return fmt.Errorf("%s: this is NEM12 meter data; use `essd import readings`", from.Name)
	}
	j.note("%s: NEM12 meter data, with a household for each NMI", from.Name)
	n := nem12{job: j, from: from, numbers: parse.NumberReader{Stated: parse.Point}, clock: parse.Resolver{Zone: j.zoneOf(from, marketZone)}}
	for row, err := range from.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := n.read(row); err != nil {
			return from.ErrorAt(row.Line, err)
		}
	}
	n.endDay()
	return nil
}

func (n *nem12) read(row sheet.Row) error {
	switch row.Cell(0) {
	case nemChannel:
		n.endDay()
		return n.openChannel(row)
	case nemDay:
		if n.endDay(); n.target != nil {
			return n.readDay(row)
		}
	case nemEvent:
		first, _ := strconv.Atoi(row.Cell(nemEventFirst))
		last, _ := strconv.Atoi(row.Cell(nemEventLast))
		n.qualify(first, last, row.Cell(nemEventQuality))
	}
	return nil
}

func (n *nem12) openChannel(row sheet.Row) error {
	minutes, _, ok := n.numbers.Parse(row.Cell(nemMinutes), parse.Position{})
	if n.seconds = int64(minutes) * 60; !ok || minutes != math.Trunc(minutes) || minutes < 1 || minutes > 60 || parse.DaySeconds%n.seconds != 0 {
		return fmt.Errorf("%q is no interval in minutes; download the file again", row.Cell(nemMinutes))
	}
	suffix := strings.ToUpper(row.Cell(nemSuffix))
	m := meaning{unit: parse.FindUnit(row.Cell(nemUnit)), traits: isPart}
	switch { // the letters are from the market's side: it exports to the household
	case m.unit.Quantity != parse.Energy && m.unit.Quantity != parse.Power:
		m.traits |= isOther
	case strings.HasPrefix(suffix, "E"):
		m.flow = imported
	case strings.HasPrefix(suffix, "B"):
		m.flow = exported
	case strings.HasPrefix(suffix, "N"):
		m.flow = netted
	default:
		m.traits |= isOther
	}
	household := n.from.household
	if !n.from.named {
		household = cmp.Or(strings.Clone(row.Cell(nemNMI)), household)
	}
	m.traits |= isPerInterval
	n.target = n.channel(n.from, household, suffix, n.assign(m, n.role(suffix)), false, false)
	return nil
}

func (n *nem12) readDay(row sheet.Row) error {
	stamp, ok := parse.AnyDate(row.Cell(nemDate))
	midnight, valid := stamp.Wall(cmp.Or(n.DateOrder, parse.DayFirst))
	if !ok || !valid || midnight < 0 || midnight > lastUnix {
		return fmt.Errorf("%q is not a date; write one such as 20240131", row.Cell(nemDate))
	}
	slots := int(parse.DaySeconds / n.seconds)
	quality := row.Cell(nemFirstValue + slots)
	if len(row.Cells) < nemFirstValue+slots || parse.IsNumber(quality) {
		return errors.New("the day has too few or too many values for its channel's interval; download the file again")
	}
	for i, cell := range row.Cells[nemFirstValue:][:slots] {
		// The format has no thousands separator, so a comma is a spreadsheet's decimal mark.
		value, _, ok := n.numbers.Parse(strings.Replace(cell, ",", ".", 1), parse.Position{})
		if !ok {
			return fmt.Errorf("value %d: %q is not a number; write one, or leave the cell empty", i+1, cell)
		}
		n.day = append(n.day, spool.Record{
			Unix: midnight + int64(i)*n.seconds, Seconds: uint32(n.seconds), Value: value * cmp.Or(n.target.unit.Factor, 1),
			Source: n.from.source, Line: uint32(row.Line),
		})
	}
	n.qualify(1, slots, quality)
	return nil
}

// qualify voids the values whose quality is null. The format writes those as zero.
func (n *nem12) qualify(first, last int, quality string) {
	switch quality = strings.ToUpper(quality); {
	case len(n.day) == 0:
	case strings.HasPrefix(quality, "N"):
		for i := max(first, 1); i <= min(last, len(n.day)); i++ {
			n.day[i-1].Value = math.NaN()
		}
	case strings.IndexAny(quality, "EFS") == 0:
		n.note("%s: some values are the meter provider's estimates", n.from.Name)
	}
}

func (n *nem12) endDay() {
	for _, r := range n.day {
		n.addLocal(n.target, r, &n.clock, r.Unix)
	}
	n.day = n.day[:0]
}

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

// The records of AEMO's Meter Data File Format that matter here.
const (
	nemChannelRecord = "200"
	nemDayRecord     = "300"
	nemEventRecord   = "400"
)

// The fields of a channel record.
const (
	nemNMI     = 1
	nemSuffix  = 4
	nemUnit    = 7
	nemMinutes = 8
)

// The fields of a day record. Its quality follows its values.
const (
	nemDate       = 1
	nemFirstValue = 2
)

// The fields of an event record.
const (
	nemEventFirst   = 1
	nemEventLast    = 2
	nemEventQuality = 3
)

// nemZone is the time of Australia's National Electricity Market, which has no summer time.
var nemZone = time.FixedZone("UTC+10", 10*hourSeconds)

func isNEM12(head []sheet.Row) bool {
	i := slices.IndexFunc(head, func(row sheet.Row) bool { return row.Cell(0) == nemChannelRecord })
	if i < 0 || i+1 >= len(head) {
		return false
	}
	return head[i+1].Cell(0) == nemDayRecord && !parse.IsNumber(head[i].Cell(nemSuffix))
}

// nem12Reader reads a file in which a 200 record opens a channel, and each 300 record is one of its days.
type nem12Reader struct {
	*job
	src      source
	numbers  parse.NumberReader
	resolver parse.Resolver

	destination     // of the open channel's values
	intervalSeconds int64
	// day waits for the 400 records that may void some of its values. Its times are wall times.
	day []spool.Record
}

func (j *job) readNEM12(ctx context.Context, src source) error {
	if j.wantsPrices {
		return fmt.Errorf("%s: this is NEM12 meter data; use `essd import readings`", src.Name)
	}
	j.note("%s: NEM12 meter data, with a household for each NMI", src.Name)
	n := nem12Reader{
		job:      j,
		src:      src,
		numbers:  parse.NumberReader{Stated: parse.Point},
		resolver: parse.Resolver{Zone: j.inputZone(src, nemZone)},
	}
	for row, err := range src.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := n.readRecord(row); err != nil {
			return src.ErrorAt(row.Line, err)
		}
	}
	n.flushDay()
	return nil
}

func (n *nem12Reader) readRecord(row sheet.Row) error {
	switch row.Cell(0) {
	case nemChannelRecord:
		n.flushDay()
		return n.openChannel(row)
	case nemDayRecord:
		n.flushDay()
		if n.channel != nil {
			return n.readDay(row)
		}
	case nemEventRecord:
		first, _ := strconv.Atoi(row.Cell(nemEventFirst))
		last, _ := strconv.Atoi(row.Cell(nemEventLast))
		n.applyQuality(first, last, row.Cell(nemEventQuality))
	}
	return nil
}

func (n *nem12Reader) openChannel(row sheet.Row) error {
	minutes, _, ok := n.numbers.Parse(row.Cell(nemMinutes), parse.Position{})
	n.intervalSeconds = int64(minutes) * 60
	inRange := ok && minutes == math.Trunc(minutes) && 1 <= minutes && minutes <= 60
	if !inRange || parse.DaySeconds%n.intervalSeconds != 0 {
		return fmt.Errorf("%q is no interval in minutes; download the file again", row.Cell(nemMinutes))
	}
	household := n.src.household
	if !n.src.namedByUser {
		household = cmp.Or(strings.Clone(row.Cell(nemNMI)), household)
	}
	suffix := strings.ToUpper(row.Cell(nemSuffix))
	m := nemMeaning(suffix, parse.FindUnit(row.Cell(nemUnit)))
	m = n.applyOptions(m, n.assignedRole(suffix))
	n.destination = n.destinationFor(n.src, channelSpec{household: household, name: suffix, meaning: m})
	return nil
}

// nemMeaning reads a channel's suffix. Its letter is from the market's side, which exports to the household.
func nemMeaning(suffix string, unit parse.Unit) meaning {
	m := meaning{unit: unit, traits: isPart | isPerInterval}
	switch {
	case !unit.IsEnergyOrPower():
		m.traits |= isIrrelevant
	case strings.HasPrefix(suffix, "E"):
		m.flow = imported
	case strings.HasPrefix(suffix, "B"):
		m.flow = exported
	case strings.HasPrefix(suffix, "N"):
		m.flow = netted
	default:
		m.traits |= isIrrelevant
	}
	return m
}

func (n *nem12Reader) readDay(row sheet.Row) error {
	stamp, ok := parse.AnyDate(row.Cell(nemDate))
	midnight, valid := stamp.Wall(cmp.Or(n.DateOrder, parse.DayFirst))
	if !ok || !valid || midnight < 0 || midnight > latestUnix {
		return fmt.Errorf("%q is not a date; write one such as 20240131", row.Cell(nemDate))
	}
	slots := int(parse.DaySeconds / n.intervalSeconds)
	qualityField := nemFirstValue + slots
	quality := row.Cell(qualityField)
	if len(row.Cells) < qualityField || parse.IsNumber(quality) {
		return errors.New("the day has too few or too many values for its channel's interval; download the file again")
	}
	factor := cmp.Or(n.unit.Factor, 1)
	for i, cell := range row.Cells[nemFirstValue:qualityField] {
		// The format has no thousands separator, so a comma is a spreadsheet's decimal mark.
		value, _, ok := n.numbers.Parse(strings.Replace(cell, ",", ".", 1), parse.Position{})
		if !ok {
			return fmt.Errorf("value %d: %q is not a number; write one, or leave the cell empty", i+1, cell)
		}
		n.day = append(n.day, spool.Record{
			Unix:    midnight + int64(i)*n.intervalSeconds,
			Seconds: uint32(n.intervalSeconds),
			Value:   value * factor,
			Source:  n.src.number,
			Line:    uint32(row.Line),
		})
	}
	n.applyQuality(1, slots, quality)
	return nil
}

// applyQuality voids the day's values from first to last, counted from 1, if their quality is null.
// The format writes those as zero.
func (n *nem12Reader) applyQuality(first, last int, quality string) {
	if len(n.day) == 0 || quality == "" {
		return
	}
	switch strings.ToUpper(quality)[0] {
	case 'N':
		for i := max(first, 1); i <= min(last, len(n.day)); i++ {
			n.day[i-1].Value = math.NaN()
		}
	case 'E', 'F', 'S': // estimated, finally substituted, substituted
		n.note("%s: some values are the meter provider's estimates", n.src.Name)
	}
}

func (n *nem12Reader) flushDay() {
	for _, r := range n.day {
		n.addLocal(n.channel, r, &n.resolver, r.Unix)
	}
	n.day = n.day[:0]
}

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

// The records of AEMO's Meter Data File Format.
const (
	nemHeaderRecord  = "100"
	nemChannelRecord = "200"
	nemDayRecord     = "300"
	nemEventRecord   = "400"
	nemServiceRecord = "500"
	nemEndRecord     = "900"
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
	resolver parse.Resolver

	destination     // of the open channel's values
	intervalSeconds int64
	// day waits for the 400 records that may void some of its values. Its times are wall times.
	day []spool.Record

	// These count the rows that are none of the format's records.
	unknownRows, firstUnknownLine int
}

func (j *job) readNEM12(ctx context.Context, src source) error {
	if j.wantsPrices {
		return fmt.Errorf("%s: this is NEM12 meter data; use `essd import readings`", src.Name)
	}
	j.note("%s: NEM12 meter data, with a household for each NMI", src.Name)
	n := nem12Reader{
		job:      j,
		src:      src,
		resolver: parse.Resolver{Zone: j.inputZone(src, nemZone)},
	}
	if err := src.eachRow(ctx, n.readRecord); err != nil {
		return err
	}
	n.flushDay()
	if n.unknownRows > 0 {
		j.note("%s: left out %s that NEM12 does not have, from line %d on", src.Name, plural(n.unknownRows, "row"), n.firstUnknownLine)
	}
	return nil
}

func (n *nem12Reader) readRecord(row sheet.Row) error {
	switch row.Cell(0) {
	case nemChannelRecord:
		n.flushDay()
		return n.openChannel(row)
	case nemDayRecord:
		n.flushDay()
		return n.readDay(row)
	case nemEventRecord:
		return n.readEvent(row)
	case nemHeaderRecord, nemServiceRecord, nemEndRecord:
		return nil
	}
	n.unknownRows++
	n.firstUnknownLine = cmp.Or(n.firstUnknownLine, row.Line)
	return nil
}

func (n *nem12Reader) openChannel(row sheet.Row) error {
	minutes, err := readDecimal(row.Cell(nemMinutes))
	n.intervalSeconds = int64(minutes) * 60
	inRange := err == nil && minutes == math.Trunc(minutes) && 1 <= minutes && minutes <= 60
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
	if n.intervalSeconds == 0 {
		return errors.New("the day comes before its channel's 200 record; download the file again")
	}
	if n.channel == nil {
		return nil
	}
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
		value, err := readDecimal(cell)
		if err != nil {
			return fmt.Errorf("value %d: %w; write one, or leave the cell empty", i+1, err)
		}
		n.day = append(n.day, spool.Record{
			Unix:    midnight + int64(i)*n.intervalSeconds,
			Seconds: uint32(n.intervalSeconds),
			Value:   value * factor,
			Source:  n.src.number,
			Line:    uint32(row.Line),
		})
	}
	n.noteEstimates(quality)
	if isNullQuality(quality) {
		markUnknown(n.day)
	}
	return nil
}

// readEvent reads the quality of a part of the waiting day.
func (n *nem12Reader) readEvent(row sheet.Row) error {
	if len(n.day) == 0 {
		return nil
	}
	quality := row.Cell(nemEventQuality)
	n.noteEstimates(quality)
	if !isNullQuality(quality) {
		return nil
	}
	firstCell := row.Cell(nemEventFirst)
	lastCell := row.Cell(nemEventLast)
	first, firstErr := strconv.Atoi(firstCell)
	last, lastErr := strconv.Atoi(lastCell)
	isWithinDay := 1 <= first && first <= last && last <= len(n.day)
	if firstErr != nil || lastErr != nil || !isWithinDay {
		return fmt.Errorf("%q to %q is no range within the day's %d values; download the file again", firstCell, lastCell, len(n.day))
	}
	markUnknown(n.day[first-1 : last])
	return nil
}

// isNullQuality reports whether a quality says that there are no values. The format writes those as zero.
func isNullQuality(quality string) bool { return strings.HasPrefix(strings.ToUpper(quality), "N") }

func markUnknown(records []spool.Record) {
	for i := range records {
		records[i].Value = math.NaN()
	}
}

func (n *nem12Reader) noteEstimates(quality string) {
	const estimatedOrSubstituted = "EFS"
	if strings.IndexAny(strings.ToUpper(quality), estimatedOrSubstituted) == 0 {
		n.note("%s: some values are the meter provider's estimates", n.src.Name)
	}
}

func (n *nem12Reader) flushDay() {
	for _, r := range n.day {
		n.addLocal(n.channel, r, &n.resolver, r.Unix)
	}
	n.day = n.day[:0]
}

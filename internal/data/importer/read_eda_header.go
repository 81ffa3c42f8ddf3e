package importer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// The labels of the rows above the data, as edaLabel gives them.
const (
	edaPointLabel     = "meteringpointid"
	edaDirectionLabel = "energydirection"
	edaCodeLabel      = "metercode"
	edaSumLabel       = "spaltensumme"
)

// The labels of the rows that bound a column's values. Older reports have only the first.
var edaPeriodLabels = []string{"period", "dataperiod", "meteringpointactive"}

// What stands in the place of a metering point above a column of flags, and above a sum of all points.
const (
	edaFlagColumn  = "MM"
	edaTotalColumn = "TOTAL"
)

// The meter codes of all that passed a point's meter, in words or as OBIS. The others are shares,
// among them those by the participation factor, whose OBIS ends in T.
var (
	edaConsumption = parse.Pattern(`^gesamtverbrauch|^1-1:1\.9\.0 g\.?01\b`)
	edaGeneration  = parse.Pattern(`^gesamte? (gemeinschaftliche )?erzeugung|^1-1:2\.9\.0 g\.?01\b`)
)

// edaLabel returns a row's first cell without case and spaces, in which the layouts differ.
func edaLabel(row sheet.Row) string { return strings.Join(strings.Fields(parse.Fold(row.Cell(0))), "") }

// isEDA reports whether a sheet is the data sheet of a report.
func isEDA(head []sheet.Row) bool {
	hasRow := func(label string) bool {
		return slices.ContainsFunc(head, func(row sheet.Row) bool { return edaLabel(row) == label })
	}
	return hasRow(edaPointLabel) && hasRow(edaCodeLabel)
}

// isEDAOverview reports whether a sheet lists a community's metering points with their sums.
func isEDAOverview(head []sheet.Row) bool {
	const headingRows = 20
	var text strings.Builder
	for _, row := range head[:min(len(head), headingRows)] {
		text.WriteString(parse.Fold(strings.Join(row.Cells, "|")))
	}
	return every([]string{"energierichtung", "gesamtverbrauch lt. messung", "gesamte gemeinschaftliche erzeugung"}, func(heading string) bool {
		return strings.Contains(text.String(), heading)
	})
}

// withoutEDAOverviews drops the other worksheets of a file that has a report's data sheet. They have
// sums of the same energy.
func (j *job) withoutEDAOverviews(sheets []*sheet.Sheet) ([]*sheet.Sheet, error) {
	if len(sheets) == 1 {
		return sheets, nil
	}
	var others []*sheet.Sheet
	hasData := false
	for _, s := range filter(sheets, func(s *sheet.Sheet) bool { return s.Worksheet }) {
		head, err := readHead(s)
		switch {
		case err != nil:
			return nil, err
		case isEDA(head):
			hasData = true
		default:
			others = append(others, s)
		}
	}
	if !hasData {
		return sheets, nil
	}
	for _, s := range others {
		j.note("%s: left out, since it is not the EDA report's data sheet (--sheet)", s.Name)
	}
	return filter(sheets, func(s *sheet.Sheet) bool { return !slices.Contains(others, s) }), nil
}

// edaHeader is the labelled rows that describe the columns.
type edaHeader struct {
	points, directions, codes sheet.Row
	starts, ends              [3]sheet.Row // by edaPeriodLabels
}

func (h *edaHeader) observe(label string, row sheet.Row) {
	switch label {
	case edaPointLabel:
		h.points = row.Clone()
	case edaDirectionLabel:
		h.directions = row.Clone()
	case edaCodeLabel:
		h.codes = row.Clone()
	}
	for i, period := range edaPeriodLabels {
		switch label {
		case period + "start":
			h.starts[i] = row.Clone()
		case period + "end":
			h.ends[i] = row.Clone()
		}
	}
}

// holdsFlags reports whether a column has the quality of the values to its left.
func (h *edaHeader) holdsFlags(column int) bool {
	code := h.codes.Cell(column)
	return h.points.Cell(column) == edaFlagColumn || code == edaFlagColumn || code == ""
}

// describe says what a column of values is.
func (h *edaHeader) describe(column int) (registerSpec, error) {
	code := h.codes.Cell(column)
	spec := registerSpec{point: h.points.Cell(column), name: code, aliases: []string{code, strconv.Itoa(column + 1)}}
	spec.unit = cmp.Or(parse.FindUnit(code), parse.KWh)
	switch folded := parse.Fold(code); {
	case spec.point == "":
		return spec, fmt.Errorf("column %d names no metering point; download the file again", column+1)
	case edaConsumption().MatchString(folded):
		spec.name = "consumption"
		spec.flow = imported
	case edaGeneration().MatchString(folded):
		spec.name = "generation"
		spec.flow = exported
	default:
		spec.whyLeftOut = isOnlyAShare
	}
	direction := strings.ToLower(h.directions.Cell(column))
	isStated := direction == "consumption" || direction == "generation"
	if spec.whyLeftOut == "" && isStated && direction != spec.name { // it is then the community's, and not this point's
		spec.name = code
		spec.whyLeftOut = "it is not in its metering point's direction"
	}
	return spec, nil
}

// edaColumn is a column of values.
type edaColumn struct {
	index, flagIndex int // the second may be absent
	register         *register
	unit             parse.Unit
	// firstWall and lastWall bound the rows for which the metering point has data.
	firstWall, lastWall int64
	noted               bool // that there are rows outside them
}

// openColumns finds the columns of use, once the header is whole.
func (e *edaReader) openColumns() error {
	h := &e.header
	if h.points.Width() == 0 || h.codes.Width() == 0 {
		return errors.New("the values begin before the rows MeteringpointID and Metercode; download the file again")
	}
	e.columns = []*edaColumn{}
	for index := 1; index < h.codes.Width(); index++ {
		if h.holdsFlags(index) || strings.EqualFold(h.points.Cell(index), edaTotalColumn) {
			continue
		}
		spec, err := h.describe(index)
		if err != nil {
			return err
		}
		reg, err := e.registerFor(e.src, spec)
		if err != nil {
			return err
		}
		if reg.channel == nil {
			continue
		}
		c := &edaColumn{index: index, flagIndex: absent, register: reg, unit: spec.unit}
		if h.holdsFlags(index + 1) {
			c.flagIndex = index + 1
		}
		c.firstWall, c.lastWall = h.period(index, e.dateOrder)
		e.columns = append(e.columns, c)
	}
	return nil
}

// period returns the wall times that all of a column's periods have in common. An end without a time
// of day includes that day.
func (h *edaHeader) period(column int, order parse.Order) (first, last int64) {
	last = math.MaxInt64
	order = cmp.Or(order, parse.DayFirst)
	for i := range edaPeriodLabels {
		start, hasStart := parse.AnyDate(h.starts[i].Cell(column))
		if wall, valid := start.Wall(order); hasStart && valid {
			first = max(first, wall)
		}
		end, hasEnd := parse.AnyDate(h.ends[i].Cell(column))
		if !end.HasClock {
			end.ClockSeconds = parse.DaySeconds - 1
		}
		if wall, valid := end.Wall(order); hasEnd && valid {
			last = min(last, wall)
		}
	}
	return first, last
}

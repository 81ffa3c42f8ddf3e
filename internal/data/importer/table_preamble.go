package importer

import (
	"slices"
	"strings"
	"time"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

var (
	// plantRating matches a figure such as 5 kW, which gives the size of a plant and not the table's unit.
	plantRating = parse.Pattern(`(?i)\d\s*[km]?wh?\b`)
	fourDigits  = parse.Pattern(`\d{4}`)
)

// groupHeading is the text over a column's heading, which may span several columns.
func (h header) groupHeading(column int) string {
	if len(h.preamble) == 0 {
		return ""
	}
	row := h.preamble[len(h.preamble)-1]
	for i := column; i > 0; i-- {
		if text := row.Cell(i); text != "" {
			return text
		}
	}
	return ""
}

// preambleMeaning is the unit and the direction that the preamble gives a column, where it gives
// one only.
func (h header) preambleMeaning(column int) meaning {
	units, flows := h.unitsAndFlows()
	m := meaning{flow: commonValue(flows), unit: commonValue(units)}
	for _, row := range h.preamble {
		if slices.ContainsFunc(row.Cells, otherUtilityWords.match) {
			m.traits |= isOtherUtility
		}
	}
	differsByColumn := len(slices.Compact(flows)) > 1 || len(slices.Compact(units)) > 1
	if differsByColumn {
		return meaningOf(h.groupHeading(column)).withPreamble(m)
	}
	return m
}

// unitsAndFlows lists all that the preamble's cells name.
func (h header) unitsAndFlows() (units []parse.Unit, flows []flow) {
	for _, row := range h.preamble {
		for i, cell := range row.Cells {
			isKey := i == 0 && row.Width() > 1 && !parse.FindUnit(cell).IsStated() // such as "Supplier"
			if isKey {
				continue
			}
			isOneWordValue := i > 0 && len(parse.Words(cell)) == 1
			if !isOneWordValue {
				cell = titleWords.pattern().ReplaceAllString(fold(cell), "")
			}
			unit := parse.FindUnit(plantRating().ReplaceAllString(cell, ""))
			if unit.IsStated() && unit.Quantity != parse.Money {
				units = append(units, unit)
			}
			if f := flowOf(cell); f != unknownFlow {
				flows = append(flows, f)
			}
		}
	}
	return units, flows
}

// zoneInPreamble is the zone that the preamble's lines about the time zone name, or nil.
func (h header) zoneInPreamble() *time.Location {
	var lines strings.Builder
	for _, row := range h.preamble {
		line := strings.Join(row.Cells, " ")
		if zoneWords.match(line) {
			lines.WriteString(" " + line)
		}
	}
	return parse.FindZone(lines.String())
}

// preambleSaysEnds reports whether a sentence of the preamble puts the times at the intervals' ends.
func (h header) preambleSaysEnds() bool {
	return slices.ContainsFunc(h.preamble, func(row sheet.Row) bool {
		line := strings.Join(row.Cells, " ")
		if !endOfIntervalWords.match(line) || startWords.match(line) {
			return false
		}
		// A line with a date gives the end of the download.
		return !fourDigits().MatchString(line) && !slices.ContainsFunc(row.Cells, isWrittenDate)
	})
}

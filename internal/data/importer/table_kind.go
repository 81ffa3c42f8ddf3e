package importer

import (
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/series"
	"essd/internal/data/sheet"
)

// readKind passes on to a row's channels what the [series.KindColumn] of essd's own files says of them.
func (t *tableReader) readKind(row sheet.Row, destinations []destination) error {
	column := slices.Index(t.headings.Cells, series.KindColumn)
	if column < 0 {
		return nil
	}
	mark := isMarkedLoad
	if strings.EqualFold(row.Cell(column), series.MeterKind) {
		mark = isMarkedMeter
	}
	for _, to := range destinations {
		c := to.channel
		if c == nil {
			continue
		}
		c.traits |= mark
		if c.has(isMarkedLoad) && c.has(isMarkedMeter) {
			return fmt.Errorf("%s changes within a household; import each kind's rows from a file of their own", series.KindColumn)
		}
	}
	return nil
}

package statement

import (
	"slices"
	"strconv"
	"strings"

	"essd/ledger"
)

// meterHeaders are the headers of the cells of [Set.meterCells].
var meterHeaders = []string{
	"meter_number", "meter_import_wh", "meter_export_wh", "adjusted_import_wh", "adjusted_export_wh",
	"start_reading_time", "start_reading_import_wh", "start_reading_export_wh", "start_reading_estimated",
	"end_reading_time", "end_reading_import_wh", "end_reading_export_wh", "end_reading_estimated",
}

// meterCells leaves empty what is not known. After a swap, each cell of the readings has a value for each meter.
func (s Set) meterCells(a ledger.Account) []string {
	m := a.Metered
	if m == nil {
		return make([]string, len(meterHeaders))
	}
	var starts, ends []ledger.MeterReading
	for _, r := range m.Readings {
		starts = append(starts, r.Start)
		ends = append(ends, r.End)
	}
	totals := []string{
		textCell(meterNumberOf(s.cfg, a.Household)),
		intCell(m.ImportWh), intCell(m.ExportWh), intCell(m.AdjustedImportWh), intCell(m.AdjustedExportWh),
	}
	return slices.Concat(totals, s.readingCells(starts), s.readingCells(ends))
}

func (s Set) readingCells(readings []ledger.MeterReading) []string {
	cell := func(value func(ledger.MeterReading) string) string {
		var values []string
		for _, r := range readings {
			values = append(values, value(r))
		}
		return strings.Join(values, listSeparator)
	}
	return []string{
		cell(func(r ledger.MeterReading) string { return timeCell(r.Time, s.cfg.Zone) }),
		cell(func(r ledger.MeterReading) string { return counterCell(r.ImportWh) }),
		cell(func(r ledger.MeterReading) string { return counterCell(r.ExportWh) }),
		cell(func(r ledger.MeterReading) string { return strconv.FormatBool(r.Estimated) }),
	}
}

func counterCell(wh *ledger.Wh) string {
	if wh == nil {
		return ""
	}
	return intCell(*wh)
}

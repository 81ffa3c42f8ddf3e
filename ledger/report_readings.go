package ledger

import (
	"slices"
	"time"
)

// Metered is what a household's meter counted in a period, as far as it is billed there.
type Metered struct {
	// ImportWh and ExportWh are all that the period bills of the meter, corrections included. They are
	// the differences of the Readings, plus the two adjustments, if there are Readings.
	ImportWh Wh `json:"import_wh"`
	ExportWh Wh `json:"export_wh"`
	// Readings has one span for each meter that the home had in the period, oldest first. It is empty where the
	// ledger has no readings: for a meter without counters, and for a period from before ledger format 6.
	// Where only one of a meter's counters was reset, each direction has spans of its own.
	Readings []ReadingSpan `json:"readings,omitempty"`
	// AdjustedImportWh and AdjustedExportWh are billed, but lie between no two readings: a true-up from
	// official readings, the gap of a meter's swap, or energy that a late move gave to another account.
	AdjustedImportWh Wh `json:"adjusted_import_wh,omitempty"`
	AdjustedExportWh Wh `json:"adjusted_export_wh,omitempty"`
}

// ReadingSpan is one meter's counters at both ends of a time.
type ReadingSpan struct {
	Start MeterReading `json:"start"`
	End   MeterReading `json:"end"`
}

// MeterReading is where a meter's counters stood at a time.
type MeterReading struct {
	Time time.Time `json:"time"`
	// ImportWh and ExportWh are nil for a direction that the meter has no counter for.
	ImportWh *Wh `json:"import_wh,omitempty"`
	ExportWh *Wh `json:"export_wh,omitempty"`
	// Estimated means that the meter had not reported near that time.
	Estimated bool `json:"estimated,omitempty"`
}

// metered is what an account's meter counted in the open period, or nil if it had no meter.
func (b *Book) metered(at int) *Metered {
	id := b.accounts[at]
	if id == CommonAccount || id == OperatorAccount || b.toDate.of(ownerMarks, at) != 0 {
		return nil
	}
	imports, exports := b.counterSpans(registerOf(at, Import)), b.counterSpans(registerOf(at, Export))
	m := &Metered{
		ImportWh: Wh(b.period.meteredWh(at, Import)),
		ExportWh: Wh(b.period.meteredWh(at, Export)),
		Readings: readingSpans(imports, exports),
	}
	if len(m.Readings) == 0 && m.ImportWh == 0 && m.ExportWh == 0 && b.period.of(memberMarks, at) == 0 {
		return nil
	}
	if len(m.Readings) > 0 || b.isJustClosed() { // without a slot, all energy is from corrections
		m.AdjustedImportWh = m.ImportWh - countedWh(imports)
		m.AdjustedExportWh = m.ExportWh - countedWh(exports)
	}
	return m
}

// counterSpans gives a counter's spans in the open period. A series that was a passing fault of the meter has none.
func (b *Book) counterSpans(r register) (spans []counterSpan) {
	c := b.counters.of(r)
	all := c.ended
	if c.running {
		all = append(slices.Clip(all), counterSpan{c.start, b.position(r)})
	}
	for i, s := range all {
		isBetweenOthers := i > 0 && i < len(all)-1
		isEmpty := s.start.wh == s.end.wh && (isBetweenOthers || !s.start.time.Before(s.end.time))
		last := len(spans) - 1
		switch {
		case isEmpty:
		case last >= 0 && spans[last].end.wh == s.start.wh:
			spans[last].end = s.end
		default:
			spans = append(spans, s)
		}
	}
	return spans
}

func countedWh(spans []counterSpan) (wh Wh) {
	for _, s := range spans {
		wh += Wh(s.end.wh - s.start.wh)
	}
	return wh
}

// readingSpans puts the spans of the two directions together where they have the same times.
func readingSpans(imports, exports []counterSpan) (spans []ReadingSpan) {
	for _, s := range imports {
		spans = append(spans, ReadingSpan{
			Start: MeterReading{Time: s.start.time, ImportWh: new(Wh(s.start.wh)), Estimated: s.start.estimated},
			End:   MeterReading{Time: s.end.time, ImportWh: new(Wh(s.end.wh)), Estimated: s.end.estimated},
		})
	}
	for _, s := range exports {
		at := slices.IndexFunc(spans, func(r ReadingSpan) bool {
			return r.Start.ExportWh == nil && r.Start.Time.Equal(s.start.time) && r.End.Time.Equal(s.end.time)
		})
		if at < 0 {
			at = len(spans)
			spans = append(spans, ReadingSpan{})
		}
		spans[at].Start.setExport(s.start)
		spans[at].End.setExport(s.end)
	}
	slices.SortStableFunc(spans, func(a, b ReadingSpan) int { return a.Start.Time.Compare(b.Start.Time) })
	return spans
}

func (m *MeterReading) setExport(r counterReading) {
	m.Time = r.time
	m.ExportWh = new(Wh(r.wh))
	m.Estimated = m.Estimated || r.estimated
}

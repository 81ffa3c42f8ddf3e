package statement

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"essd/internal/format/locale"
	"essd/ledger"
)

// remarks explains a bill's mean prices, readings and estimates, and then gives the account's notes.
func (w wording) remarks(s span, lines []Line) []string {
	var remarks []string
	if slices.ContainsFunc(lines, func(l Line) bool { return l.Mean }) {
		remarks = append(remarks, w.Text("remark.mean", nil))
	}
	remarks = append(remarks, w.commonRemarks(s.commonShares)...)
	remarks = append(remarks, w.meterRemarks(s.Metered)...)
	estimated := locale.Data{"KWh": w.KWh(s.EstimatedWh)}
	switch {
	case s.EstimatedSlots > 0:
		remarks = append(remarks, w.Plural("remark.estimated", locale.Whole(s.EstimatedSlots), estimated))
	case s.EstimatedWh > 0:
		remarks = append(remarks, w.Text("remark.estimated_earlier", estimated))
	}
	if s.estimatedPriceSlots > 0 {
		remarks = append(remarks, w.Plural("remark.estimated_prices", locale.Whole(s.estimatedPriceSlots), nil))
	}
	for _, n := range s.Notes {
		remarks = append(remarks, w.ShortDate(n.Time.In(w.cfg.Zone))+": "+w.note(n))
	}
	return remarks
}

func (w wording) meterRemarks(m *ledger.Metered) (remarks []string) {
	if m == nil || len(m.Readings) == 0 {
		return nil
	}
	for _, at := range restarts(m.Readings) {
		remarks = append(remarks, w.Text("remark.swap", locale.Data{"Date": w.ShortDate(at.In(w.cfg.Zone))}))
	}
	remarks = slices.Compact(remarks)
	isAdjusted := m.AdjustedImportWh != 0 || m.AdjustedExportWh != 0
	if isAdjusted && len(m.Readings) > 0 {
		remarks = append(remarks, w.Text("remark.adjusted", nil))
	}
	return remarks
}

// restarts returns the times at which a counter went on from another reading than its last.
// A span may have only one of the two counters, so a further span alone means no restart.
func restarts(spans []ledger.ReadingSpan) (times []time.Time) {
	jumps := func(last, next *ledger.Wh) bool { return last != nil && next != nil && *last != *next }
	var last registers
	for _, r := range spans {
		if jumps(last.importWh, r.Start.ImportWh) || jumps(last.exportWh, r.Start.ExportWh) {
			times = append(times, r.Start.Time)
		}
		last.importWh = cmp.Or(r.End.ImportWh, last.importWh)
		last.exportWh = cmp.Or(r.End.ExportWh, last.exportWh)
	}
	return times
}

// note words a note's event. A note without one has only its English text.
// The ledger has already taken out what this account may not read.
func (w wording) note(n ledger.Note) string {
	e := n.Event
	if e == nil || !w.Has("event."+string(e.Kind)) {
		return n.Text
	}
	var details []string
	if e.Amount != 0 {
		details = append(details, w.MoneyIn(e.Amount, w.cfg.Currency))
	}
	if e.Wh != 0 {
		details = append(details, w.KWh(e.Wh)+" "+string(KWh))
	}
	if !e.From.IsZero() {
		details = append(details, w.ShortDays(e.From.In(w.cfg.Zone), e.Until.In(w.cfg.Zone)))
	}
	text := w.Text("event."+string(e.Kind), nil)
	if len(details) > 0 {
		text += " (" + strings.Join(details, "; ") + ")"
	}
	if e.Reason == "" {
		return text + "."
	}
	return w.Text("remark.with_reason", locale.Data{"Event": text, "Reason": e.Reason})
}

// GroupedHash writes a hash in groups of eight digits, which are easier to compare and can wrap.
func GroupedHash(hash string) string {
	const groupLength = 8
	var groups []string
	for group := range slices.Chunk([]byte(hash), groupLength) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, " ")
}

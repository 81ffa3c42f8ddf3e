package statement

import (
	"slices"
	"strings"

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
	for _, r := range m.Readings[1:] {
		remarks = append(remarks, w.Text("remark.swap", locale.Data{"Date": w.ShortDate(r.Start.Time.In(w.cfg.Zone))}))
	}
	if m.AdjustedImportWh != 0 || m.AdjustedExportWh != 0 {
		remarks = append(remarks, w.Text("remark.adjusted", nil))
	}
	return remarks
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

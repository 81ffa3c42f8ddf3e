package totals

import (
	"slices"
	"time"

	"essd/ledger"
)

// History is the figures of one account, or of the site, over a span.
type History struct {
	Span
	// Steps are the span's hours, days or months, without a gap.
	Steps []Step
	// Adjustments is the sum of the span's postings of the kind [ledger.AdjustmentPosting].
	// It is zero in a year, where they count in their months.
	Adjustments ledger.Figures
	// Compacted are the compacted periods that lie within the span, but not within one step.
	Compacted []Step
	// Total is the sum of Steps, Adjustments and Compacted. It is NoDetail if a compacted period
	// lies only partly in the span, and so had to be left out.
	Total Step
	// AccountsFrom and AccountsUntil span all that the ledger has settled. They are zero before its first slot.
	AccountsFrom, AccountsUntil time.Time
	// HasAccount is false if the ledger has no account of the id that was asked for.
	HasAccount bool
}

// Step is the figures of some time.
type Step struct {
	Start, End time.Time
	Figures    ledger.Figures
	// NoDetail means that some of the time lies in a compacted period, whose figures are not among these.
	NoDetail bool
}

// Known reports whether anything was booked in the step. If not, its figures are unknown, and not zero.
func (s Step) Known() bool {
	s.Figures.EstimatedPriceSlots = 0 // a late price is news also for an account that took no part in the slot
	return s.Figures != ledger.Figures{}
}

// Complete reports whether all of the step's time has been settled.
func (s Step) Complete() bool { return s.Figures.SettledSeconds >= s.End.Unix()-s.Start.Unix() }

func (s Step) holds(t time.Time) bool { return !t.Before(s.Start) && t.Before(s.End) }

func (s Step) contains(start, end time.Time) bool { return s.holds(start) && !end.After(s.End) }

func (s Step) overlaps(start, end time.Time) bool { return start.Before(s.End) && end.After(s.Start) }

func newHistory(span Span) *History {
	return &History{Span: span, Steps: span.steps(), Total: Step{Start: span.From, End: span.Until}}
}

// add counts figures in the place for their kind and time, if the span has one.
func (h *History) add(kind ledger.PostingKind, start, end time.Time, f ledger.Figures) {
	if kind == ledger.CompactedPosting {
		h.addCompacted(start, end, f)
		return
	}
	at := slices.IndexFunc(h.Steps, func(s Step) bool { return s.holds(start) })
	if at < 0 {
		return
	}
	h.Total.Figures.Add(f)
	if kind == ledger.AdjustmentPosting && h.Unit != Year {
		h.Adjustments.Add(f)
	} else {
		h.Steps[at].Figures.Add(f)
	}
}

// addCompacted never divides a period's total: it counts in the smallest place that holds all of it.
func (h *History) addCompacted(start, end time.Time, f ledger.Figures) {
	if f == (ledger.Figures{}) || !h.Total.overlaps(start, end) {
		return
	}
	for i := range h.Steps {
		step := &h.Steps[i]
		if step.contains(start, end) {
			step.Figures.Add(f)
			h.Total.Figures.Add(f)
			return
		}
		step.NoDetail = step.NoDetail || step.overlaps(start, end)
	}
	if !h.Total.contains(start, end) {
		h.Total.NoDetail = true
		return
	}
	h.Total.Figures.Add(f)
	last := len(h.Compacted) - 1
	if last < 0 || !h.Compacted[last].Start.Equal(start) {
		zone := h.From.Location()
		h.Compacted = append(h.Compacted, Step{Start: start.In(zone), End: end.In(zone)})
		last++
	}
	h.Compacted[last].Figures.Add(f)
}

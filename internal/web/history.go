package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"path/filepath"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/billing/totals"
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// keepTotals keeps the daily totals for the history up to date, until stopTotals is called.
func (s *Server) keepTotals(cfg *site.Config, log zerolog.Logger) {
	s.totals = totals.Open(filepath.Join(cfg.StateDir, "history"), s.daemon.Journal(), cfg.Zone)
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		s.totals.Run(ctx, log)
	}()
	s.stopTotals = func() {
		cancel()
		<-stopped
	}
}

// historyView is the history of the site, or of one account, over a day, a month or a year.
type historyView struct {
	// Household is empty for the site.
	Household string      `json:"household,omitempty"`
	Currency  string      `json:"currency"`
	Period    string      `json:"period"`
	Unit      totals.Unit `json:"unit"`
	// Previous and Next are nil where the accounts reach no further.
	Previous *string `json:"previous"`
	Next     *string `json:"next"`
	// Total is the sum of Steps, Compacted and Adjustments.
	Total       historyStep     `json:"total"`
	Steps       []historyStep   `json:"steps"`
	Compacted   []historyStep   `json:"compacted"`
	Adjustments *ledger.Figures `json:"adjustments"`
}

// historyStep is the figures of some time.
type historyStep struct {
	span
	// Figures is nil if nothing is known. SelfSufficiency is nil also for an hour, since a battery moves energy between hours.
	Figures         *ledger.Figures `json:"figures"`
	SelfSufficiency *float64        `json:"self_sufficiency"`
	// Complete is false unless all of the time has been settled.
	Complete bool `json:"complete"`
	// NoDetail means that some of the time lies in a compacted period, whose figures are not among these.
	NoDetail bool `json:"no_detail"`
}

// askedSpan returns the day, month or year that a request asks for. By default that is the present month.
func askedSpan(r request) (totals.Span, error) {
	zone := r.live.Config.Zone
	text := r.URL.Query().Get("period")
	if text == "" {
		return totals.SpanAt(totals.Month, r.live.Time.In(zone)), nil
	}
	asked, err := totals.ParseSpan(text, zone)
	if err != nil {
		return asked, newRefusal(http.StatusBadRequest, "history.bad_period", locale.Data{"Text": text})
	}
	return asked, nil
}

// readHistory reads the history of the account in a request's path, or the site's if it has none.
func (s *Server) readHistory(r request, asked totals.Span) (*totals.History, error) {
	id := r.PathValue("id")
	h, err := s.totals.HistorySince(id, asked, r.seesSince())
	if err != nil {
		return nil, err
	}
	isOwn := r.householdGrant.Household == id
	if !h.HasAccount && !isOwn && !slices.Contains(r.live.Config.AccountIDs(), id) {
		return nil, errNoHousehold
	}
	return h, nil
}

func viewHistory(r request, h *totals.History) historyView {
	view := historyView{
		Household: r.PathValue("id"),
		Currency:  r.live.Config.Currency,
		Period:    h.String(),
		Unit:      h.Unit,
		Total:     historyStepOf(h.Total),
		Compacted: []historyStep{},
	}
	// From outside the accounts, a step leads to their nearest end.
	if !h.AccountsFrom.IsZero() && h.AccountsFrom.Before(h.From) {
		view.Previous = new(totals.SpanAt(h.Unit, earlier(h.Previous().From, r.live.Time.In(h.From.Location()))).String())
	}
	if !r.live.Time.Before(h.Until) {
		view.Next = new(totals.SpanAt(h.Unit, later(h.Next().From, h.AccountsFrom)).String())
	}
	for _, step := range h.Steps {
		shown := historyStepOf(step)
		if h.Unit == totals.Day {
			shown.SelfSufficiency = nil
		}
		view.Steps = append(view.Steps, shown)
	}
	for _, period := range h.Compacted {
		view.Compacted = append(view.Compacted, historyStepOf(period))
	}
	view.Adjustments = historyStepOf(totals.Step{Figures: h.Adjustments}).Figures
	return view
}

func earlier(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }

func later(a, b time.Time) time.Time { return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare) }

func historyStepOf(step totals.Step) historyStep {
	shown := historyStep{span: span{Start: step.Start, End: step.End}, Complete: step.Complete(), NoDetail: step.NoDetail}
	if step.Known() {
		shown.Figures = &step.Figures
	}
	if fraction, known := step.Figures.SelfSufficiency(); known {
		shown.SelfSufficiency = &fraction
	}
	return shown
}

// historyData serves a history as JSON or as CSV.
func (s *Server) historyData(w http.ResponseWriter, r request) error {
	format := cmp.Or(r.URL.Query().Get("format"), "json")
	if format != "json" && format != "csv" {
		return refusal{http.StatusBadRequest, "the format must be json or csv"}
	}
	asked, err := askedSpan(r)
	if err != nil {
		return err
	}
	h, err := s.readHistory(r, asked)
	if _, building := errors.AsType[*totals.BuildingError](err); building {
		w.Header().Set("Retry-After", buildingRetrySeconds)
		return refusal{http.StatusServiceUnavailable, err.Error()}
	}
	if err != nil {
		return err
	}
	if format == "csv" {
		return sendHistoryCSV(w, viewHistory(r, h))
	}
	return writeJSON(w, http.StatusOK, viewHistory(r, h))
}

// buildingRetrySeconds is when to ask again while the daily totals are being built.
const buildingRetrySeconds = "3"

package web

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"os"

	"essd/internal/billing/statement"
	"essd/ledger"
)

// statements are those of one household, or of all on the route that names none.
func (s *Server) statements(w http.ResponseWriter, r request) error {
	cfg, asked := r.live.Config, r.URL.Query()
	q, err := statement.ParseQuery(cmp.Or(asked.Get("period"), "open"), r.PathValue("id"), cfg.Zone)
	format, known := statement.FormatOf(cmp.Or(asked.Get("format"), "json"))
	if err = cmp.Or(err, known); err != nil {
		return badRequest(err)
	}
	select {
	case s.reading <- struct{}{}:
		defer func() { <-s.reading }()
	case <-r.Context().Done():
		return r.Context().Err()
	}
	statements, err := s.site.Journal().Statements(q)
	switch {
	case errors.Is(err, ledger.ErrNoAccount): // whose text names other accounts
		return refusal{http.StatusNotFound, "nothing has been booked for this household yet"}
	case errors.Is(err, ledger.ErrDamaged), errors.Is(err, ledger.ErrUnreadable), errors.Is(err, ledger.ErrWrongCheckpoint), errors.Is(err, os.ErrClosed):
		return err
	case err != nil:
		return refusal{http.StatusNotFound, err.Error()}
	}
	var body bytes.Buffer
	if err := format.Write(statement.NewSet(cfg, statements), &body); err != nil {
		return err
	}
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	if format.Name == "csv" {
		w.Header().Set("Content-Disposition", `attachment; filename="statements.csv"`)
	}
	return send(w, http.StatusOK, format.MediaType, &body)
}

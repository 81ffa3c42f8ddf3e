package web

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"os"
	"strings"

	"essd/internal/billing/statement"
	"essd/internal/format/locale"
	"essd/ledger"
)

// statements serves the statements of one household, or of all on the route that names none.
func (s *Server) statements(w http.ResponseWriter, r request) error {
	cfg := r.live.Config
	parameters := r.URL.Query()
	query, err := statement.ParseQuery(cmp.Or(parameters.Get("period"), "open"), r.PathValue("id"), cfg.Zone)
	if err != nil {
		return badRequest(err)
	}
	format, err := statement.FormatOf(cmp.Or(parameters.Get("format"), "json"))
	if err != nil {
		return badRequest(err)
	}
	language, err := statement.ParseLanguage(parameters.Get("language"))
	if err != nil {
		return badRequest(err)
	}
	body, err := s.writeStatements(r, query, format, language)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	if strings.HasPrefix(format.MediaType, "text/csv") {
		w.Header().Set("Content-Disposition", `attachment; filename="statements.csv"`)
	}
	send(w, http.StatusOK, format.MediaType, body)
	return nil
}

// writeStatements has the journal's turn only while it writes to memory, so a slow download keeps nobody waiting.
func (s *Server) writeStatements(r request, query ledger.Query, format statement.Format, language *locale.Locale) (*bytes.Buffer, error) {
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return nil, err
	}
	defer done()
	statements, err := s.daemon.Journal().Statements(query)
	if err != nil {
		return nil, journalError(err)
	}
	body := new(bytes.Buffer)
	return body, format.Write(statement.NewSet(r.live.Config, statements).In(language), body)
}

// journalError tells a fault of the ledger's file from a request for what the ledger does not have.
func journalError(err error) error {
	if errors.Is(err, ledger.ErrNoAccount) { // whose text names other accounts
		return refusal{http.StatusNotFound, "nothing has been booked for this household yet"}
	}
	if isLedgerFault(err) {
		return err
	}
	return refusal{http.StatusNotFound, err.Error()}
}

func isLedgerFault(err error) bool {
	for _, fault := range []error{ledger.ErrDamaged, ledger.ErrUnreadable, ledger.ErrWrongCheckpoint, os.ErrClosed} {
		if errors.Is(err, fault) {
			return true
		}
	}
	return false
}

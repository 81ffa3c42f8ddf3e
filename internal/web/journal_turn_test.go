package web

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"testing/synctest"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

func TestTheOperatorWaitsForOneHouseholdsRequestAtMost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &Server{journalTurn: newTurn(), householdTurn: newTurn()}
		finish := make(chan struct{})
		var served []token.Role
		for _, role := range []token.Role{token.Household, token.Household, token.Household, token.Operator} {
			r := request{Request: httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)}
			r.add(token.Grant{Role: role})
			go func() {
				done, err := s.takeJournalTurn(r)
				if err != nil {
					t.Error(err)
					return
				}
				defer done()
				served = append(served, role)
				<-finish
			}()
			synctest.Wait()
		}
		close(finish)
		synctest.Wait()
		testbed.WantEqual(t, "the requests before the operator's", slices.Index(served, token.Operator), 1)
	})
}

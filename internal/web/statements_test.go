package web

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/internal/web/token"
	"essd/ledger"
)

func TestNoRouteTellsAHouseholdOfAnothersNameOrReason(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a, language: de", "id: birch, name: Birch House", "id: c")
	s.run(time.Hour)
	adjustment := ledger.Adjustment{Warrant: ledger.Warrant{By: "the treasurer", Reason: "arrears"}, Household: "birch", Amount: 4_200_000}
	_, err := s.daemon.Enter(t.Context(), admin.ManualEntry{Adjustment: &adjustment})
	testbed.Must(t, err)
	s.run(time.Hour)

	const statements = "GET /api/v1/households/a/statements?period=all&format="
	own := s.issue(token.Household, "a")
	for _, line := range []string{
		"GET /households/a/bills", "GET /api/v1/households/a",
		statements + "text", statements + "html", statements + "csv", statements + "csv-lines", statements + "json",
	} {
		body := strings.ToLower(s.want(http.StatusOK, own, line))
		testbed.WantEqual(t, line+" has the amount", strings.Contains(body, "-2.10") || strings.Contains(body, "-2,10") || strings.Contains(body, "-2100000"), true)
		testbed.WantEqual(t, line+" has the neighbour", strings.Contains(body, "birch"), false)
		testbed.WantEqual(t, line+" has the reason", strings.Contains(body, "arrears"), false)
	}
	wantIn(t, s.want(http.StatusOK, s.issue(token.Household, "birch"), "GET /api/v1/households/birch/statements?format=text"), "Reason: arrears")

	wantIn(t, s.want(http.StatusOK, own, statements+"text"), "Eine manuelle Korrektur wurde gebucht.")
	wantIn(t, s.want(http.StatusOK, own, "GET /api/v1/households/a/statements?period=2020-Q1..2099&format=text&language=en"), "A manual correction was booked.")
	s.want(http.StatusBadRequest, own, statements+"text&language=fr")
}

func TestThePagesAskOnlyForWhatIsOwedToTheCommunity(t *testing.T) {
	t.Parallel()
	s := newStage(t, "metering: individual\ntariffs: [{id: cheap, import_price: 0.06, export_price: 0.01}]", "id: a, tariff: cheap", "id: b")
	s.run(time.Hour)
	own := s.issue(token.Household, "a")
	p := got[householdView](s, own, "/api/v1/households/a").Period
	if p.OwnSupplier == 0 {
		t.Fatalf("got %+v, want a bill from the household's own supplier", p)
	}
	const cent = 10_000
	if off := p.Due - p.ToPay - p.OwnSupplier; max(off, -off) > cent {
		t.Errorf("got %+v, want what is due to be the other two together", p)
	}
	page := s.want(http.StatusOK, own, "GET /households/a/bills")
	wantIn(t, page, "not to be paid here</th><td>"+money(p.OwnSupplier))
	wantIn(t, s.want(http.StatusOK, s.issue(token.Operator, ""), "GET /billing"), "own suppliers bill them")
}

package web

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"essd/internal/site"
	"essd/internal/web/token"
	"essd/ledger"
)

func money(amount ledger.Money) string { return amount.InCents().String() }

func wantIn(t *testing.T, page string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			t.Errorf("no %q in %s", phrase, page)
		}
	}
}

func TestThePageSaysThatACostlyBatteryLosesAndTheOldFieldKeepsItsMeaning(t *testing.T) {
	t.Parallel()
	s := newStage(t, "billing: {fixed_cost_per_year: 876000}", "id: a", "id: b")
	s.run(time.Hour)
	own := s.issue(token.Household, "a")
	p := got[householdView](s, own, "/api/v1/households/a").Period
	if got, want := p.FixedCost, ledger.Money(p.Until.Sub(p.From).Hours()*50e6); got != want {
		t.Errorf("the fixed cost is %s, want %s", got, want)
	}
	if got, want := p.BillSaving, p.Alone-p.Bill; got != want {
		t.Errorf("saving_millionths is %s, want %s", got, want)
	}
	if got, want := p.Saving.Net, p.BillSaving-p.FixedCost; got != want {
		t.Errorf("the net saving is %s, want %s", got, want)
	}
	wantIn(t, s.want(http.StatusOK, own, "GET /households/a"), "Worse off since", money(-p.Saving.Net)+" <small>EUR, a loss", "The battery lost", "Sharing with neighbours saved")
	wantIn(t, s.want(http.StatusOK, s.issue(token.Operator, ""), "GET /"), "Worse off since")
	wantIn(t, s.want(http.StatusOK, s.issue(token.Operator, ""), "GET /households"), "<small>loss</small>", "A credit is a running balance")
}

func TestWhatACreditIsGoesByTheLedgersRule(t *testing.T) {
	central := []site.Battery{{}}
	atHome := []site.Battery{{}}
	atHome[0].Household = "a"
	open := func(rule ledger.Settlement) ledger.Statement {
		return ledger.Statement{Settlement: rule, Until: time.Unix(900, 0)}
	}
	for name, c := range map[string]struct {
		cfg  site.Config
		open ledger.Statement
		want creditKind
	}{
		"at use":                {site.Config{Batteries: central, Settlement: ledger.AtUse}, open(ledger.AtUse), storedEnergy},
		"before the switch":     {site.Config{Batteries: central, Settlement: ledger.AtUse}, open(ledger.AtClose), runningBalance},
		"before the first slot": {site.Config{Batteries: central, Settlement: ledger.AtUse}, ledger.Statement{Settlement: ledger.AtClose}, storedEnergy},
		"renting":               {site.Config{Batteries: central, Renting: &site.Renting{}}, open(ledger.AtClose), noCredit},
		"no central battery":    {site.Config{Batteries: atHome}, open(ledger.AtUse), noCredit},
	} {
		if got := creditKindOf(&c.cfg, c.open); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAnOwnerSeesItsOwnAccountAndNoHouseholds(t *testing.T) {
	t.Parallel()
	s := newStage(t, "owners: [{id: landlord, name: Elm Estates, share: 1}]\nsharing: {settlement: at-use, local_price: 0.15}", "id: a", "id: b")
	s.run(interval)
	s.want(http.StatusOK, s.issue(token.Operator, ""), `POST /api/v1/override {"mode": "charge", "power_kw": 5, "minutes": 120}`)
	s.run(time.Hour)
	own := s.issue(token.Household, "landlord")
	v := got[householdView](s, own, "/api/v1/households/landlord")
	if !v.Owner {
		t.Error("the account is not marked as an owner's")
	}
	if v.Statement == nil || v.CreditWh <= 0 {
		t.Fatalf("got the statement %v and a credit of %d Wh, want the battery's energy", v.Statement, v.CreditWh)
	}
	page := s.want(http.StatusOK, own, "GET /households/landlord")
	wantIn(t, page, "Elm Estates", "This account has no meter", "selling all solar energy", "Your energy in the shared battery")
	for _, unwanted := range []string{"Flexibility", "do not live here", "meter is silent"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("an owner's page says %q", unwanted)
		}
	}
	wantIn(t, s.want(http.StatusOK, own, "GET /api/v1/households/landlord/statements?format=text"), "The owner's gain")
	s.want(http.StatusConflict, own, "PUT /api/v1/households/landlord"+flex)
	s.want(http.StatusForbidden, own, "GET /api/v1/households/a")
	list := got[householdList](s, s.issue(token.Operator, ""), "/api/v1/households")
	if last := list.Households[len(list.Households)-1]; last.ID != "landlord" || last.Period == nil {
		t.Errorf("the list ends with %+v, want the owner and its period", last)
	}
}

package web

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"essd/internal/daemon"
)

const membersPerPage = 20

// householdList is one page of the households that a search finds: those with a silent meter first, and the owners last.
type householdList struct {
	Search string `json:"search"`
	paging
	Households []member `json:"households"`
	// CreditKind is nil while the accounts cannot be read.
	CreditKind *creditKind `json:"credit_kind"`
}

// listHouseholds does without the accounts while they cannot be read. The ledger's alarm says why.
func (s *Server) listHouseholds(r request) (householdList, error) {
	query := r.URL.Query()
	accounts, _ := s.daemon.Accounts(r.Context())
	list := householdList{Search: query.Get("search")}
	found := findMembers(r.live, accounts, list.Search)
	list.paging, list.Households = pageOf(r, found, membersPerPage)
	if accounts == nil {
		return list, nil
	}

	list.CreditKind = new(creditKindOf(r.live.Config, accounts.Open))
	for i, m := range list.Households {
		own := accountsOf(accounts.Open, m.ID)
		if len(own) > 0 {
			list.Households[i].Period = periodOf(accounts.Open, own)
		}
	}
	return list, nil
}

// findMembers gives those whose id or name has a text, in the list's order. If accounts is nil, it leaves out the owners.
func findMembers(l *daemon.Live, accounts *daemon.Accounts, search string) []member {
	wanted := strings.ToLower(strings.TrimSpace(search))
	matches := func(id, name string) bool {
		return strings.Contains(strings.ToLower(id+"\n"+name), wanted)
	}
	silent := []member{} // not nil, which JSON would show as null
	var others []member
	for i, h := range l.Config.Households {
		if !matches(h.ID, h.Name) {
			continue
		}
		m := householdMember(l, i)
		if m.Resident && m.PowerW == nil {
			silent = append(silent, m)
		} else {
			others = append(others, m)
		}
	}
	for _, o := range l.Config.Owners {
		if accounts != nil && matches(o.ID, o.Name) {
			others = append(others, ownerMember(o, accounts))
		}
	}
	return append(silent, others...)
}

// householdsPage lists the households for the operator.
type householdsPage struct {
	frame
	householdList
	Currency string
	// Credits is empty while the accounts cannot be read.
	Credits creditKind
}

// PagePath gives the path of a page of the same search.
func (p householdsPage) PagePath(page int) string {
	return "/households?" + url.Values{"search": {p.Search}, "page": {strconv.Itoa(page)}}.Encode()
}

func (s *Server) householdsPage(w http.ResponseWriter, r request) error {
	list, err := s.listHouseholds(r)
	if err != nil {
		return err
	}
	page := householdsPage{frame: s.frameOf(r), householdList: list, Currency: r.live.Config.Currency}
	if list.CreditKind != nil {
		page.Credits = *list.CreditKind
	}
	return render(w, http.StatusOK, "households", page)
}

package web

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/daemon"
	"essd/ledger"
	"essd/telemetry"
)

var errNoHousehold = refusal{http.StatusNotFound, "no household has this id"}

// member is a household or an owner in brief.
type member struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	// Owner is true for an account with no meter.
	Owner bool `json:"owner"`
	// Resident is false before it has moved in, and after it has left.
	Resident bool `json:"resident"`
	// PowerW is its net load without any battery, positive when it draws.
	PowerW   *float64  `json:"power_w"`
	CreditWh ledger.Wh `json:"credit_wh"`
	Period   *period   `json:"period"`
}

// household is all that one gets to see.
type household struct {
	heading
	member
	CreditKind creditKind `json:"credit_kind"`
	// Statement is its preview of the open period.
	Statement   *ledger.Account `json:"statement"`
	Past        []use           `json:"past"`
	Flexibility flexibility     `json:"flexibility"`
	// Virtual is nil unless the site rents its batteries out.
	Virtual *telemetry.Virtual `json:"virtual"`
	// GrantW is the load that it should run now, while it offers a flexible one.
	GrantW *float64 `json:"grant_w"`
}

type use struct {
	span
	ledger.Flows
}

type flexibility struct {
	// Alpha and Beta are nil for a household that never sheds load, or whose agent keeps them.
	Alpha *float64 `json:"alpha"`
	Beta  *float64 `json:"beta"`
	// Source is configuration, page or agent.
	Source string `json:"source"`
}

func (s *Server) flexibilityOf(h site.Household) flexibility {
	f, own := flexibility{Source: "configuration"}, s.site.Comfort(h.ID)
	if h.Agent {
		return flexibility{Source: "agent"}
	} else if own != nil {
		f.Source = "page"
	}
	if c := cmp.Or(own, h.Comfort); c != nil {
		f.Alpha, f.Beta = &c.Alpha, &c.Beta
	}
	return f
}

// household is the one that the route names, with its place in the site.
func (r request) household() (h site.Household, at int, configured bool) {
	all := r.live.Config.Households
	if at = slices.IndexFunc(all, func(h site.Household) bool { return h.ID == r.PathValue("id") }); at < 0 {
		return site.Household{Household: controller.Household{ID: r.PathValue("id")}}, at, false
	}
	return all[at], at, true
}

// memberAt shows no power outside a household's stay, since that may be another's.
func memberAt(l *daemon.Live, at int) member {
	h, state := l.Config.Households[at], l.Seen.Households[at]
	m := member{ID: h.ID, Name: h.Name, Resident: h.Stay.Holds(l.Seen.SlotStart), CreditWh: ledger.Wh(math.Round(state.CreditKWh * 1e3))}
	if m.Resident && state.NetKW.Known {
		m.PowerW = new(math.Round(state.NetKW.Value * 1e3))
	}
	return m
}

func ownerMember(o site.Owner, accounts *daemon.Accounts) member {
	return member{ID: o.ID, Name: o.Name, Owner: true, CreditWh: accounts.OwnerCreditsWh[o.ID]}
}

// householdView also serves one that has been removed from the configuration, which still has its statements.
func (s *Server) householdView(r request) (household, error) {
	l := r.live
	h, at, configured := r.household()
	v := household{heading: headingOf(l.SeenBy(h.ID)), member: member{ID: h.ID}, Past: []use{}, Flexibility: s.flexibilityOf(h)}
	if configured {
		v.Virtual = s.site.Virtual(l, h)
		if v.member = memberAt(l, at); l.Seen.Households[at].Demand != nil && l.Decision.Grants != nil {
			v.GrantW = new(math.Round(l.Decision.Grants[at].DemandKW * 1e3))
		}
	}
	if own := l.Seen.Tariffs[h.Tariff]; own != nil && v.Price != nil {
		p, known := own.At(l.Seen.SlotStart)
		if v.Price.Import, v.Price.Export = p.Import, p.Export; !known {
			v.Price = nil
		}
	}
	accounts, err := s.site.Accounts(r.Context())
	if err != nil {
		return v, refusal{http.StatusServiceUnavailable, "the accounts cannot be read just now"}
	}
	v.CreditKind = creditKindOf(l.Config, accounts.Open)
	if at := slices.IndexFunc(l.Config.Owners, func(o site.Owner) bool { return o.ID == h.ID }); at >= 0 {
		v.member = ownerMember(l.Config.Owners[at], accounts)
	}
	own := slices.DeleteFunc(slices.Clone(accounts.Open.Accounts), func(a ledger.Account) bool { return a.Household != h.ID })
	if v.Period = periodOf(accounts.Open, own); len(own) > 0 {
		v.Statement = &own[0]
		v.Owner = v.Owner || own[0].Owner
	}
	for _, p := range accounts.Past {
		if flows, open := p.Households[h.ID]; open {
			v.Past = append(v.Past, use{span{p.Start, p.End}, flows})
		}
	}
	if !configured && !v.Owner && len(v.Past) == 0 && r.home.Household != h.ID {
		return v, errNoHousehold
	}
	return v, nil
}

const membersPerPage = 20

// members is one page of the households that a search finds, those with a silent meter first and the owners last.
type members struct {
	Search     string   `json:"search"`
	Found      int      `json:"found"`
	Page       int      `json:"page"`
	Pages      int      `json:"pages"`
	Households []member `json:"households"`
	// CreditKind is nil while the accounts cannot be read.
	CreditKind *creditKind `json:"credit_kind"`
}

func (s *Server) householdList(r request) (members, error) {
	list, found := members{Search: r.URL.Query().Get("search")}, []member{}
	matches := func(id, name string) bool {
		return strings.Contains(strings.ToLower(id+"\n"+name), strings.ToLower(strings.TrimSpace(list.Search)))
	}
	for at, h := range r.live.Config.Households {
		if matches(h.ID, h.Name) {
			found = append(found, memberAt(r.live, at))
		}
	}
	// The list does without the accounts while they cannot be read. The ledger's alarm says why.
	accounts, _ := s.site.Accounts(r.Context())
	for _, o := range r.live.Config.Owners {
		if accounts != nil && matches(o.ID, o.Name) {
			found = append(found, ownerMember(o, accounts))
		}
	}
	rank := func(m member) int { return map[bool]int{false: 1}[m.Resident && m.PowerW == nil] }
	slices.SortStableFunc(found, func(a, b member) int { return rank(a) - rank(b) })
	page, _ := strconv.Atoi(r.URL.Query().Get("page"))
	list.Found, list.Pages = len(found), max((len(found)+membersPerPage-1)/membersPerPage, 1)
	list.Page = min(max(page, 1), list.Pages)
	list.Households = found[(list.Page-1)*membersPerPage : min(list.Page*membersPerPage, len(found))]
	if accounts == nil {
		return list, nil
	}
	list.CreditKind = new(creditKindOf(r.live.Config, accounts.Open))
	for i, m := range list.Households {
		if at := slices.IndexFunc(accounts.Open.Accounts, func(a ledger.Account) bool { return a.Household == m.ID }); at >= 0 {
			list.Households[i].Period = periodOf(accounts.Open, accounts.Open.Accounts[at:at+1])
		}
	}
	return list, nil
}

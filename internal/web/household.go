package web

import (
	"cmp"
	"math"
	"net/http"
	"slices"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

var errNoHousehold = newRefusal(http.StatusNotFound, "refusal.no_household", nil)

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

// householdView is all that a household or an owner gets to see.
type householdView struct {
	heading
	member
	CreditKind creditKind `json:"credit_kind"`
	// Statement is its preview of the open period.
	Statement   *ledger.Account `json:"statement"`
	Past        []slotFlows     `json:"past"`
	Flexibility flexibility     `json:"flexibility"`
	// Virtual is nil unless the site rents its batteries out.
	Virtual *telemetry.Virtual `json:"virtual"`
	// GrantW is the load that it should run now, while it offers a flexible one.
	GrantW *float64 `json:"grant_w"`
}

// slotFlows is where a household's energy came from and went in one slot.
type slotFlows struct {
	span
	ledger.Flows
}

// flexibility is how readily a household sheds load.
type flexibility struct {
	// Alpha and Beta are nil for a household that never sheds load, or whose agent keeps them.
	Alpha *float64 `json:"alpha"`
	Beta  *float64 `json:"beta"`
	// Source is configuration, page or agent.
	Source string `json:"source"`
}

func (s *Server) flexibilityOf(h site.Household) flexibility {
	if h.Agent {
		return flexibility{Source: "agent"}
	}
	f := flexibility{Source: "configuration"}
	own := s.daemon.Comfort(h.ID)
	if own != nil {
		f.Source = "page"
	}
	comfort := cmp.Or(own, h.Comfort)
	if comfort != nil {
		f.Alpha = &comfort.Alpha
		f.Beta = &comfort.Beta
	}
	return f
}

// notConfigured is the index of a household that the configuration does not have.
const notConfigured = -1

// household gives the household that the request's path names, and its index in the configuration.
// A household that is notConfigured has only its id.
func (r request) household() (h site.Household, index int) {
	id := r.PathValue("id")
	for i, configured := range r.live.Config.Households {
		if configured.ID == id {
			return configured, i
		}
	}
	return site.Household{Household: controller.Household{ID: id}}, notConfigured
}

// householdMember shows no power outside a household's stay, since that may be another's.
func householdMember(l *daemon.Live, index int) member {
	h := l.Config.Households[index]
	state := l.Seen.Households[index]
	m := member{
		ID:       h.ID,
		Name:     h.Name,
		Resident: h.Stay.Holds(l.Seen.SlotStart),
		CreditWh: ledger.Wh(math.Round(state.CreditKWh * 1e3)),
	}
	if m.Resident && state.NetKW.Known {
		m.PowerW = new(math.Round(state.NetKW.Value * 1e3))
	}
	return m
}

func ownerMember(o site.Owner, accounts *daemon.Accounts) member {
	return member{ID: o.ID, Name: o.Name, Owner: true, CreditWh: accounts.OwnerCreditsWh[o.ID]}
}

// viewHousehold makes the view of a household or an owner. A household that has been removed from
// the configuration has one too, since it still has its statements.
func (s *Server) viewHousehold(r request) (householdView, error) {
	l := r.live
	h, index := r.household()
	view := householdView{
		heading:     headingOf(l.SeenBy(h.ID)),
		member:      member{ID: h.ID},
		Past:        []slotFlows{},
		Flexibility: s.flexibilityOf(h),
	}
	view.Price = ownPrice(l, h, view.Price)
	if index != notConfigured {
		view.member = householdMember(l, index)
		view.Virtual = s.daemon.Virtual(l, h)
		view.GrantW = grantW(l, index)
	}
	accounts, err := s.daemon.Accounts(r.Context())
	if err != nil {
		return view, newRefusal(http.StatusServiceUnavailable, "refusal.no_accounts", nil)
	}
	view.addAccount(l.Config, accounts)

	exists := index != notConfigured || view.Owner || len(view.Past) > 0
	isOwn := r.householdGrant.Household == h.ID
	if !exists && !isOwn {
		return view, errNoHousehold
	}
	return view, nil
}

// ownPrice gives the present price under a household's own tariff, or the site's if it has none.
// It is nil if either is unknown.
func ownPrice(l *daemon.Live, h site.Household, sitePrice *price) *price {
	tariff := l.Seen.Tariffs[h.Tariff]
	if tariff == nil || sitePrice == nil {
		return sitePrice
	}
	own, known := tariff.At(l.Seen.SlotStart)
	if !known {
		return nil
	}
	return &price{Import: own.Import, Export: own.Export, Estimated: sitePrice.Estimated}
}

// grantW gives the load that a household should run, or nil if it offers no flexible one.
func grantW(l *daemon.Live, index int) *float64 {
	if l.Seen.Households[index].Demand == nil || l.Decision.Grants == nil {
		return nil
	}
	return new(math.Round(l.Decision.Grants[index].DemandKW * 1e3))
}

// addAccount fills in what the ledger has for the view's own account, and nothing of any other.
func (v *householdView) addAccount(cfg *site.Config, accounts *daemon.Accounts) {
	v.CreditKind = creditKindOf(cfg, accounts.Open)
	for _, owner := range cfg.Owners {
		if owner.ID == v.ID {
			v.member = ownerMember(owner, accounts)
		}
	}
	own := accountsOf(accounts.Open, v.ID)
	v.Period = periodOf(accounts.Open, own)
	if len(own) > 0 {
		v.Statement = &own[0]
		v.Owner = v.Owner || own[0].Owner
	}
	for _, slot := range accounts.Past {
		flows, booked := slot.Households[v.ID]
		if booked {
			v.Past = append(v.Past, slotFlows{span: span{Start: slot.Start, End: slot.End}, Flows: flows})
		}
	}
}

// accountsOf gives a statement's accounts of an id: one, or none.
func accountsOf(s ledger.Statement, id string) []ledger.Account {
	i := slices.IndexFunc(s.Accounts, func(a ledger.Account) bool { return a.Household == id })
	if i < 0 {
		return nil
	}
	return []ledger.Account{s.Accounts[i]}
}

package web

import (
	"math"
	"net/http"
	"net/url"

	"essd/internal/billing/statement"
	"essd/internal/format/chart"
	"essd/internal/format/locale"
)

func householdPath(id string) string { return "/households/" + url.PathEscape(id) }

// restingW is the power under which the pages show none.
const restingW = 50

// flow is one arm of the diagram of powers.
type flow struct {
	// Way is in, out, still or unknown, as seen from the middle.
	Way       string
	KW, Words string
}

// flowOf picks the flow for a power's sign, and fills in its size.
func flowOf(powerW *float64, ifPositive, ifNegative flow) flow {
	if powerW == nil {
		return flow{Way: "unknown", KW: "–", Words: "not known"}
	}
	if math.Abs(*powerW) < restingW {
		return flow{Way: "still", KW: "0.0", Words: "at rest"}
	}
	chosen := ifPositive
	if *powerW < 0 {
		chosen = ifNegative
	}
	chosen.KW = kilowatts(math.Abs(*powerW))
	return chosen
}

type sitePage struct {
	frame
	siteView
	Grid, Homes, Battery flow
	Charts               []*chart.Plot

	// Explanation is the view's Why, in the page's language.
	Explanation string
	Faults      int
	// OverrideText is empty unless an override is in force.
	OverrideText string
	Saving       *savingCard
}

func (s *Server) sitePage(w http.ResponseWriter, r request) error {
	query := r.URL.Query()
	searchesHouseholds := query.Has("search") || query.Has("page") // as old bookmarks do
	if searchesHouseholds && r.isOperator() {
		http.Redirect(w, r.Request, "/households?"+r.URL.RawQuery, http.StatusSeeOther)
		return nil
	}
	view, err := s.viewSite(r)
	if err != nil {
		return err
	}
	page := sitePage{
		frame:    s.frameOf(r),
		siteView: view,
		Grid:     flowOf(view.GridW, flow{Way: "in", Words: "importing"}, flow{Way: "out", Words: "exporting"}),
		Homes:    flowOf(view.LoadW, flow{Way: "out", Words: "drawing"}, flow{Way: "in", Words: "in surplus"}),
		Battery:  flowOf(view.BatteryW, flow{Way: "in", Words: "discharging"}, flow{Way: "out", Words: "charging"}),
		Charts:   siteCharts(view, r.live.Config.Zone),
	}
	page.Explanation = why(page.wording, r.live)
	page.Faults = len(r.live.Alarms)
	page.OverrideText = overrideText(page.wording, view.Override)
	page.Saving = siteSaving(page.wording, view.Period)
	return render(w, http.StatusOK, "site", page)
}

type householdPage struct {
	frame
	householdView
	Now    flow
	Chart  *chart.Plot
	Bill   []statement.LineTable
	Saving *savingCard
}

func (s *Server) householdPage(w http.ResponseWriter, r request) error {
	view, err := s.viewHousehold(r)
	if err != nil {
		return err
	}
	page := householdPage{
		frame:         s.frameOf(r),
		householdView: view,
		Now:           flowOf(view.PowerW, flow{Words: "drawing"}, flow{Words: "to spare"}),
		Chart:         householdChart(view, r.live.Config.Zone),
		Saving:        accountSaving(r.wording(), view),
	}
	if view.Statement != nil {
		page.Bill = statement.LineTables(r.live.Config, locale.English(), *view.Statement)
	}
	return render(w, http.StatusOK, "household", page)
}

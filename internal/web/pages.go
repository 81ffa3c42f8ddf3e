package web

import (
	"net/http"
	"net/url"

	"essd/internal/format/chart"
)

func householdPath(id string) string { return "/households/" + url.PathEscape(id) }

type sitePage struct {
	frame
	siteView
	Flow   flowDiagram
	Charts []*chart.Plot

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
		Flow:     flowDiagramOf(r.wording(), view.Power, view.SoC),
		Charts:   siteCharts(r.wording(), view),
	}
	page.Explanation = why(page.wording, r.live)
	page.Faults = len(r.live.Alarms)
	page.OverrideText = overrideText(page.wording, view.Override)
	page.Saving = siteSaving(page.wording, view.Period)
	return render(w, http.StatusOK, "site", page)
}

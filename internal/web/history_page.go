package web

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"time"

	"essd/internal/billing/totals"
	"essd/internal/format/chart"
	"essd/ledger"
)

// historyPage is the page of a history. While the daily totals are being built, it has only its heading and navigation.
type historyPage struct {
	frame
	historyView
	// Heading names the period, and Units lead to the day, the month and the year around it.
	Heading string
	Units   []link
	// Choices are the accounts that the operator can pick.
	Choices []accountChoice
	// Building is nil once the daily totals are there.
	Building *totals.BuildingError
	// Cards sum the period up, and Remark says what limits them. With nothing known, there are no cards.
	Cards    []historyCard
	Remark   string
	Charts   []*chart.Stacks
	Table    historyTable
	Download string
}

type accountChoice struct {
	ID, Name string
	Selected bool
}

type historyCard struct{ Heading, Figure, Unit, Note string }

func historyPath(household string) string {
	if household == "" {
		return "/history"
	}
	return householdPath(household) + "/history"
}

func (s *Server) historyPage(w http.ResponseWriter, r request) error {
	asked, err := askedSpan(r)
	if err != nil {
		return err
	}
	if query := r.URL.Query(); query.Has("household") && r.isOperator() {
		http.Redirect(w, r.Request, historyPath(query.Get("household"))+"?period="+asked.String(), http.StatusSeeOther)
		return nil
	}
	page := historyPage{frame: s.frameOf(r), Choices: accountChoices(r)}
	page.Period = asked.String()
	page.Heading = page.spanName(asked)
	page.Units = page.unitLinks(asked, r.live.Time.In(asked.From.Location()))

	h, err := s.readHistory(r, asked)
	if building, isBuilding := errors.AsType[*totals.BuildingError](err); isBuilding {
		page.Building = building
		w.Header().Set("Refresh", buildingRetrySeconds)
		return render(w, http.StatusOK, "history", page)
	}
	if err != nil {
		return err
	}
	page.historyView = viewHistory(r, h)
	words := historyWords{wording: page.wording, view: page.historyView, history: h}
	page.Remark = words.totalRemark()
	if page.Total.Figures != nil {
		page.Cards = words.cards(r.live.Config.IsOwner(page.Household))
		page.Charts = words.charts()
		page.Table = words.table()
		page.Download = "/api/v1" + historyPath(page.Household) + "?format=csv&period=" + page.Period
	}
	return render(w, http.StatusOK, "history", page)
}

// accountChoices lists the households and the owners, for the operator alone.
func accountChoices(r request) []accountChoice {
	if !r.isOperator() {
		return nil
	}
	shown := r.PathValue("id")
	var choices []accountChoice
	add := func(id, name string) {
		choices = append(choices, accountChoice{ID: id, Name: cmp.Or(name, id), Selected: id == shown})
	}
	for _, h := range r.live.Config.Households {
		add(h.ID, h.Name)
	}
	for _, o := range r.live.Config.Owners {
		add(o.ID, o.Name)
	}
	if shown != "" && !slices.ContainsFunc(choices, func(c accountChoice) bool { return c.Selected }) {
		add(shown, "")
	}
	return choices
}

// spanName writes a day, a month or a year in full.
func (w wording) spanName(s totals.Span) string {
	switch s.Unit {
	case totals.Day:
		return w.Locale.Weekday(s.From) + ", " + w.Locale.Date(s.From)
	case totals.Month:
		return w.Locale.Month(s.From)
	default:
		return s.String()
	}
}

// unitLinks lead to the day, the month and the year of the present if a span holds it, and otherwise of the span's start.
func (w wording) unitLinks(shown totals.Span, now time.Time) []link {
	at := shown.From
	if now.After(shown.From) && now.Before(shown.Until) {
		at = now
	}
	var links []link
	for _, unit := range []totals.Unit{totals.Day, totals.Month, totals.Year} {
		path := "?period=" + totals.SpanAt(unit, at).String()
		links = append(links, link{Path: path, Label: w.T("history.unit." + string(unit)), Current: unit == shown.Unit})
	}
	return links
}

// cards sum up a period of which something is known. An owner has no home, and so only the cards of money.
func (w historyWords) cards(isOwner bool) []historyCard {
	total := w.view.Total
	var cards []historyCard
	if !isOwner {
		cards = []historyCard{
			{Heading: w.T("history.used"), Figure: w.used(total.Figures), Unit: "kWh", Note: w.T("history.used_note")},
			{Heading: w.T("history.self_sufficiency"), Figure: w.selfSufficiency(total), Unit: "%", Note: w.T("history.self_sufficiency_note")},
		}
	}
	cost := w.moneyCard(total.Figures.Cost, "history.cost", "history.earned")
	cost.Note = w.T("history.cost_note")
	saving := w.moneyCard(total.Figures.Saving, "history.saved", "history.worse_off")
	saving.Note = w.T("history.saved_note")
	return append(cards, cost, saving)
}

// moneyCard shows an amount without its sign, under the heading for that sign.
func (w historyWords) moneyCard(amount ledger.Money, ifPositive, ifNegative string) historyCard {
	if amount.InCents() < 0 {
		return historyCard{Heading: w.T(ifNegative), Figure: w.Money(-amount), Unit: w.view.Currency}
	}
	return historyCard{Heading: w.T(ifPositive), Figure: w.Money(amount), Unit: w.view.Currency}
}

package web

import (
	"bytes"
	"cmp"
	"html/template"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"essd/internal/billing/statement"
	"essd/internal/format"
	"essd/ledger"
)

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"number": format.Number, "price": priceText, "kw": kilowatts, "capital": capital, "segment": url.PathEscape,
	"money":   money,
	"isLoss":  func(m ledger.Money) bool { return m.InCents() < 0 },
	"stored":  func(wh int64) string { return format.Number(float64(wh)/1e3, 1) },
	"kwh":     func(wh ledger.Wh) string { return format.Number(float64(wh)/1e3, 1) },
	"percent": func(fraction float64) string { return format.Number(100*fraction, 0) },
	"plus":    func(a, b int) int { return a + b },
	// The odd ones of these parts are commands.
	"parts": func(text string) []string { return strings.Split(text, "`") },
	"odd":   func(i int) bool { return i%2 == 1 },
}).ParseFS(files, "templates/*.html"))

// priceText has a third decimal only where that is not zero.
func priceText(price float64) string { return strings.TrimSuffix(format.Number(price, 3), "0") }

func kilowatts(w float64) string { return format.Number(w/1e3, 1) }

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

func render[Page doorPage | sitePage | householdPage](w http.ResponseWriter, status int, name string, page Page) error {
	var body bytes.Buffer
	if err := templates.ExecuteTemplate(&body, name, page); err != nil {
		return err
	}
	return send(w, status, "text/html; charset=utf-8", &body)
}

// doorPage asks for a token, or says why there is no other page.
type doorPage struct {
	Trouble   string
	AsksToken bool
}

// frame is what stands around both views.
type frame struct {
	Title                                       string
	OnSite, SignedIn, Operator, SeesSite, Rents bool
	// Home is the household whose token the visitor holds, if any.
	Home string
	zone *time.Location
}

func frameOf(r request, title string) frame {
	return frame{title, r.URL.Path == "/", r.signedIn(), operates(r.visitor, ""), seesSite(r.visitor, ""), r.live.Config.Renting != nil, r.home.Household, r.live.Config.Zone}
}

// Clock and Date are in the site's zone, wherever the browser is.
func (f frame) Clock(t time.Time) string { return t.In(f.zone).Format("Mon 2 Jan, 15:04 MST") }
func (f frame) Date(t time.Time) string  { return t.In(f.zone).Format("2 January") }

// stillW is less than is shown.
const stillW = 50

// flow is one arm of the diagram of powers.
type flow struct {
	// Way is in, out, still or unknown, as seen from the middle.
	Way, KW, Words string
}

func flowOf(w *float64, positive, negative flow) flow {
	switch {
	case w == nil:
		return flow{"unknown", "–", "not known"}
	case math.Abs(*w) < stillW:
		return flow{"still", "0.0", "at rest"}
	case *w < 0:
		positive = negative
	}
	positive.KW = kilowatts(math.Abs(*w))
	return positive
}

type sitePage struct {
	frame
	siteData
	Grid, Homes, Battery flow
	Charts               []*chart
	Faults               int
	// Members is nil for all but the operator.
	Members *members
	Saving  *savingCard
	// CreditKind is empty where it is not known.
	CreditKind creditKind
}

func (s *Server) sitePage(w http.ResponseWriter, r request) error {
	v, err := s.siteView(r)
	if err != nil {
		return err
	}
	p := sitePage{
		frame: frameOf(r, v.Site), siteData: v, Saving: siteSaving(v.Period), Charts: siteCharts(v, r.live.Config.Zone),
		Faults:  len(slices.DeleteFunc(slices.Clone(v.Health), func(c check) bool { return c.Status != faulty })),
		Grid:    flowOf(v.GridW, flow{Way: "in", Words: "importing"}, flow{Way: "out", Words: "exporting"}),
		Homes:   flowOf(v.LoadW, flow{Way: "out", Words: "drawing"}, flow{Way: "in", Words: "in surplus"}),
		Battery: flowOf(v.BatteryW, flow{Way: "in", Words: "discharging"}, flow{Way: "out", Words: "charging"}),
	}
	if p.Operator {
		list, err := s.householdList(r)
		if err != nil {
			return err
		}
		p.Members = &list
		if list.CreditKind != nil {
			p.CreditKind = *list.CreditKind
		}
	}
	return render(w, http.StatusOK, "site", p)
}

type householdPage struct {
	frame
	household
	Now    flow
	Chart  *chart
	Lines  []statement.Row
	Saving *savingCard
}

func (s *Server) householdPage(w http.ResponseWriter, r request) error {
	v, err := s.householdView(r)
	if err != nil {
		return err
	}
	p := householdPage{
		frame: frameOf(r, cmp.Or(v.Name, v.ID)), household: v, Saving: accountSaving(v), Chart: useChart(v, r.live.Config.Zone),
		Now: flowOf(v.PowerW, flow{Words: "drawing"}, flow{Words: "to spare"}),
	}
	if v.Statement != nil {
		p.Lines = statement.MoneyRows(*v.Statement)
	}
	return render(w, http.StatusOK, "household", p)
}

package web

import (
	"encoding/csv"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/internal/web/token"
)

func TestTheHistoryShowsEachVisitorOnlyTheirOwn(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", `id: "=1", name: Ash House`, "id: b, name: Birch House", "id: silent")
	operator := s.issue(token.Operator, "")
	resident := s.issue(token.Household, "=1")
	today := s.clock.Now().In(s.cfg.Zone).Format(time.DateOnly)
	s.run(2 * time.Hour)
	s.want(http.StatusOK, operator, `POST /api/v1/close {"period": 1, "reason": "a test"}`)

	whole := got[historyView](s, "", "/api/v1/history?period="+today)
	sum := got[historyView](s, resident, "/api/v1/households/=1/history?period="+today).Total.Figures
	sum.Add(*got[historyView](s, operator, "/api/v1/households/b/history?period="+today).Total.Figures)
	testbed.WantEqual(t, "the site's use", whole.Total.Figures.UsedWh, sum.UsedWh)
	testbed.WantEqual(t, "the day's last hour has figures", whole.Steps[len(whole.Steps)-1].Figures != nil, false)

	for _, c := range []struct {
		secret, path, text string
		want               bool
	}{
		{"", "/history", "Birch House", false},
		{"", "/history?household=b", "Birch House", false},
		{resident, "/households/=1/history", "Birch House", false},
		{operator, "/history", "Birch House", true},
		{operator, "/households/silent/history", "estimated readings", true},
		{operator, "/households/b/history", "estimated readings", false},
		{operator, "/history?period=1999", "Nothing has been booked", true},
	} {
		page := s.want(http.StatusOK, c.secret, "GET "+c.path)
		testbed.WantEqual(t, c.path+" has "+c.text, strings.Contains(page, c.text), c.want)
	}
	s.want(http.StatusSeeOther, operator, "GET /history?household=b")
	s.want(http.StatusNotFound, operator, "GET /households/nobody/history")
	s.want(http.StatusBadRequest, operator, "GET /history?period=2026-02-30")
	s.want(http.StatusBadRequest, operator, "GET /api/v1/history?format=pdf")

	download := s.want(http.StatusOK, resident, "GET /api/v1/households/=1/history?format=csv&period="+today)
	rows, err := csv.NewReader(strings.NewReader(download)).ReadAll()
	testbed.Must(t, err)
	testbed.WantEqual(t, "an id that looks like a formula", rows[1][slices.Index(rows[0], "household")], "'=1")
	testbed.WantEqual(t, "the cost of an hour to come", rows[len(whole.Steps)][slices.Index(rows[0], "cost")], "")
}

func TestANewResidentWithAnOldIDGetsNoEarlierHistory(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a", "id: b")
	resident := s.issue(token.Household, "a")
	first := s.clock.Now().In(s.cfg.Zone)
	s.run(2 * time.Hour)

	moved := *s.cfg
	moved.Households = slices.Clone(moved.Households)
	moved.Households[0].Stay.From = dayAround(first, s.cfg.Zone).End
	testbed.Must(t, s.daemon.Reload(func() (*site.Config, error) { return &moved, nil }))
	s.run(interval)

	operator := s.issue(token.Operator, "")
	for _, layout := range []string{time.DateOnly, "2006-01", "2006"} {
		path := "/api/v1/households/a/history?period=" + first.Format(layout)
		testbed.WantEqual(t, "the resident has figures at "+path, got[historyView](s, resident, path).Total.Figures != nil, false)
		testbed.WantEqual(t, "the operator has figures at "+path, got[historyView](s, operator, path).Total.Figures != nil, true)
	}
}

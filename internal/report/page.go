package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"time"

	"essd/internal/backtest"
	"essd/internal/config"
)

// maxMatrixHouseholds is how many columns a page has room for. Above it, transfers are a list.
const maxMatrixHouseholds = 30

//go:embed page.html
var pageTemplate string

type page struct {
	Site, Period, Verdict string
	Sections              []section
}

type section struct {
	Title  string
	Tables []Table
	Charts []chart
}

// WritePage writes backtests as one HTML page that needs no other file and no network.
func WritePage(w io.Writer, cfg *config.Config, c *backtest.Comparison) error {
	r := c.Chosen
	savings, err := savingsChart(cfg, c)
	if err != nil {
		return fmt.Errorf("draw the report: %w", err)
	}
	week, err := weekCharts(cfg, r)
	if err != nil {
		return fmt.Errorf("draw the report: %w", err)
	}
	stamp := func(t time.Time) string { return t.In(cfg.Zone).Format("2 January 2006, 15:04") }
	p := page{
		Site: cfg.SiteID, Period: fmt.Sprintf("%s to %s (%s)", stamp(r.Accounts.From), stamp(r.Accounts.Until), cfg.Zone), Verdict: Verdict(r),
		Sections: []section{
			{Title: "Savings", Tables: []Table{Policies(c, cfg.Currency)}, Charts: []chart{savings}},
			{Title: "The middle week under " + r.Policy, Charts: week},
			{Title: "Households under " + r.Policy, Tables: []Table{Bills(r.Accounts, cfg.Currency)}},
		},
	}
	if len(r.Accounts.Transfers) > 0 {
		transfers := Transfers(r.Accounts)
		if len(r.Accounts.Balances) <= maxMatrixHouseholds {
			transfers = transferMatrix(r.Accounts)
		}
		p.Sections = append(p.Sections, section{Title: "Who sent how much to whom", Tables: []Table{transfers}})
	}
	if c.Cooperation != nil {
		p.Sections = append(p.Sections, section{
			Title: "Cooperation", Tables: []Table{Cooperation(c.Cooperation, cfg.Currency), cooperationByHousehold(c.Cooperation, cfg.Currency)},
		})
	}
	return template.Must(template.New("page").Parse(pageTemplate)).Execute(w, p)
}

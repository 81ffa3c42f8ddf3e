package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"essd/internal/site"
)

// invoicesPage previews the invoices of some periods, and offers to issue them.
type invoicesPage struct {
	billingFrame
	Periods []option
	Chosen  string
	// Preview is nil if there is none. Then either NoneClosed is true, or there is an Error.
	Preview    *invoicePreview
	NoneClosed bool
	// Mails is true if issuing also e-mails the invoices.
	Mails bool
	// Problems and Warnings are those of the preview, in the page's language where essd has the words.
	Problems, Warnings []phrase
	Error              phrase
}

// Days writes the days that a time touches.
func (f billingFrame) Days(from, until time.Time) string {
	return f.Locale.Days(from.In(f.zone), until.In(f.zone))
}

func (s *Server) invoicesPage(w http.ResponseWriter, r request) error {
	return s.renderInvoices(w, r, nil)
}

// renderInvoices shows a fresh preview, with the reason why an issue was refused unless that is nil.
func (s *Server) renderInvoices(w http.ResponseWriter, r request, refused error) error {
	cfg := r.live.Config
	page := invoicesPage{billingFrame: s.billingFrameOf(r, "invoices"), Chosen: wantedPeriod(r)}
	page.Mails = cfg.Notifications.Invoices
	page.Periods = periodOptions(page.wording, r.live.Time.In(cfg.Zone), page.Chosen)
	accounts, err := s.daemon.Accounts(r.Context())
	if err != nil {
		return err
	}
	page.NoneClosed = accounts.Open.Period <= 1
	if page.NoneClosed {
		page.addProblems(cfg, cfg.InvoiceGaps(cfg.AccountIDs()))
	} else {
		preview, err := s.previewInvoices(r)
		if err == nil {
			page.addPreview(cfg, preview)
		} else {
			refused = err
		}
	}
	if refused == nil {
		return render(w, http.StatusOK, "invoices", page)
	}
	page.Error = reasonOf(refused, page.Locale)
	return render(w, statusOf(refused), "invoices", page)
}

func (p *invoicesPage) addPreview(cfg *site.Config, preview invoicePreview) {
	p.Preview = &preview
	p.addProblems(cfg, preview.Problems)
	for _, warning := range preview.Warnings {
		p.Warnings = append(p.Warnings, inEnglish(warning, p.Locale))
	}
}

// addProblems words those problems that are gaps in the configuration, and leaves the others in English.
func (p *invoicesPage) addProblems(cfg *site.Config, problems []string) {
	gaps := map[string]site.InvoiceGap{}
	for _, gap := range cfg.MissingForInvoices(cfg.AccountIDs()) {
		gaps[gap.String()] = gap
	}
	for _, problem := range problems {
		worded := inEnglish(problem, p.Locale)
		if gap, isGap := gaps[problem]; isGap {
			worded = phrase{Text: p.T("issuing.gap."+string(gap.Detail), "Name", accountLabel(cfg, gap.Account))}
		}
		p.Problems = append(p.Problems, worded)
	}
}

// periodOptions offers the last closed period, and the past year's months and quarters. It always has the chosen one.
func periodOptions(words wording, now time.Time, chosen string) []option {
	options := []option{{Value: "last", Label: words.T("issuing.last")}}
	var quarters []option
	for back := 1; back <= 12; back++ {
		month := time.Date(now.Year(), now.Month()-time.Month(back), 15, 0, 0, 0, 0, now.Location())
		options = append(options, option{Value: month.Format("2006-01"), Label: words.Locale.Month(month)})
		if month.Month()%3 == 0 {
			quarter := strconv.Itoa(int(month.Month()) / 3)
			label := words.T("issuing.quarter", "Quarter", quarter, "Year", month.Format("2006"))
			quarters = append(quarters, option{Value: fmt.Sprintf("%d-Q%s", month.Year(), quarter), Label: label})
		}
	}
	lastYear := strconv.Itoa(now.Year() - 1)
	options = append(options, quarters...)
	options = append(options, option{Value: lastYear, Label: lastYear})
	if !slices.ContainsFunc(options, func(c option) bool { return c.Value == chosen }) {
		options = append(options, option{Value: chosen, Label: chosen})
	}
	return options
}

// issueFromPage takes documents that are issued already as a success, since that is what a double click finds.
func (s *Server) issueFromPage(w http.ResponseWriter, r request) error {
	_, err := s.issueInvoices(r, wantedPeriod(r), r.PostFormValue("digest"))
	if err != nil && !errors.Is(err, errAlreadyIssued) {
		return s.renderInvoices(w, r, err)
	}
	http.Redirect(w, r.Request, "/billing/issued?new", http.StatusSeeOther)
	return nil
}

package web

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"runtime/debug"
	"slices"
	"time"

	"essd/internal/billing/invoice"
	"essd/internal/billing/statement"
	"essd/ledger"
)

// invoiceSums are the figures of one document, or of several together.
type invoiceSums struct {
	Net      ledger.Money `json:"net_millionths"`
	VAT      ledger.Money `json:"vat_millionths"`
	Advances ledger.Money `json:"advances_millionths"`
	// Due is negative for a payout.
	Due ledger.Money `json:"due_millionths"`
}

func sumsOf(invoices ...invoice.Invoice) (sums invoiceSums) {
	for _, inv := range invoices {
		charged := invoice.Total(inv.Charged)
		sums.Net += charged.Net
		sums.VAT += charged.VAT
		sums.Advances += invoice.Total(inv.Advanced).Gross
		sums.Due += inv.Due
	}
	return sums
}

// payableSumsOf leaves out internal statements, which nobody pays. So Due is Net plus VAT less Advances.
func payableSumsOf(invoices []invoice.Invoice) invoiceSums {
	isInternal := func(inv invoice.Invoice) bool { return inv.Kind == invoice.KindInternal }
	return sumsOf(slices.DeleteFunc(slices.Clone(invoices), isInternal)...)
}

// draftInvoice is a document that a preview would issue.
type draftInvoice struct {
	Account string `json:"account"`
	Name    string `json:"name"`
	Kind    string `json:"kind"`
	invoiceSums
	// PDF is the path of its draft. It is empty while there are problems.
	PDF string `json:"pdf,omitempty"`
}

// invoicePreview is what would be issued for some periods.
type invoicePreview struct {
	Period string         `json:"period"`
	From   time.Time      `json:"from"`
	Until  time.Time      `json:"until"`
	Drafts []draftInvoice `json:"drafts"`
	// Total is without the internal statements.
	Total invoiceSums `json:"total"`
	// AlreadyIssued has the numbers of the documents that cover some of the periods.
	AlreadyIssued []string `json:"already_issued,omitempty"`
	NothingToBill []string `json:"nothing_to_bill,omitempty"`
	// Problems stop the drafts from being issued, and Warnings do not.
	Problems []string `json:"problems,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Digest issues exactly these drafts. It is empty if there are none, or if there are problems.
	Digest string `json:"digest,omitempty"`
}

// HasInternal reports whether one of the drafts is an internal statement.
func (p invoicePreview) HasInternal() bool {
	return slices.ContainsFunc(p.Drafts, func(d draftInvoice) bool { return d.Kind == invoice.KindInternal })
}

// wantedPeriod gives the periods that a request names, as `essd ledger invoice --period` takes them.
func wantedPeriod(r request) string { return cmp.Or(r.FormValue("period"), "last") }

// runBiller previews the invoices of some periods or, given a preview's digest, issues them. They are dated today.
// With [invoice.ProblemsError], the result is valid too.
func (s *Server) runBiller(r request, period, digest string) (invoice.Result, error) {
	cfg := r.live.Config
	periods, err := statement.ParseQuery(period, "", cfg.Zone)
	if err != nil {
		return invoice.Result{}, badRequest(err)
	}
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return invoice.Result{}, err
	}
	defer done()
	// A run is the daemon's peak of memory. So it starts from a clean heap, and gives its memory back at once.
	debug.FreeOSMemory()
	defer debug.FreeOSMemory()
	now := r.live.Time.In(cfg.Zone)
	biller := invoice.Biller{Config: cfg, Ledger: s.daemon.Books()}
	return biller.Run(r.Context(), invoice.Request{
		Periods:   periods,
		Date:      time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, cfg.Zone),
		Issue:     digest != "",
		Previewed: digest,
		Time:      now,
		By:        r.author(),
	})
}

// billerRefusal gives an error of runBiller its status.
func billerRefusal(err error) error {
	if errors.Is(err, invoice.ErrNotAsPreviewed) {
		return newRefusal(http.StatusConflict, "issuing.refusal.changed", nil)
	}
	if statusOf(err) != http.StatusInternalServerError || isLedgerFault(err) {
		return err
	}
	return refusal{http.StatusConflict, err.Error()}
}

func (s *Server) previewInvoices(r request) (invoicePreview, error) {
	period := wantedPeriod(r)
	result, err := s.runBiller(r, period, "")
	problems, hasProblems := errors.AsType[invoice.ProblemsError](err)
	if err != nil && !hasProblems {
		return invoicePreview{}, billerRefusal(err)
	}
	preview := invoicePreview{
		Period:        period,
		From:          result.From,
		Until:         result.Until,
		Drafts:        []draftInvoice{},
		Total:         payableSumsOf(result.New),
		NothingToBill: result.NothingToBill,
		Problems:      problems,
		Warnings:      result.Warnings,
	}
	for _, inv := range result.New {
		draft := draftInvoice{Account: inv.Account, Name: inv.Name, Kind: inv.Kind, invoiceSums: sumsOf(inv)}
		if !hasProblems {
			draft.PDF = "/api/v1/invoices/draft?" + url.Values{"period": {period}, "household": {inv.Account}}.Encode()
		}
		preview.Drafts = append(preview.Drafts, draft)
	}
	for _, head := range result.Standing {
		preview.AlreadyIssued = append(preview.AlreadyIssued, head.Number())
	}
	if len(result.New) > 0 {
		preview.Digest = result.Digest
	}
	return preview, nil
}

// draftPDF sends one document of a preview. It drafts them all, since the rounding account's depends on the others.
func (s *Server) draftPDF(w http.ResponseWriter, r request) error {
	result, err := s.runBiller(r, wantedPeriod(r), "")
	if err != nil {
		return billerRefusal(err)
	}
	account := r.FormValue("household")
	at := slices.IndexFunc(result.New, func(inv invoice.Invoice) bool { return inv.Account == account })
	if at < 0 {
		return newRefusal(http.StatusNotFound, "issuing.refusal.no_draft", nil)
	}
	draft := result.New[at]
	content, err := draft.PDFSparingly()
	if err != nil {
		return err
	}
	offerAsFile(w, draft.FileName())
	send(w, http.StatusOK, "application/pdf", bytes.NewBuffer(content))
	return nil
}

type issueBody = struct {
	Period string `json:"period"`
	Digest string `json:"digest"`
}

// issueReply has the numbers of the documents that a request has issued.
type issueReply struct {
	Issued []string `json:"issued"`
}

var errAlreadyIssued = newRefusal(http.StatusConflict, "issuing.refusal.already", nil)

func (s *Server) issueFromAPI(r request) (issueReply, error) {
	body, err := decodeBody[issueBody](r)
	if err != nil {
		return issueReply{}, err
	}
	return s.issueInvoices(r, cmp.Or(body.Period, "last"), body.Digest)
}

// issueInvoices issues the documents of a preview. A repeated request fails with errAlreadyIssued.
func (s *Server) issueInvoices(r request, period, digest string) (issueReply, error) {
	if digest == "" {
		return issueReply{}, newRefusal(http.StatusBadRequest, "issuing.refusal.no_preview", nil)
	}
	result, err := s.runBiller(r, period, digest)
	if errors.Is(err, invoice.ErrIssuedAlready) {
		return issueReply{}, errAlreadyIssued
	}
	if err != nil {
		return issueReply{}, billerRefusal(err)
	}
	reply := issueReply{Issued: []string{}}
	for _, inv := range result.New {
		reply.Issued = append(reply.Issued, inv.Number())
	}
	return reply, nil
}

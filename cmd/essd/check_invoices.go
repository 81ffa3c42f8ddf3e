package main

import (
	"fmt"
	"io"
	"slices"

	"essd/internal/billing/invoice/epc"
	"essd/internal/billing/invoice/pdf"
	"essd/internal/site"
)

// printInvoiceWarnings says what would stop invoices or their payment code, at a site that is set up to issue them.
func printInvoiceWarnings(notes io.Writer, cfg *site.Config) {
	if !cfg.Invoicing.Configured {
		return
	}
	for _, gap := range slices.Concat(cfg.InvoiceGaps(cfg.AccountIDs()), unprintableTexts(cfg)) {
		fmt.Fprintln(notes, "warning: invoices cannot be issued yet:", gap)
	}
	issuer := cfg.Invoicing.Issuer
	if issuer.IBAN == "" {
		fmt.Fprintln(notes, "note: invoices will name no bank account; set invoices.issuer.iban")
	} else if err := checkPaymentCode(cfg); err != nil {
		fmt.Fprintln(notes, "note: invoices will have no QR code:", err)
	}
	if cfg.Invoicing.VAT.Rate != nil && issuer.VATID == "" {
		fmt.Fprintln(notes, "warning: invoices will show VAT, but not the issuer's tax number; set invoices.issuer.vat_id")
	}
}

// unprintableTexts names each configured text that an invoice would show and cannot print.
func unprintableTexts(cfg *site.Config) []string {
	var faults []string
	check := func(where string, texts ...string) {
		for _, text := range texts {
			if err := pdf.Check(text); err != nil {
				faults = append(faults, fmt.Sprintf("%s: %v", where, err))
			}
		}
	}
	issuer := cfg.Invoicing.Issuer
	check("site.currency", cfg.Currency)
	check("invoices.issuer", issuer.Name, issuer.AccountHolder, issuer.VATID)
	check("invoices.issuer.address", issuer.Address...)
	check("invoices.issuer.contact", issuer.Contact...)
	check("invoices.vat.note", cfg.Invoicing.VAT.Note)
	check("invoices.footer", cfg.Invoicing.Footer...)
	for i, h := range cfg.Households {
		check(fmt.Sprintf("households[%d]", i), append([]string{h.Name, h.VATID, h.MeterNumber}, h.Address...)...)
	}
	for i, o := range cfg.Owners {
		check(fmt.Sprintf("owners[%d]", i), append([]string{o.Name, o.VATID}, o.Address...)...)
	}
	return faults
}

// checkPaymentCode gives the reason why a site's invoices can have no payment code, if there is one.
func checkPaymentCode(cfg *site.Config) error {
	issuer := cfg.Invoicing.Issuer
	if cfg.Currency != "EUR" {
		return fmt.Errorf("a payment code is for euros, and site.currency is %q, not EUR", cfg.Currency)
	}
	if err := epc.CheckAccount(issuer.IBAN, issuer.BIC); err != nil {
		return err
	}
	return epc.CheckName(issuer.Payee())
}

// Package invoice turns closed billing periods into numbered invoices and credit notes.
//
// Start with [Biller.Run]. It plans who is billed for what (plan.go) from the lines of a [statement.Bill], adds VAT
// (vat.go) and deducts advances (advances.go), numbers the documents (numbers.go) and words them (letter.go).
// It stores them in the ledger first, and only then writes their files (output.go), from what is stored.
// docs/reference/invoices.md is the treasurer's guide.
package invoice

import (
	"encoding/json"
	"fmt"

	"essd/internal/billing/invoice/pdf"
	"essd/internal/format/locale"
	"essd/ledger"
)

// The kinds of document, as [ledger.DocumentHead.Kind] has them.
const (
	KindInvoice = "invoice"
	// KindCreditNote pays out: the account has earned, or paid in advance, more than it owes.
	KindCreditNote = "credit_note"
	// KindCancellation takes an invoice or a credit note back.
	KindCancellation = "cancellation"
	// KindInternal is for an account that nobody is billed for, such as the issuer's own, and for the
	// cancellation of such a document. It has a series of its own, and no VAT.
	KindInternal = "internal"
)

// Invoice is one document of any kind. A draft has no counter in its head.
type Invoice struct {
	ledger.DocumentHead
	Content
}

// Content is what is stored of a document beside its head, as JSON. So the names in the tags must not change.
// Money is in whole cents, except for Exact, and positive where the account pays.
type Content struct {
	Name     string `json:"name"`
	Currency string `json:"currency"`
	// DueDate is the day by which to pay, as 2006-01-02. It is empty unless the account has to pay.
	DueDate string `json:"due_date,omitempty"`
	// Reason says why a document is cancelled.
	Reason string `json:"reason,omitempty"`
	// Hash is the [ledger.Statement.Hash] of the last period.
	Hash string `json:"hash"`

	Lines []Line `json:"lines"`
	// VATIncluded means that the amounts of the Lines include their VAT.
	VATIncluded bool `json:"vat_included,omitempty"`
	// Charged sums the Lines up by their rate of VAT.
	Charged  []TaxedSum `json:"charged"`
	Advances []Line     `json:"advances,omitempty"`
	// Advanced sums the Advances up by their rate of VAT, which they always include.
	Advanced []TaxedSum `json:"advanced,omitempty"`
	// Residence has the days that the Advances account for, also where the advance is zero.
	Residence []Days `json:"residence,omitempty"`
	// Exact is what the ledger says the account owes the community, unrounded.
	Exact ledger.Money `json:"exact_millionths"`
	// RoundingAccount was to take the residue of this document. If it is empty, the issuer bears that.
	RoundingAccount string `json:"rounding_account,omitempty"`

	// Letter is the document as it is printed.
	Letter pdf.Document `json:"letter"`
}

// Line is one printed line. Amount is Quantity times UnitPrice, divided by Per if that is set, and rounded
// half away from zero to cents. A lump sum has no Unit.
type Line struct {
	// Kind is a [ledger.PricedLine.Kind], "residue" or "advance".
	Kind string `json:"kind"`
	// Heading is that of the part of the table in which the line stands. It may be empty.
	Heading string `json:"heading,omitempty"`
	Label   string `json:"label"`
	// Unit is "kWh", "day" or "month". UnitText is the reader's word for it.
	Unit      string       `json:"unit,omitempty"`
	UnitText  string       `json:"unit_text,omitempty"`
	Quantity  Decimal      `json:"quantity,omitzero"`
	Per       int          `json:"per,omitempty"`
	UnitPrice Decimal      `json:"unit_price,omitzero"`
	Amount    ledger.Money `json:"amount_millionths"`
	VAT       Rate         `json:"vat_rate_millionths"`
}

// The kinds of line that an invoice adds to the ledger's.
const (
	roundingLine = "residue"
	advanceLine  = "advance"
)

// Decimal is a [locale.Decimal] in its stored form.
type Decimal struct {
	Digits int64 `json:"digits"`
	Places int   `json:"places"`
}

func (d Decimal) String() string { return locale.Decimal(d).String() }

func sumOf(lines []Line) (sum ledger.Money) {
	for _, l := range lines {
		sum += l.Amount
	}
	return sum
}

// IsDraft reports whether the document has no number.
func (inv Invoice) IsDraft() bool { return inv.Counter == 0 }

// Rounding is what the document bills of all documents' residues. It is zero except for the rounding account.
func (inv Invoice) Rounding() (sum ledger.Money) {
	for _, l := range inv.Lines {
		if l.Kind == roundingLine {
			sum += l.Amount
		}
	}
	return sum
}

// addUp works out the sums, the amount due and the residue from the lines.
func (inv *Invoice) addUp() {
	inv.Charged = sumsByRate(inv.Lines, inv.VATIncluded)
	inv.Advanced = sumsByRate(inv.Advances, true)
	inv.Residue = inv.Exact - sumOf(inv.Lines)
	if inv.Kind == KindInternal {
		return
	}
	inv.Due = Total(inv.Charged).Gross - Total(inv.Advanced).Gross
}

func (inv Invoice) encode() (ledger.Document, error) {
	content, err := json.Marshal(inv.Content)
	return ledger.Document{DocumentHead: inv.DocumentHead, Content: content}, err
}

// Decode reads documents as the ledger has stored them.
func Decode(documents []ledger.Document) ([]Invoice, error) {
	invoices := make([]Invoice, len(documents))
	for i, d := range documents {
		invoices[i].DocumentHead = d.DocumentHead
		if err := json.Unmarshal(d.Content, &invoices[i].Content); err != nil {
			return nil, fmt.Errorf("read the stored document %s: %w", d.Number(), err)
		}
	}
	return invoices, nil
}

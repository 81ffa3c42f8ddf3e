// Package pdf prints an invoice or a credit note as an A4 business letter.
//
// Start at [Document], which is fully worded: this package knows no language, does no arithmetic and
// reads no clock. [Write] lays one out, and [Check] says whether a text can be printed.
package pdf

import "time"

// Document describes one letter, in the order in which its parts are printed. Every part may be empty,
// and then takes no room. Each string is one line or paragraph, and is wrapped where it is too long.
// Issued documents are stored as JSON, so the names in the tags must not change.
type Document struct {
	// Language is the BCP 47 tag of the wording, for screen readers.
	Language string `json:"language,omitempty"`
	// Created is the time in the file's properties. It is not printed.
	Created time.Time `json:"created,omitzero"`
	// DecimalMark is the character at which [AlignDecimal] lines numbers up, such as "." or ",".
	DecimalMark string `json:"decimal_mark,omitempty"`
	// Draft is printed at the top of every page of a document that has not been issued.
	Draft string `json:"draft,omitempty"`

	Issuer    Party `json:"issuer,omitzero"`
	Recipient Party `json:"recipient,omitzero"`
	// Details stand beside the recipient's address: the number, the dates and the ids.
	Details []Field `json:"details,omitempty"`
	// Title is the subject line, such as "Invoice 2025-0001". Later pages repeat it.
	Title string `json:"title,omitempty"`
	// Intro has the paragraphs below the title.
	Intro []string `json:"intro,omitempty"`

	// Tables are the readings, and then the priced lines. Two narrow ones in a row stand side by side.
	Tables []Table `json:"tables,omitempty"`
	// Totals follow the last table: the sum, VAT and advances.
	Totals []Field `json:"totals,omitempty"`
	// Due is the amount to pay or to be paid out, which stands out. A document of several pages repeats it below the details.
	Due     Field   `json:"due,omitzero"`
	Payment Payment `json:"payment,omitzero"`

	// Remarks are paragraphs in small print.
	Remarks []string `json:"remarks,omitempty"`
	// Hashes are the ledger's hashes, one for each period.
	Hashes []Field `json:"hashes,omitempty"`

	// Footer has the lines at the foot of every page.
	Footer []string `json:"footer,omitempty"`
	// PageLabel numbers the pages, such as "Page {page} of {pages}". Only here are these two names replaced.
	PageLabel string `json:"page_label,omitempty"`
}

// Party is who sends or receives a document.
type Party struct {
	Name    string   `json:"name,omitempty"`
	Address []string `json:"address,omitempty"`
	// Contact has further lines for the letterhead, such as a telephone number. A recipient's are not printed.
	Contact []string `json:"contact,omitempty"`
}

// Field is a value with its label.
type Field struct {
	Label string `json:"label,omitempty"`
	Value string `json:"value,omitempty"`
}

// Table is a heading and rows of cells. Its first column takes the width that the others leave.
type Table struct {
	Heading string   `json:"heading,omitempty"`
	Columns []Column `json:"columns,omitempty"`
	Rows    []Row    `json:"rows,omitempty"`
}

// Column describes one column of a [Table].
type Column struct {
	Heading string `json:"heading,omitempty"`
	Align   Align  `json:"align,omitempty"`
}

// Align says where a cell's text stands in its column.
type Align string

const (
	// AlignLeft is for words.
	AlignLeft Align = ""
	// AlignRight is for amounts that all have the same decimals and unit.
	AlignRight Align = "right"
	// AlignDecimal lines numbers up at [Document.DecimalMark]. A unit may follow a number, as in "12.5 kWh".
	AlignDecimal Align = "decimal"
)

// Row is one row of a [Table].
type Row struct {
	// Cells has at most one text for each column. A row with a single cell spans the table.
	Cells []string `json:"cells,omitempty"`
	// Bold marks a subheading or a sum.
	Bold bool `json:"bold,omitempty"`
	// Indented marks a row that is a part of the row above.
	Indented bool `json:"indented,omitempty"`
}

// Payment says how to pay.
type Payment struct {
	// Text has the paragraphs above the fields, such as a request to pay by a date.
	Text []string `json:"text,omitempty"`
	// Fields are the payee, the IBAN and the reference.
	Fields []Field `json:"fields,omitempty"`
	// QRCode is a payload from package epc, or empty for no code.
	QRCode string `json:"qr_code,omitempty"`
	// QRCaption stands below the code.
	QRCaption string `json:"qr_caption,omitempty"`
}

package statement

import (
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// Row is one row of a table of a bill's lines, ready to be shown.
type Row struct {
	Label string
	LineText
	// Heading rows have only a label. Sum rows add up those above them.
	Heading, Sum bool
}

// LineTable is lines with their headings and their sum. Its rows add up as they are shown.
type LineTable struct {
	Heading string
	Rows    []Row
}

// LineTables returns the table that leads to what an account has to pay in a period. Under individual
// metering, a second one has what its own supplier bills.
func LineTables(cfg *site.Config, l *locale.Locale, a ledger.Account) []LineTable {
	w := wording{l, cfg}
	s := spanOf([]period{{&ledger.Statement{}, &a}})
	return w.lineTables(s, w.bill(s))
}

func (w wording) lineTables(s span, b Bill) []LineTable {
	toPay := "bill.to_pay"
	if b.ToPay < 0 {
		toPay = "bill.to_pay_negative"
	}
	tables := []LineTable{{Heading: w.Text("bill.heading", nil), Rows: w.rows(b.Lines, w.Text(toPay, nil), b.ToPay)}}
	if len(b.OwnSupplier) > 0 {
		rows := w.rows(b.OwnSupplier, w.Text("bill.own_supplier_sum", nil), s.ownSupplier)
		tables = append(tables, LineTable{Heading: w.Text("bill.own_supplier", nil), Rows: rows})
	}
	return tables
}

// rows leads from some lines to their sum, with a row for the rounding if that takes one.
// Lines that are all purchases need no heading.
func (w wording) rows(lines []Line, sumLabel string, sum ledger.Money) []Row {
	var rows []Row
	onlyPurchases := len(lines) > 0 && lines[len(lines)-1].Section == Purchases
	for i, line := range lines {
		beginsSection := i == 0 || line.Section != lines[i-1].Section
		if beginsSection && !onlyPurchases {
			rows = append(rows, Row{Label: line.Section.Heading(w.Locale), Heading: true})
		}
		rows = append(rows, Row{Label: line.Label, LineText: line.Text})
	}
	if rounding := sum - Sum(lines); rounding != 0 {
		rows = append(rows, Row{Label: w.Text("bill.rounding", nil), LineText: LineText{Amount: w.Money(rounding)}})
	}
	return append(rows, Row{Label: sumLabel, LineText: LineText{Amount: w.Money(sum)}, Sum: true})
}

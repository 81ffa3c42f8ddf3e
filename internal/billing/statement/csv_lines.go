package statement

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"time"

	"essd/ledger"
)

// lineHeaders are the headers of the cells of [Set.printedLineCells].
var lineHeaders = []string{
	"own_supplier", "section", "kind", "label", "line_from", "line_until",
	"quantity", "unit", "unit_price", "mean_price", "amount", "exact_amount",
}

// writeLinesCSV writes a row for each printed line of each account and period, rounding included.
// The labels are in the account's language, and the numbers have a decimal point in any.
func (s Set) writeLinesCSV(w io.Writer) error {
	rows := [][]string{slices.Concat(accountHeaders, lineHeaders, []string{"hash"})}
	for _, statement := range s.Statements {
		for _, a := range statement.Accounts {
			words, err := s.wordingFor(a.Household)
			if err != nil {
				return err
			}
			lines := words.lines(spanOf([]period{{&statement, &a}}))
			for _, line := range append(lines, words.roundingLines(a, lines)...) {
				rows = append(rows, slices.Concat(s.accountCells(statement, a), s.printedLineCells(line), []string{statement.Hash}))
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// roundingLines returns what an account's lines lack of what it pays to the community, and to its own supplier.
func (w wording) roundingLines(a ledger.Account, lines []Line) []Line {
	toCommunity := Line{Kind: roundingKind, Label: w.Text("bill.rounding", nil), Amount: ToPay(a)}
	toSupplier := Line{Kind: roundingKind, Label: toCommunity.Label, Amount: OwnSupplier(a), OwnSupplier: true}
	for _, line := range lines {
		if line.OwnSupplier {
			toSupplier.Amount -= line.Amount
		} else {
			toCommunity.Amount -= line.Amount
		}
	}
	return slices.DeleteFunc([]Line{toCommunity, toSupplier}, func(l Line) bool { return l.Amount == 0 })
}

func (s Set) printedLineCells(line Line) []string {
	var quantity, price string
	if line.Unit != LumpSum {
		quantity = line.Quantity.String()
		price = line.UnitPrice.String()
	}
	timeOrNone := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return timeCell(t, s.cfg.Zone)
	}
	return []string{
		strconv.FormatBool(line.OwnSupplier), line.Section.String(), line.Kind, textCell(line.Label), timeOrNone(line.From), timeOrNone(line.Until),
		quantity, string(line.Unit), price, strconv.FormatBool(line.Mean), line.Amount.String(), line.Exact.String(),
	}
}

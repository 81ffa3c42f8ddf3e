package statement

import (
	"essd/internal/format/locale"
	"essd/ledger"
)

// The columns of an account's extras.
const (
	fixedCostColumn   = "fixed_cost"
	rentColumn        = "rent"
	correctionsColumn = "manual_corrections"
)

// FixedCost is an account's share of the battery's fixed cost in a period.
func FixedCost(a ledger.Account) ledger.Money { return amountIn(a.Extras, fixedCostColumn) }

// Rent is what an account pays for a rented battery in a period. The operator's is negative.
func Rent(a ledger.Account) ledger.Money { return amountIn(a.Extras, rentColumn) }

// term is a signed part of a saving.
type term struct {
	message string
	amount  ledger.Money
	// optional terms are left out where they are zero.
	optional bool
}

// savingWords is how a saving is put to one kind of account. Its texts are the ids of messages.
type savingWords struct {
	heading string
	terms   []term
	// These label the rows below the terms.
	result, byNeighbours, toDate string
}

func householdWords(a ledger.Account) savingWords {
	here := "saving.less_bill"
	if a.Bill < 0 {
		here = "saving.plus_earned"
	}
	return savingWords{
		heading: "saving.heading",
		terms: []term{
			{message: "saving.alone", amount: a.Alone},
			{message: here, amount: -a.Bill},
			{message: "saving.less_fixed_cost", amount: -FixedCost(a), optional: true},
			{message: "saving.less_rent", amount: -Rent(a), optional: true},
		},
		result:       "saving.result",
		byNeighbours: "saving.by_neighbours",
		toDate:       "saving.to_date",
	}
}

// ownerWords count what an owner earns as positive, since it has no bill to lower.
func ownerWords(a ledger.Account) savingWords {
	return savingWords{
		heading: "gain.heading",
		terms: []term{
			{message: "gain.earned", amount: -a.Bill},
			{message: "gain.less_grid", amount: a.Alone, optional: true},
			{message: "saving.less_fixed_cost", amount: -FixedCost(a), optional: true},
		},
		result:       "gain.result",
		byNeighbours: "gain.by_neighbours",
		toDate:       "gain.to_date",
	}
}

// savingTable works out an account's saving in rows that add up as they are shown. The operator's has no rows.
func (w wording) savingTable(s span) Table {
	if s.Household == ledger.OperatorAccount {
		return Table{}
	}
	words := householdWords(s.Account)
	if s.Owner {
		words = ownerWords(s.Account)
	}
	var rows []TableRow
	var shown ledger.Money
	for _, t := range words.terms {
		if t.amount != 0 || !t.optional {
			rows = append(rows, w.moneyRow(w.Text(t.message, nil), t.amount))
			shown += t.amount.InCents()
		}
	}
	saving := SavingInCents(s.Saving)
	if shown != saving.Net {
		rows = append(rows, w.moneyRow(w.Text("bill.rounding", nil), saving.Net-shown))
	}
	rows = append(rows, w.savingRow(words.result, saving.Net).asSum())
	if saving.Parts.Known {
		rows = append(rows, w.savingRow(words.byNeighbours, saving.Parts.Neighbours).asPart())
		rows = append(rows, w.savingRow(byBatteryMessage(s.Account), saving.Parts.Battery).asPart())
	}
	rows = append(rows, w.savingRow(words.toDate, s.NetSavingToDate))
	return Table{Header: []string{w.Text(words.heading, nil), w.amountHeading()}, Rows: rows}
}

func byBatteryMessage(a ledger.Account) string {
	switch {
	case FixedCost(a) != 0:
		return "saving.by_battery_after_fixed_cost"
	case Rent(a) != 0:
		return "saving.by_battery_after_rent"
	}
	return "saving.by_battery"
}

func (w wording) savingRow(message string, amount ledger.Money) TableRow {
	label := w.Text(message, nil)
	if amount.InCents() < 0 {
		label = w.Text("saving.loss", locale.Data{"Label": label})
	}
	return w.moneyRow(label, amount)
}

// savingRemarks say in words what the figures of a saving could hide.
func (w wording) savingRemarks(s span) (remarks []string) {
	if s.Household == ledger.OperatorAccount {
		return nil
	}
	net := s.Saving.Net.InCents()
	loss := locale.Data{"Amount": w.MoneyIn(-net, w.cfg.Currency)}
	switch {
	case net < 0 && s.Owner:
		remarks = append(remarks, w.Text("gain.remark_loss", loss))
	case net < 0:
		remarks = append(remarks, w.Text("saving.remark_loss", loss))
	}
	if amountIn(s.Extras, correctionsColumn) != 0 {
		remarks = append(remarks, w.Text("saving.remark_corrections", nil))
	}
	return remarks
}

package statement

import (
	"fmt"
	"slices"

	"essd/ledger"
)

// The columns of an account's extras.
const (
	fixedCostColumn   = "fixed_cost"
	rentColumn        = "rent"
	correctionsColumn = "manual_corrections"
)

// FixedCost is an account's share of the battery's fixed cost in a period.
func FixedCost(a ledger.Account) ledger.Money { return extra(a, fixedCostColumn) }

// Rent is what an account pays for a rented battery in a period. The operator's is negative.
func Rent(a ledger.Account) ledger.Money { return extra(a, rentColumn) }

func extra(a ledger.Account, column string) ledger.Money {
	at := slices.IndexFunc(a.Extras, func(l ledger.Line[ledger.Money]) bool { return l.Column == column })
	if at < 0 {
		return 0
	}
	return a.Extras[at].Amount
}

// term is a signed part of a saving.
type term struct {
	label  string
	amount ledger.Money
	// optional terms are left out where they are zero.
	optional bool
}

// savingWords is how a saving is put to one kind of account.
type savingWords struct {
	heading string
	terms   []term
	// These are the labels of the rows below the terms.
	result, byNeighbours, byBattery, toDate string
}

func householdWords(a ledger.Account) savingWords {
	here := "Less the energy bill here"
	if a.Bill < 0 {
		here = "Plus what energy earned here"
	}
	return savingWords{
		heading: "Against being alone",
		terms: []term{
			{label: "Energy bill with no battery and no neighbours", amount: a.Alone},
			{label: here, amount: -a.Bill},
			{label: "Less the share of the battery's fixed cost", amount: -FixedCost(a), optional: true},
			{label: "Less the rent", amount: -Rent(a), optional: true},
		},
		result:       "Saved in this period",
		byNeighbours: "By sharing with neighbours",
		byBattery:    "By the battery",
		toDate:       "Saved in all periods so far",
	}
}

// ownerWords count what an owner earns as positive, since it has no bill to lower.
func ownerWords(a ledger.Account) savingWords {
	return savingWords{
		heading: "The owner's gain",
		terms: []term{
			{label: "Earned from energy and fees", amount: -a.Bill},
			{label: "Less what the grid would pay for its solar energy", amount: a.Alone, optional: true},
			{label: "Less the share of the battery's fixed cost", amount: -FixedCost(a), optional: true},
		},
		result:       "Result of this period",
		byNeighbours: "By energy shared without the battery",
		byBattery:    "By the battery",
		toDate:       "Result of all periods so far",
	}
}

// savingTable works out an account's saving in rows that add up as they are shown.
func (s Set) savingTable(a ledger.Account) table {
	words := householdWords(a)
	if a.Owner {
		words = ownerWords(a)
	}
	if FixedCost(a) != 0 {
		words.byBattery += ", after its fixed cost"
	} else if Rent(a) != 0 {
		words.byBattery += ", after the rent"
	}
	var rows []Row
	var shown ledger.Money
	for _, t := range words.terms {
		if t.amount != 0 || !t.optional {
			rows = append(rows, Row{Label: t.label, Amount: cents(t.amount)})
			shown += t.amount.InCents()
		}
	}
	saving := SavingInCents(a.Saving)
	if shown != saving.Net {
		rows = append(rows, Row{Label: "Rounding", Amount: cents(saving.Net - shown)})
	}
	result := savingRow(words.result, saving.Net)
	result.Sum = true
	rows = append(rows, result)
	if saving.Parts.Known {
		rows = append(rows, partRow(words.byNeighbours, saving.Parts.Neighbours))
		rows = append(rows, partRow(words.byBattery, saving.Parts.Battery))
	}
	rows = append(rows, savingRow(words.toDate, a.NetSavingToDate))
	return table{words.heading, s.Currency, rows}
}

func partRow(label string, amount ledger.Money) Row {
	row := savingRow(label, amount)
	row.Part = true
	return row
}

func savingRow(label string, amount ledger.Money) Row {
	if amount.InCents() < 0 {
		label += " (a loss)"
	}
	return Row{Label: label, Amount: cents(amount)}
}

// savingRemarks say in words what the figures of a saving could hide.
func savingRemarks(a ledger.Account) (remarks []string) {
	net := a.Saving.Net.InCents()
	switch {
	case net < 0 && a.Owner:
		remarks = append(remarks, fmt.Sprintf("In this period the owner made a loss of %s.", cents(-net)))
	case net < 0:
		remarks = append(remarks, fmt.Sprintf("Nothing was saved: this period cost %s more than with no battery and no neighbours.", cents(-net)))
	}
	if extra(a, correctionsColumn) != 0 {
		remarks = append(remarks, "Manual corrections and the worth of gifts are not counted in the saving.")
	}
	return remarks
}

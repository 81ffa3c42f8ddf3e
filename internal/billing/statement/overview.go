package statement

import (
	"fmt"
	"slices"

	"essd/internal/format"
	"essd/ledger"
)

// overview returns a table with the result of each account in a statement, and of all together.
func (s Set) overview(statement ledger.Statement) format.Table {
	all := totalAccount(statement.Accounts)
	hasParts := all.Saving.Parts.Known

	t := format.Table{Header: []string{"household", "energy bill", "on top", "to pay " + s.Currency, "alone", "saved"}}
	if hasParts {
		t.Header = append(t.Header, "by sharing", "by battery")
	}
	for _, a := range statement.Accounts {
		t.Rows = append(t.Rows, overviewRow(a, hasParts))
	}
	t.Rows = append(t.Rows, overviewRow(all, hasParts))

	t.Note = fmt.Sprintf("In period %d the community pays %s. What is saved is after any fixed cost and rent; a negative figure is a loss.",
		statement.Period, cents(*statement.Cost))
	if slices.ContainsFunc(statement.Accounts, func(a ledger.Account) bool { return a.Owner }) {
		t.Note += "\n" + OwnersNote
	}
	return t
}

// totalAccount adds up the figures that the overview shows.
func totalAccount(accounts []ledger.Account) ledger.Account {
	all := ledger.Account{Household: "all"}
	var savings []ledger.Saving
	for _, a := range accounts {
		all.Bill += a.Bill
		all.Alone += a.Alone
		all.Total += a.Total
		all.Due += a.Due
		savings = append(savings, a.Saving)
	}
	all.Saving = TotalSaving(savings...)
	return all
}

func overviewRow(a ledger.Account, withParts bool) []string {
	saving := SavingInCents(a.Saving)
	onTop := a.Total - a.Bill
	row := []string{AccountLabel(a.Household, a.Owner), cents(a.Bill), cents(onTop), cents(a.Due), cents(a.Alone), cents(saving.Net)}
	if withParts {
		row = append(row, cents(saving.Parts.Neighbours), cents(saving.Parts.Battery))
	}
	return row
}

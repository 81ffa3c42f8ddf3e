package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"essd/internal/billing/statement"
	"essd/internal/format"
	"essd/ledger"
)

// totalSaving adds up the savings of some accounts.
func totalSaving(balances []ledger.Balance) ledger.Saving {
	savings := each(balances, func(b ledger.Balance) ledger.Saving { return b.Saving })
	return statement.TotalSaving(savings...)
}

// totalBalance adds up those figures of some accounts that the table of bills shows.
func totalBalance(balances []ledger.Balance) ledger.Balance {
	all := ledger.Balance{Household: "all", Saving: totalSaving(balances)}
	for _, b := range balances {
		all.ImportWh += b.ImportWh
		all.ExportWh += b.ExportWh
		all.SolarWh += b.SolarWh
		all.FromNeighboursWh += b.FromNeighboursWh
		all.FromBatteryWh += b.FromBatteryWh
		all.CreditWh += b.CreditWh
		all.Fees += b.Fees
		all.DemandCharge += b.DemandCharge
		all.FixedCost += b.FixedCost
		all.Rent += b.Rent
		all.Corrections += b.Corrections
		all.Common += b.Common
		all.EmptyHomes += b.EmptyHomes
		all.Bill += b.Bill
		all.Alone += b.Alone
	}
	return all
}

// Bills gives a table of each account's energy and money, with their totals in the last row.
func Bills(s ledger.Summary, currency string) format.Table {
	all := totalBalance(s.Balances)
	rented := slices.ContainsFunc(s.Balances, func(b ledger.Balance) bool { return b.Household == ledger.OperatorAccount })
	// Parts that are not known are zero, and their columns are then left out.
	partsUnknown := !all.Saving.Parts.Known
	parts := func(b ledger.Balance) ledger.SavingParts { return statement.SavingInCents(b.Saving).Parts }
	t := tableOf(append(slices.Clone(s.Balances), all),
		textColumn("household", func(b ledger.Balance) string { return statement.AccountLabel(b.Household, b.Owner) }),
		kWhColumn("import kWh", 3, func(b ledger.Balance) ledger.Wh { return b.ImportWh }),
		kWhColumn("export kWh", 3, func(b ledger.Balance) ledger.Wh { return b.ExportWh }),
		kWhColumn("shared solar", 3, func(b ledger.Balance) ledger.Wh { return b.SolarWh }).optional(),
		kWhColumn("from neighbours", 3, func(b ledger.Balance) ledger.Wh { return b.FromNeighboursWh }),
		kWhColumn("from battery", 3, func(b ledger.Balance) ledger.Wh { return b.FromBatteryWh }),
		kWhColumn("credit kWh", 3, func(b ledger.Balance) ledger.Wh { return b.CreditWh }).optionalIf(rented),
		moneyColumn("bill "+currency, func(b ledger.Balance) ledger.Money { return b.Bill }),
		moneyColumn("of it fees", func(b ledger.Balance) ledger.Money { return b.Fees }).optional(),
		moneyColumn("of it demand", func(b ledger.Balance) ledger.Money { return b.DemandCharge }).optional(),
		moneyColumn("plus fixed cost", func(b ledger.Balance) ledger.Money { return b.FixedCost }).optional(),
		moneyColumn("plus rent", func(b ledger.Balance) ledger.Money { return b.Rent }).optional(),
		moneyColumn("alone", func(b ledger.Balance) ledger.Money { return b.Alone }),
		moneyColumn("saving", func(b ledger.Balance) ledger.Money { return b.Saving.Net }),
		moneyColumn("by sharing", func(b ledger.Balance) ledger.Money { return parts(b).Neighbours }).optionalIf(partsUnknown),
		moneyColumn("by battery", func(b ledger.Balance) ledger.Money { return parts(b).Battery }).optionalIf(partsUnknown),
		moneyColumn("corrections", func(b ledger.Balance) ledger.Money { return b.Corrections }).optional(),
		moneyColumn("common areas", func(b ledger.Balance) ledger.Money { return b.Common }).optional(),
		moneyColumn("empty homes", func(b ledger.Balance) ledger.Money { return b.EmptyHomes }).optional(),
	)
	t.Note = strings.Join(billNotes(s, t.Header), "\n")
	return t
}

// billNotes say what the columns of a table of bills mean.
func billNotes(s ledger.Summary, header []string) []string {
	notes := []string{"The saving is against being alone, with no battery and no neighbours, and is after any fixed cost and rent."}
	if slices.ContainsFunc(s.Balances, func(b ledger.Balance) bool { return b.Saving.Net.InCents() < 0 }) {
		notes = append(notes, "A negative saving is a loss: that account has paid more than it would have alone.")
	}
	if slices.ContainsFunc(s.Balances, func(b ledger.Balance) bool { return b.Owner }) {
		notes = append(notes, statement.OwnersNote)
	}
	if slices.Contains(header, "common areas") || slices.Contains(header, "empty homes") {
		notes = append(notes, "The common areas and empty homes are passed on at each close. That is paid on top of the bill, and is not in the saving.")
	}
	if slices.Contains(header, "credit kWh") {
		notes = append(notes, creditNote(s.Settlement))
	}
	if s.EstimatedPriceSlots > 0 {
		notes = append(notes, fmt.Sprintf("The prices of %s are estimated.", format.Count(s.EstimatedPriceSlots, "slot")))
	}
	return notes
}

func creditNote(settlement ledger.Settlement) string {
	if settlement == ledger.AtUse {
		return "A credit is the account's energy in the battery."
	}
	return "A credit is a running balance of energy stored less energy drawn. It may be negative, or exceed the battery."
}

// batteryID stands for the battery at either end of a transfer.
const batteryID = ""

// endName gives the name of a transfer's sender or receiver.
func endName(id string) string {
	if id == batteryID {
		return "(battery)"
	}
	return id
}

// Transfers gives a table of who sent how much to whom, largest first.
func Transfers(s ledger.Summary) format.Table {
	transfers := slices.Clone(s.Transfers)
	slices.SortStableFunc(transfers, func(a, b ledger.Transfer) int { return cmp.Compare(b.Wh, a.Wh) })
	return tableOf(transfers,
		textColumn("from", func(t ledger.Transfer) string { return endName(t.From) }),
		textColumn("to", func(t ledger.Transfer) string { return endName(t.To) }),
		kWhColumn("kWh", 3, func(t ledger.Transfer) ledger.Wh { return t.Wh }),
	)
}

// transferMatrix has a row for each sender and a column for each receiver.
func transferMatrix(s ledger.Summary) format.Table {
	type pair struct{ from, to string }
	sent := map[pair]ledger.Wh{}
	for _, t := range s.Transfers {
		sent[pair{t.From, t.To}] = t.Wh
	}
	ids := each(s.Balances, func(b ledger.Balance) string { return b.Household })
	if slices.ContainsFunc(s.Transfers, func(t ledger.Transfer) bool { return t.From == batteryID || t.To == batteryID }) {
		ids = append(ids, batteryID)
	}
	columns := []column[string]{textColumn("kWh from ↓ to →", endName)}
	for _, to := range ids {
		columns = append(columns, kWhColumn(endName(to), 1, func(from string) ledger.Wh { return sent[pair{from, to}] }))
	}
	return tableOf(ids, columns...)
}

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

func kWh(wh ledger.Wh) string     { return format.Number(float64(wh)/1e3, 3) }
func money(m ledger.Money) string { return m.InCents().String() }

// Bills has each household's energy and money, and their totals.
func Bills(s ledger.Summary, currency string) format.Table {
	all := ledger.Balance{Household: "all"}
	var savings []ledger.Saving
	for _, b := range s.Balances {
		savings = append(savings, b.Saving)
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
		all.Bill += b.Bill
		all.Alone += b.Alone
	}
	all.Saving = statement.TotalSaving(savings...)
	rented := slices.ContainsFunc(s.Balances, func(b ledger.Balance) bool { return b.Household == ledger.OperatorAccount })
	// Parts that are not known are zero, and their columns are then left out.
	parts := func(b ledger.Balance) ledger.SavingParts { return statement.SavingInCents(b.Saving).Parts }
	type c = column[ledger.Balance]
	t := tableOf(append(slices.Clone(s.Balances), all),
		c{"household", func(b ledger.Balance) string { return statement.AccountLabel(b.Household, b.Owner) }, false},
		c{"import kWh", func(b ledger.Balance) string { return kWh(b.ImportWh) }, false},
		c{"export kWh", func(b ledger.Balance) string { return kWh(b.ExportWh) }, false},
		c{"shared solar", func(b ledger.Balance) string { return kWh(b.SolarWh) }, true},
		c{"from neighbours", func(b ledger.Balance) string { return kWh(b.FromNeighboursWh) }, false},
		c{"from battery", func(b ledger.Balance) string { return kWh(b.FromBatteryWh) }, false},
		c{"credit kWh", func(b ledger.Balance) string { return kWh(b.CreditWh) }, rented},
		c{"bill " + currency, func(b ledger.Balance) string { return money(b.Bill) }, false},
		c{"of it fees", func(b ledger.Balance) string { return money(b.Fees) }, true},
		c{"of it demand", func(b ledger.Balance) string { return money(b.DemandCharge) }, true},
		c{"plus fixed cost", func(b ledger.Balance) string { return money(b.FixedCost) }, true},
		c{"plus rent", func(b ledger.Balance) string { return money(b.Rent) }, true},
		c{"alone", func(b ledger.Balance) string { return money(b.Alone) }, false},
		c{"saving", func(b ledger.Balance) string { return money(b.Saving.Net) }, false},
		c{"by sharing", func(b ledger.Balance) string { return money(parts(b).Neighbours) }, !all.Saving.Parts.Known},
		c{"by battery", func(b ledger.Balance) string { return money(parts(b).Battery) }, !all.Saving.Parts.Known},
		c{"corrections", func(b ledger.Balance) string { return money(b.Corrections) }, true},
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
	switch {
	case !slices.Contains(header, "credit kWh"):
	case s.Settlement == ledger.AtUse:
		notes = append(notes, "A credit is the account's energy in the battery.")
	default:
		notes = append(notes, "A credit is a running balance of energy stored less energy drawn. It may be negative, or exceed the battery.")
	}
	if s.EstimatedPriceSlots > 0 {
		notes = append(notes, fmt.Sprintf("The prices of %s are estimated.", format.Count(s.EstimatedPriceSlots, "slot")))
	}
	return notes
}

func party(id string) string { return cmp.Or(id, "(battery)") }

// Transfers lists who sent how much to whom, largest first.
func Transfers(s ledger.Summary) format.Table {
	type c = column[ledger.Transfer]
	return tableOf(slices.SortedStableFunc(slices.Values(s.Transfers), func(a, b ledger.Transfer) int { return cmp.Compare(b.Wh, a.Wh) }),
		c{"from", func(t ledger.Transfer) string { return party(t.From) }, false},
		c{"to", func(t ledger.Transfer) string { return party(t.To) }, false},
		c{"kWh", func(t ledger.Transfer) string { return kWh(t.Wh) }, false},
	)
}

// transferMatrix has a row for each sender and a column for each receiver.
func transferMatrix(s ledger.Summary) format.Table {
	sent := map[[2]string]ledger.Wh{}
	var ids []string
	for _, b := range s.Balances {
		ids = append(ids, b.Household)
	}
	for _, t := range s.Transfers {
		if sent[[2]string{t.From, t.To}] = t.Wh; len(ids) == len(s.Balances) && (t.From == "" || t.To == "") {
			ids = append(ids, "")
		}
	}
	columns := []column[string]{{"kWh from ↓ to →", party, false}}
	for _, to := range ids {
		columns = append(columns, column[string]{party(to), func(from string) string { return format.Number(float64(sent[[2]string{from, to}])/1e3, 1) }, false})
	}
	return tableOf(ids, columns...)
}

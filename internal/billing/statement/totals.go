package statement

import "essd/ledger"

// TotalSaving adds up savings. The total has its parts only if each saving has them.
func TotalSaving(savings ...ledger.Saving) ledger.Saving {
	total := ledger.Saving{Parts: ledger.SavingParts{Known: true}}
	for _, s := range savings {
		total.Net += s.Net
		total.Parts.Neighbours += s.Parts.Neighbours
		total.Parts.Battery += s.Parts.Battery
		total.Parts.Known = total.Parts.Known && s.Parts.Known
	}
	if !total.Parts.Known {
		total.Parts = ledger.SavingParts{}
	}
	return total
}

// SavingInCents rounds a saving for display, so that its parts still add up to it.
func SavingInCents(s ledger.Saving) ledger.Saving {
	s.Net = s.Net.InCents()
	if s.Parts.Known {
		s.Parts.Neighbours = s.Parts.Neighbours.InCents()
		s.Parts.Battery = s.Net - s.Parts.Neighbours
	}
	return s
}

// AccountLabel names an account in a table.
func AccountLabel(id string, owner bool) string {
	if owner {
		return id + " (owner)"
	}
	return id
}

// OwnersNote says how to read an owner's row in a table of savings.
const OwnersNote = "An owner has no meter. Its saving is what it gains beyond selling its solar energy to the grid."

// ToPay is what an account owes the community for a period, in cents. It is what the ledger calls due,
// except under individual metering, where it leaves out what the household's own supplier bills.
func ToPay(a ledger.Account) ledger.Money {
	billed, hasSupplier := billedByOwnSupplier(a)
	if !hasSupplier {
		return a.Due
	}
	return (a.Total - billed).InCents()
}

// OwnSupplier is what a household's own supplier bills for a period by the configured tariff, in cents.
func OwnSupplier(a ledger.Account) ledger.Money {
	billed, _ := billedByOwnSupplier(a)
	return billed.InCents()
}

func billedByOwnSupplier(a ledger.Account) (billed ledger.Money, hasSupplier bool) {
	for _, l := range a.PricedLines {
		if l.OwnSupplier {
			billed += l.Amount
			hasSupplier = true
		}
	}
	return billed, hasSupplier
}

// Total is what one account comes to over all the statements of a [Set].
type Total struct {
	Household string `json:"household"`
	// Due, ToPay and OwnSupplier add up the periods' [ledger.Account.Due], [ToPay] and [OwnSupplier].
	Due         ledger.Money `json:"due_millionths"`
	ToPay       ledger.Money `json:"to_pay_millionths"`
	OwnSupplier ledger.Money `json:"own_supplier_millionths"`
}

func totalsOf(statements []ledger.Statement) []Total {
	totals := []Total{}
	for _, periods := range periodsByAccount(statements) {
		s := spanOf(periods)
		totals = append(totals, Total{Household: s.Household, Due: s.Due, ToPay: s.toPay, OwnSupplier: s.ownSupplier})
	}
	return totals
}

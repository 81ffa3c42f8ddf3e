package report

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

// isLoss says whether a saving is negative as it is shown.
func isLoss(amount float64, decimals int) bool { return Number(amount, decimals)[0] == '-' }

// savesOrLoses gives a verb and an amount, such as "saves 3.10" or "loses 0.42".
func savesOrLoses(amount float64, decimals int) string {
	if isLoss(amount, decimals) {
		return "loses " + Number(-amount, decimals)
	}
	return "saves " + Number(amount, decimals)
}

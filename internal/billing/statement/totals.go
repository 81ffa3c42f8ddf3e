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

package ledger

// Saving is what an account has gained against being alone: with no battery and no neighbours.
// For an owner, being alone is selling its share of the arrays to the grid.
type Saving struct {
	// Net is after its part of the battery's fixed cost, and after rent. It may be negative.
	Net Money `json:"net_millionths"`
	// Parts is left out of the JSON if it is not known.
	Parts SavingParts `json:"parts,omitzero"`
}

// SavingParts says where a [Saving] comes from.
type SavingParts struct {
	// Known is false if some of the slots were settled in a ledger format before 5, which did not record this.
	Known bool `json:"known"`
	// Neighbours is what sharing would have saved with no battery at all, and Battery is the rest of the net saving.
	Neighbours Money `json:"neighbours_millionths"`
	Battery    Money `json:"battery_millionths"`
}

// netSaving is what an account has saved, by some amounts.
func (a *amounts) netSaving(at int) Money {
	return Money(a.sumOf(at, aloneItems...) - a.sumOf(at, billItems...) - a.sumOf(at, fixedCostMoney, rentMoney))
}

// saving is what an account has saved, by the amounts of so many slots.
func (a *amounts) saving(at, slots int) Saving {
	s := Saving{Net: a.netSaving(at)}
	if a.site[savingSplitMarks] == int64(slots) {
		neighbours := Money(a.sumOf(at, sharingSavedMoney, demandSavedMoney))
		s.Parts = SavingParts{Known: true, Neighbours: neighbours, Battery: s.Net - neighbours}
	}
	return s
}

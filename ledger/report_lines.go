package ledger

import "time"

// PricedLine is one line of an account's bill, as a quantity at a price. The amounts of an account's
// priced lines add up to its total exactly. Buying and selling are never in the same line.
type PricedLine struct {
	// Kind names what is billed, such as "grid_import" or "neighbours_sold". [LineKinds] lists them all.
	Kind string `json:"kind"`
	// Wh is the quantity of a line that goes by energy. It is negative where a correction takes energy back.
	Wh Wh `json:"wh,omitempty"`
	// Seconds is the quantity of a line that goes by time. A line with neither quantity is a lump sum.
	Seconds int64 `json:"seconds,omitempty"`
	// PricePerKWh is the one price that held for all of Wh, negative where the account is paid for it. It is nil
	// where the price varied, and for a line that does not go by energy.
	PricePerKWh *float64 `json:"price_per_kwh,omitempty"`
	// Amount is positive where the account pays.
	Amount Money `json:"amount_millionths"`
	// From is the start of the line's first slot, and Until the end of its last. Both are zero if it concerns no slot.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Earlier marks a line that corrects a period which was closed already.
	Earlier bool `json:"earlier,omitempty"`
	// OwnSupplier marks, under individual metering, what the household's own supplier bills or pays, and not the community.
	OwnSupplier bool `json:"own_supplier,omitempty"`
	// Of is the account whose total the line passes on, such as [CommonAccount], or empty.
	Of string `json:"of,omitempty"`
}

// JoinLines adds up one account's priced lines over several periods, which are given oldest first. from is the
// start of the first. Lines of the same kind and price merge, and a correction of one of these periods merges into them.
func JoinLines(from time.Time, periods ...[]PricedLine) (joined []PricedLine) {
	for _, lines := range periods {
		for _, line := range lines {
			line.Earlier = line.Earlier && line.From.Before(from)
			joined = append(joined, line)
		}
	}
	return joined
}

// meanLines gives an account's lines from its sums alone, and so with mean prices.
func (a *amounts) meanLines(at int) (lines []PricedLine) {
	add := func(k lineKind, wh, money int64) {
		if wh == 0 && money == 0 {
			return
		}
		line := PricedLine{Kind: lineKinds[k].Name, Wh: Wh(wh), Amount: Money(money)}
		if lineKinds[k].Free {
			line.PricePerKWh = new(0.0)
		}
		lines = append(lines, line)
	}
	add(gridImportLine, a.of(fromGridWh, at), a.of(importMoney, at))
	add(storedBoughtLine, a.of(purchasedWh, at), a.of(purchaseMoney, at))
	add(batteryDrawnLine, a.of(fromBatteryWh, at)-a.of(purchasedWh, at), 0)
	add(gridExportLine, a.of(toGridWh, at), a.of(exportMoney, at))
	add(batteryStoredLine, a.of(toBatteryWh, at), 0)
	add(neighboursNetLine, 0, a.of(neighboursMoney, at))
	add(boughtForBatteryLine, a.of(boughtWh, at), a.of(boughtMoney, at))
	add(soldFromBatteryLine, a.of(soldWh, at), a.of(soldMoney, at))
	add(storedSoldLine, a.of(deliveredWh, at), a.of(saleMoney, at))
	add(creditBoughtLine, a.of(creditBoughtWh, at), a.of(buyBackMoney, at))
	add(creditTakenOverLine, a.of(creditLeftWh, at), a.of(payOutMoney, at))
	for _, l := range []struct {
		kind  lineKind
		money item
	}{
		{refundReceivedLine, refundMoney}, {refundPaidLine, refundPaidMoney}, {sharingFeeLine, sharingFeeMoney},
		{feeIncomeLine, feeIncomeMoney}, {transferFeeLine, feeMoney}, {unexplainedLine, sharedMoney}, {demandLine, demandMoney},
		{standingLine, standingMoney}, {invoiceLine, invoiceMoney}, {topUpLine, topUpMoney}, {fixedCostLine, fixedCostMoney},
		{rentLine, rentMoney}, {manualLine, adjustedMoney},
	} {
		add(l.kind, 0, a.of(l.money, at))
	}
	return lines
}

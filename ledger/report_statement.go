package ledger

import (
	"slices"
	"time"
)

// Statement is a billing period. It has every entry that was made while the period was open, so it
// never changes once closed, and a later correction of one of its slots is in a later statement.
type Statement struct {
	// Period counts from 1.
	Period int       `json:"period"`
	From   time.Time `json:"from"`
	Until  time.Time `json:"until"`
	// Closed is false for a preview, which is as if the period closed now.
	Closed bool `json:"closed"`
	// Settlement is the rule by which its slots were settled.
	Settlement Settlement `json:"settlement"`
	// Cost is what the community pays to others, with the battery's fixed cost. The totals of all
	// accounts add up to it, and their amounts due to Cost in cents. It is nil for one household, which
	// could otherwise work out what its neighbours pay.
	Cost                *Money    `json:"cost_millionths,omitempty"`
	EstimatedPriceSlots int       `json:"estimated_price_slots"`
	Accounts            []Account `json:"accounts"`
	// Hash stands for the whole ledger as it was at the period's close. It is empty for a preview.
	Hash string `json:"hash,omitempty"`
}

// Line is the sum of one [Column] over a period.
type Line[Amount Wh | Money] struct {
	Column string `json:"column"`
	Label  string `json:"label"`
	Amount Amount `json:"amount"`
}

// Account is one household's part of a [Statement]. Money is positive where it pays. Lines that are zero are left out.
type Account struct {
	Household string `json:"household"`
	// Owner marks an account that has no meter.
	Owner  bool       `json:"owner,omitempty"`
	Energy []Line[Wh] `json:"energy_wh"`
	// EstimatedWh of its import and export, in EstimatedSlots, were not read from counters within the slot.
	EstimatedWh    Wh  `json:"estimated_wh"`
	EstimatedSlots int `json:"estimated_slots"`

	OpeningCreditWh Wh         `json:"opening_credit_wh"`
	Credit          []Line[Wh] `json:"credit_wh"`
	ClosingCreditWh Wh         `json:"closing_credit_wh"`

	// Charges add up to Bill, of which ForEarlierPeriods corrects slots that were closed already.
	Charges           []Line[Money] `json:"charges_millionths"`
	Bill              Money         `json:"bill_millionths"`
	ForEarlierPeriods Money         `json:"for_earlier_periods_millionths"`
	// Alone is what the bill would have been with no battery and no neighbours. SavingToDate is over all periods up to this one.
	Alone        Money `json:"bill_alone_millionths"`
	SavingToDate Money `json:"saving_to_date_millionths"`
	// Saving is that of this period, net of the fixed cost and rent. NetSavingToDate is the same over all periods up to this one.
	Saving          Saving `json:"saving"`
	NetSavingToDate Money  `json:"net_saving_to_date_millionths"`
	// Extras and Bill add up to Total. Due is that in whole cents, less than one away.
	Extras []Line[Money] `json:"extras_millionths"`
	Total  Money         `json:"total_millionths"`
	Due    Money         `json:"due_millionths"`

	// PricedLines are the Charges and the Extras again, as quantities at prices.
	PricedLines []PricedLine `json:"priced_lines,omitempty"`
	// Metered is nil for an account that has no meter.
	Metered *Metered `json:"metered,omitempty"`
	// Common is nil unless the account bears a part of [CommonAccount].
	Common *CommonShare `json:"common,omitempty"`
	// PassedOn says where the total of [CommonAccount], or of an [EmptyHome], went.
	PassedOn []Passed `json:"passed_on,omitempty"`

	Notes []Note `json:"notes"`
}

// Preview is the statement that closing the period now would give.
func (b *Book) Preview() Statement { return b.statement(new(b.closing()), "") }

var (
	energyLines = []item{
		fromNeighboursWh, fromBatteryWh, purchasedWh, fromGridWh, toNeighboursWh, toBatteryWh, toGridWh, boughtWh, soldWh, deliveredWh,
		solarUsedWh, solarSpareWh, virtualChargeWh, virtualDischargeWh,
	}
	creditLines = []item{
		creditInWh, creditSharedWh, creditPurchasedWh, creditOutWh, creditSoldWh, creditLossWh, creditGiftWh, creditLeftWh, creditBoughtWh,
	}
)

// statement makes the open period's statement from the entry that closes it, for one household or, if that is empty, for all.
func (b *Book) statement(closing *Entry, household string) Statement {
	period, toDate := b.period.clone(), b.toDate.clone()
	period.add(&closing.amounts, 1)
	toDate.add(&closing.amounts, 1)
	s := Statement{
		Period:              b.closes + 1,
		From:                closing.start,
		Until:               closing.end,
		Settlement:          b.Settlement(),
		EstimatedPriceSlots: int(period.site[estimatedPriceMarks] - period.site[earlierPriceMarks]),
		Accounts:            []Account{},
		Hash:                b.hashAtClose(closing),
	}
	if household == "" {
		s.Cost = new(Money(period.site[supplierMoney] + period.site[batteryCostMoney]))
	}
	totals := period.combined(len(b.accounts), slices.Concat(billItems, extraItems)...)
	due := inCents(totals)
	notes := b.notes.byHousehold()
	passing := b.passingAt(closing)
	ownLines := b.linesAtClose(closing)
	for at, id := range b.accounts {
		wanted := household == "" || id == household
		concerned := period.touches(at) || notes[id] != nil
		if !wanted || !concerned {
			continue
		}
		s.Accounts = append(s.Accounts, Account{
			Household:         id,
			Owner:             toDate.of(ownerMarks, at) != 0,
			Energy:            linesOf[Wh](&period, at, energyLines),
			EstimatedWh:       Wh(period.of(estimatedWh, at) - period.of(earlierEstimatedWh, at)),
			EstimatedSlots:    int(period.of(estimatedMarks, at) - period.of(earlierEstimatedMarks, at)),
			OpeningCreditWh:   toDate.creditOf(at) - period.creditOf(at),
			Credit:            linesOf[Wh](&period, at, creditLines),
			ClosingCreditWh:   toDate.creditOf(at),
			Charges:           linesOf[Money](&period, at, billItems),
			Bill:              Money(period.sumOf(at, billItems...)),
			ForEarlierPeriods: Money(period.of(earlierMoney, at)),
			Alone:             Money(period.sumOf(at, aloneItems...)),
			SavingToDate:      Money(toDate.sumOf(at, aloneItems...) - toDate.sumOf(at, billItems...)),
			Saving:            period.saving(at, b.slots-b.closedSlots),
			NetSavingToDate:   toDate.netSaving(at),
			Extras:            linesOf[Money](&period, at, extraItems),
			Total:             Money(totals[at]),
			Due:               Money(due[at]),
			PricedLines:       passing.pricedLines(at, ownLines),
			Common:            passing.commonShare(at),
			PassedOn:          passing.passedOn(at),
			Metered:           b.metered(at),
			Notes:             append([]Note{}, notes[id]...),
		})
	}
	return s
}

func linesOf[Amount Wh | Money](a *amounts, at int, items []item) []Line[Amount] {
	lines := []Line[Amount]{}
	for _, it := range items {
		if amount := a.of(it, at); amount != 0 {
			lines = append(lines, Line[Amount]{householdColumns[it].Name, householdColumns[it].Label, Amount(amount)})
		}
	}
	return lines
}

// inCents rounds amounts by largest remainders, so that they add up to their rounded sum.
func inCents(amounts []int64) []int64 {
	const step = int64(cent)
	remainders := mapped(amounts, func(_ int, money int64) int64 { return (money%step + step) % step })
	rounded := minus(amounts, remainders)
	missingCents := (int64(Money(sum(amounts)).InCents()) - sum(rounded)) / step
	return roundUp(rounded, remainders, missingCents, step)
}

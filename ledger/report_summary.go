package ledger

import (
	"slices"
	"time"
)

// Balance is a household's account to date.
type Balance struct {
	Household string `json:"household"`
	// Owner marks an account that has no meter.
	Owner bool `json:"owner,omitempty"`
	// CreditWh is, under [AtUse], its energy in the battery, which cost CreditCost. Under [AtClose] it is what
	// it has put in less what it has taken out, which may be negative or more than the battery holds.
	CreditWh   Wh    `json:"credit_wh"`
	CreditCost Money `json:"credit_cost_millionths,omitempty"`
	// ImportWh and ExportWh are as if its SolarWh, from the shared arrays, were behind its meter.
	ImportWh Wh `json:"import_wh"`
	ExportWh Wh `json:"export_wh"`
	SolarWh  Wh `json:"solar_wh"`
	// FromNeighboursWh and FromBatteryWh are the parts of ImportWh that did not come from the grid.
	FromNeighboursWh Wh `json:"from_neighbours_wh"`
	FromBatteryWh    Wh `json:"from_battery_wh"`
	// Bill is what it has paid, and Alone what it would have with no battery and no neighbours.
	Bill  Money `json:"bill_millionths"`
	Alone Money `json:"bill_alone_millionths"`
	// TopUp is the part of Bill that kept others, or if negative itself, from paying more than alone.
	TopUp Money `json:"top_up_millionths"`
	// Fees on transfers and its DemandCharge are parts of Bill too.
	Fees           Money `json:"fees_millionths"`
	DemandCharge   Money `json:"demand_charge_millionths"`
	EstimatedSlots int   `json:"estimated_slots"`
	// FixedCost, Rent and manual Corrections are paid on top of Bill.
	FixedCost   Money `json:"fixed_cost_millionths"`
	Rent        Money `json:"rent_millionths"`
	Corrections Money `json:"manual_corrections_millionths"`
	// Common is its part of [CommonAccount], and EmptyHomes the totals of the empty homes that it bears. Both are
	// booked at each close, on top of Bill. For the accounts that are passed on, they take back their totals.
	Common     Money `json:"common_share_millionths,omitempty"`
	EmptyHomes Money `json:"empty_homes_millionths,omitempty"`
	// Saving is to date.
	Saving Saving `json:"saving"`
}

// Summary is the state of the accounts. The credits, plus OpeningWh, less LossesWh, are StoredWh,
// and the bills add up to Cost. OpeningWh is what is left of the energy that was stored before they began.
type Summary struct {
	Slots int       `json:"slots"`
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Settlement is the rule that the credits stand under.
	Settlement Settlement `json:"settlement"`

	GridImportWh Wh    `json:"grid_import_wh"`
	GridExportWh Wh    `json:"grid_export_wh"`
	ChargeWh     Wh    `json:"charge_wh"`
	DischargeWh  Wh    `json:"discharge_wh"`
	StoredWh     Wh    `json:"stored_wh"`
	OpeningWh    Wh    `json:"opening_wh"`
	LossesWh     Wh    `json:"losses_wh"`
	Cost         Money `json:"cost_millionths"`
	// EstimatedPriceSlots were settled at a price that stands in for one that has not come.
	EstimatedPriceSlots int `json:"estimated_price_slots"`

	// Balances are in the order in which the accounts were opened.
	Balances []Balance `json:"balances"`
	// Transfers says who has sent how much to whom, under individual metering.
	Transfers []Transfer `json:"transfers,omitempty"`
	// Notes are oldest first. [Journal.Summary] and [Journal.Audit] give all of them. [Book.Summary]
	// gives the newest hundred, and counts those that only the journal has in EarlierNotes.
	Notes        []Note `json:"notes,omitempty"`
	EarlierNotes int    `json:"earlier_notes,omitempty"`
}

// Summary gives the accounts to date, with a balance for each.
func (b *Book) Summary() Summary {
	site := &b.toDate.site
	s := Summary{
		Slots:               b.slots,
		From:                b.firstStart,
		Until:               b.settledUntil,
		Settlement:          b.Settlement(),
		GridImportWh:        Wh(site[gridImportWh]),
		GridExportWh:        Wh(site[gridExportWh]),
		ChargeWh:            Wh(site[chargeWh]),
		DischargeWh:         Wh(site[dischargeWh]),
		StoredWh:            Wh(site[stockWh]),
		OpeningWh:           Wh(site[openingWh]),
		LossesWh:            Wh(site[lossesWh]),
		Cost:                b.Cost(),
		EstimatedPriceSlots: int(site[estimatedPriceMarks]),
		Balances:            make([]Balance, len(b.accounts)),
		Transfers:           b.transfers(),
		Notes:               slices.Clone(b.notes.latest),
		EarlierNotes:        b.notes.count - len(b.notes.latest),
	}
	for at := range b.accounts {
		s.Balances[at] = b.balance(at)
	}
	return s
}

func (b *Book) balance(at int) Balance {
	a := &b.toDate
	return Balance{
		Household:        b.accounts[at],
		Owner:            a.of(ownerMarks, at) != 0,
		CreditWh:         a.creditOf(at),
		CreditCost:       Money(a.of(creditCostMoney, at)),
		ImportWh:         Wh(a.sumOf(at, fromNeighboursWh, fromBatteryWh, fromGridWh)),
		ExportWh:         Wh(a.sumOf(at, toNeighboursWh, toBatteryWh, toGridWh)),
		SolarWh:          Wh(a.sumOf(at, solarUsedWh, solarSpareWh)),
		FromNeighboursWh: Wh(a.of(fromNeighboursWh, at)),
		FromBatteryWh:    Wh(a.of(fromBatteryWh, at)),
		Bill:             Money(a.sumOf(at, billItems...)),
		Alone:            Money(a.sumOf(at, aloneItems...)),
		TopUp:            Money(a.of(topUpMoney, at)),
		Fees:             Money(a.of(feeMoney, at)),
		DemandCharge:     Money(a.of(demandMoney, at)),
		EstimatedSlots:   int(a.of(estimatedMarks, at)),
		FixedCost:        Money(a.of(fixedCostMoney, at)),
		Rent:             Money(a.of(rentMoney, at)),
		Corrections:      Money(a.of(adjustedMoney, at)),
		Common:           Money(a.of(commonMoney, at)),
		EmptyHomes:       Money(a.of(vacancyMoney, at)),
		Saving:           a.saving(at, b.slots),
	}
}

// Cost is what the community has paid to others so far.
func (b *Book) Cost() Money { return Money(b.toDate.site[supplierMoney]) }

// Credit is a household's [Balance.CreditWh]. One without an account has none.
func (b *Book) Credit(household string) Wh {
	i, known := b.place[household]
	if !known {
		return 0
	}
	return b.toDate.creditOf(i)
}

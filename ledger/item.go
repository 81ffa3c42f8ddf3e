package ledger

// Wh is energy in whole watt-hours.
type Wh int64

// Money is in millionths of the site's currency.
type Money int64

// Units is the amount in whole units of the currency.
func (m Money) Units() float64 { return float64(m) / 1e6 }

// item is one line of the accounts. The numbers are stored: add items at the end, and never
// give a number a new meaning.
type item uint8

// Items with an amount for each household. Money is positive when the household pays.
const (
	fromNeighboursWh item = iota
	fromBatteryWh
	fromGridWh
	toNeighboursWh
	toBatteryWh
	toGridWh
	boughtWh // from the grid into the battery, on the household's behalf
	soldWh   // from the battery to the grid, on its behalf

	creditInWh     // stored, after losses
	creditOutWh    // taken out, before losses
	creditLossWh   // its part of the losses account, at a close
	creditBoughtWh // bought back, or sold if negative, at a close

	importMoney
	exportMoney
	neighboursMoney
	boughtMoney
	soldMoney
	sharedMoney // its part of what the grid meter shows and the other meters do not explain
	buyBackMoney
	topUpMoney

	aloneMoney     // a memo: what it would have paid with no battery and no neighbours
	estimatedMarks // a memo: 1 where its energy was not read from counters within the slot

	feeMoney         // the grid operator's fee on transfers
	demandMoney      // its part of the demand charge
	aloneDemandMoney // a memo: the demand charge on its own peak, on top of aloneMoney
	ownChargeWh      // a memo: what a battery behind its meter took
	ownDischargeWh   // a memo: what that battery gave

	solarUsedWh  // a memo: its share of the shared arrays that covered its own import; negative for their standby
	solarSpareWh // a memo: the rest of that share, which counts as its export

	householdItems
)

// Items with one amount for the whole site: the other side of the households' lines.
const (
	gridImportWh item = iota
	gridExportWh
	unexplainedImportWh
	unexplainedExportWh
	chargeWh
	dischargeWh

	stockWh   // the change in stored energy
	openingWh // what was stored before the accounts began
	lossesWh  // what the battery lost, or gained, beyond its model

	supplierMoney   // all that the community pays to others, fees and demand charge included
	storedCostMoney // a memo: what the energy put into the battery cost
	gaugedMarks     // a memo: 1 where the stored energy was measured
	estimatedSiteMarks
	peukertWh           // a memo: the part of creditOutWh that was lost to a high rate
	lossFreeWh          // a memo: the discharge that would have had no such loss
	demandRateMoney     // a memo of a slot: the demand charge on a kW
	estimatedPriceMarks // a memo: 1 where a price was not known yet
	gridMeteredMarks    // a memo: 1 where the grid's energy was measured, so that the common account has the rest

	siteItems
)

// billItems add up to what a household pays.
var billItems = []item{
	importMoney, exportMoney, neighboursMoney, boughtMoney, soldMoney, sharedMoney, buyBackMoney, topUpMoney,
	feeMoney, demandMoney,
}

// aloneItems add up to what it would have paid with no battery and no neighbours.
var aloneItems = []item{aloneMoney, aloneDemandMoney}

// balance is one equation of the double entry: in every entry, the households' items in plus,
// less those in minus, equal the site's items in sitePlus, less those in siteMinus.
type balance struct {
	name                             string
	plus, minus, sitePlus, siteMinus []item
}

var balances = []balance{
	{name: "energy between neighbours", plus: []item{fromNeighboursWh}, minus: []item{toNeighboursWh}},
	{name: "grid import", plus: []item{fromGridWh, boughtWh}, sitePlus: []item{gridImportWh}, siteMinus: []item{unexplainedImportWh}},
	{name: "grid export", plus: []item{toGridWh, soldWh}, sitePlus: []item{gridExportWh}, siteMinus: []item{unexplainedExportWh}},
	{name: "battery charge", plus: []item{toBatteryWh, boughtWh}, sitePlus: []item{chargeWh}},
	{name: "battery discharge", plus: []item{fromBatteryWh, soldWh}, sitePlus: []item{dischargeWh}},
	{
		name: "stored energy", plus: []item{creditInWh, creditBoughtWh}, minus: []item{creditOutWh, creditLossWh},
		sitePlus: []item{stockWh, lossesWh}, siteMinus: []item{openingWh},
	},
	{name: "credit bought back", plus: []item{creditBoughtWh}},
	{name: "money between households", plus: []item{neighboursMoney, buyBackMoney, topUpMoney}},
	{name: "bills", plus: billItems, sitePlus: []item{supplierMoney}},
}

package ledger

import (
	"fmt"
	"math"
	"strings"
)

// Wh is energy in whole watt-hours.
type Wh int64

// Money is in millionths of the site's currency.
type Money int64

// Units is the amount in whole units of the currency.
func (m Money) Units() float64 { return float64(m) / 1e6 }

const cent Money = 10_000

// InCents is the nearest amount of whole cents. A half goes away from zero.
func (m Money) InCents() Money {
	if m < 0 {
		return -(-m).InCents()
	}
	return (m + cent/2) / cent * cent
}

// String gives the amount exactly, in units of the currency, with two decimals or as many more as it has.
func (m Money) String() string {
	if m < 0 {
		return "-" + (-max(m, -math.MaxInt64)).String()
	}
	text := fmt.Sprintf("%d.%06d", int64(m/1e6), int64(m%1e6))
	const optionalDecimals = 4
	return text[:max(len(strings.TrimRight(text, "0")), len(text)-optionalDecimals)]
}

// item is one line of the accounts. The numbers are stored: add items at the end, and never
// give a number a new meaning.
//
// To add a line to the bill:
//
//  1. Add an item. Put it in billItems if it is paid for energy or to the supplier, and in aloneItems too if a household
//     would pay it without the community. Put it in extraItems if it is paid on top; it then also needs a field of
//     [Balance], and a place in netSaving if it is a cost of the battery.
//  2. See that the equations in balances hold: what the households pay, another item or a site's item receives.
//  3. Name and label it in report_columns.go. The journal's export then shows it.
//  4. Give it a kind of priced line in report_lines_kinds.go, and words in each language of internal/format/locale.
//     Say in impliedParts what its quantity and its price are. Kinds that divide one item are one family.
//  5. Book it in one of the files settle*.go. A configured amount is a field of [Slot], which slot_check.go checks and
//     NewSlot in internal/feeds/tariff fills in. A charge that goes by time belongs in settle_fixed.go and in onceItems,
//     or a correction would take it back.
//  6. Raise formatVersion, and keep a ledger of the new format in testdata.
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
	creditLossWh   // its part of the losses account, when that is cleared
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

	estimatedWh   // a memo: its import and export in the slots that have an estimatedMarks
	memberMarks   // a memo of a slot: 1 for each household that lives at the site
	leavingMarks  // a memo of a slot: 1 where that ends with the slot
	earlierMoney  // a memo: the part of its bill that corrects a closed period
	standingMoney // its part of the supplier's standing charge
	invoiceMoney  // its part of a difference from the supplier's invoice
	creditGiftWh  // received, or given if negative
	creditLeftWh  // taken over from those who have left or, if negative, left behind
	payOutMoney   // for that credit

	fixedCostMoney // its part of the battery's fixed cost
	rentMoney
	adjustedMoney // a manual correction

	bookedWh           // a memo of a slot: the virtual capacity that it rents
	virtualChargeWh    // a memo: the part of ownChargeWh that went to that
	virtualDischargeWh // a memo: the same for ownDischargeWh
	virtualNettedWh    // a memo: how much of the two cancelled against its meter

	creditPurchasedWh // under settlement at use: drawn beyond its credit, and so bought from others
	creditSoldWh      // the other side of that
	creditSharedWh    // its share of energy that nobody owned
	purchasedWh       // a memo: creditPurchasedWh as it reached the home, which is a part of fromBatteryWh
	deliveredWh       // a memo: creditSoldWh as it reached the buyers
	purchaseMoney
	saleMoney
	refundMoney     // to a seller that had to import
	refundPaidMoney // by the buyers, for that
	sharingFeeMoney // on the energy that it got from other accounts
	feeIncomeMoney  // the other side of that

	// These memos are changes, so their sums to date are the state of settlement at use.
	creditCostMoney  // what its credit cost
	claimWh          // what it has sold since noon, and has not had to import since
	claimEarnedMoney // what it got for that
	claimLimitMoney  // the buyers' half of the gain on that
	buyerGainMoney   // what it has gained as a buyer since noon, less the refunds that it has paid

	sharingSavedMoney // a memo: what it would have saved on energy with neighbours and no battery
	demandSavedMoney  // a memo: the same for the demand charge

	shareWeight // a memo of a slot: the change in its weight in the battery, under settlement at use
	ownerMarks  // a memo of a slot: the change in a mark that is 1 for an owner

	commonMoney  // its part of the common account's total; for that account, what it passes on
	commonWh     // a memo: the same for the common account's import less its export
	vacancyMoney // the totals of the empty homes that it bears; for an empty home, what it passes on

	invoiceWh // a memo: the energy from the grid by which it bears invoiceMoney, if that went by kWh

	earlierEstimatedMarks // a memo: the part of estimatedMarks that clears an estimate in a closed period
	earlierEstimatedWh    // a memo: the same for estimatedWh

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
	openingWh // what was stored before the accounts began; negative where that is shared out or lost
	lossesWh  // what the battery lost, or gained, beyond its model

	supplierMoney      // all that the community pays to others, fees and demand charge included
	storedCostMoney    // a memo: what the energy put into the battery cost
	stockMeasuredMarks // a memo: 1 where the stored energy was measured
	estimatedSiteMarks
	peukertWh           // a memo: the part of creditOutWh that was lost to a high rate
	lossFreeWh          // a memo: the discharge that would have had no such loss
	demandRateMoney     // a memo of a slot: the demand charge on a kW; in a correction, the change in its month's
	estimatedPriceMarks // a memo: 1 where a price was not known yet
	gridMeteredMarks    // a memo: 1 where the grid's energy was measured, so that the common account has the rest
	batteryCostMoney    // a slot's part of the battery's fixed cost
	rentedMarks         // a memo: 1 where the battery was rented out, so that the operator's account has its energy
	earlierPriceMarks   // a memo: the part of estimatedPriceMarks that corrects a closed period
	atUseMarks          // a memo: 1 for a slot that was settled at use
	savingSplitMarks    // a memo: 1 for a slot that has sharingSavedMoney, and -1 for a correction of one that has not
	claimDays           // a memo: the change in the day, since 1970, at whose noon the present claims began

	siteItems
)

// billItems add up to what a household pays for energy.
var billItems = []item{
	importMoney, exportMoney, neighboursMoney, boughtMoney, soldMoney, sharedMoney, buyBackMoney, topUpMoney,
	feeMoney, demandMoney, standingMoney, invoiceMoney, payOutMoney,
	purchaseMoney, saleMoney, refundMoney, refundPaidMoney, sharingFeeMoney, feeIncomeMoney,
}

// extraItems are paid on top, and stand outside the promise that nobody pays more than alone.
var extraItems = []item{fixedCostMoney, rentMoney, adjustedMoney, commonMoney, vacancyMoney}

// aloneItems add up to what it would have paid with no battery and no neighbours. Of the
// supplier's own charges, that counts only the part that it pays anyway, which errs low.
var aloneItems = []item{aloneMoney, aloneDemandMoney, standingMoney, invoiceMoney}

// creditGains less creditDebits are its credit.
var (
	creditGains  = []item{creditInWh, creditBoughtWh, creditGiftWh, creditLeftWh, creditPurchasedWh, creditSharedWh}
	creditDebits = []item{creditOutWh, creditLossWh, creditSoldWh}
)

// onceItems belong to a slot's first entry, and no correction moves them but that of a rerating.
var onceItems = []item{memberMarks, leavingMarks, standingMoney, fixedCostMoney, rentMoney, bookedWh, shareWeight, ownerMarks}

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
		name: "stored energy", plus: creditGains, minus: creditDebits,
		sitePlus: []item{stockWh, lossesWh}, siteMinus: []item{openingWh},
	},
	{name: "credit between households", plus: []item{creditBoughtWh, creditGiftWh, creditLeftWh}},
	{name: "credit bought at use", plus: []item{creditPurchasedWh}, minus: []item{creditSoldWh}},
	{name: "money between households", plus: []item{neighboursMoney, buyBackMoney, topUpMoney, payOutMoney}},
	{name: "money for credit bought at use", plus: []item{purchaseMoney, saleMoney, refundMoney, refundPaidMoney}},
	{name: "the fee on shared energy", plus: []item{sharingFeeMoney, feeIncomeMoney}},
	{name: "the common account's parts", plus: []item{commonMoney}},
	{name: "the common account's energy", plus: []item{commonWh}},
	{name: "the empty homes", plus: []item{vacancyMoney}},
	{name: "bills", plus: billItems, sitePlus: []item{supplierMoney}},
	{name: "fixed cost, rent and manual corrections", plus: extraItems, sitePlus: []item{batteryCostMoney}},
}

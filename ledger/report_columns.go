package ledger

import (
	"slices"
	"strings"
)

// Column is a figure of the journal. Its name is the same in statements and in the export, and
// ends in its unit: _wh, _slots, or nothing for money.
type Column struct {
	Name string
	// Label says in a household's words what it is.
	Label string
}

// IsMoney says whether the column's amounts are [Money], and not Wh or a count of slots.
func (c Column) IsMoney() bool {
	return !strings.HasSuffix(c.Name, "_wh") && !strings.HasSuffix(c.Name, "_slots")
}

var householdColumns = [householdItems]Column{
	fromNeighboursWh:   {"from_neighbours_wh", "From neighbours"},
	fromBatteryWh:      {"from_battery_wh", "From the battery"},
	fromGridWh:         {"from_grid_wh", "From the grid"},
	toNeighboursWh:     {"to_neighbours_wh", "To neighbours"},
	toBatteryWh:        {"to_battery_wh", "To the battery"},
	toGridWh:           {"to_grid_wh", "To the grid"},
	boughtWh:           {"bought_for_battery_wh", "Bought for the battery"},
	soldWh:             {"sold_from_battery_wh", "Sold from the battery"},
	solarUsedWh:        {"shared_solar_used_wh", "Shared solar, used"},
	solarSpareWh:       {"shared_solar_spare_wh", "Shared solar, spare"},
	virtualChargeWh:    {"virtual_charge_wh", "Into the rented battery"},
	virtualDischargeWh: {"virtual_discharge_wh", "Out of the rented battery"},

	creditInWh:     {"credit_stored_wh", "Stored, after losses"},
	creditOutWh:    {"credit_drawn_wh", "Less drawn, before losses"},
	creditLossWh:   {"credit_lost_wh", "Less the battery's other losses"},
	creditBoughtWh: {"credit_bought_wh", "Bought back or sold"},
	creditGiftWh:   {"credit_gift_wh", "Gifts"},
	creditLeftWh:   {"credit_paid_out_wh", "Paid out on a move, or taken over"},

	importMoney:     {"grid_import", "Energy from the grid"},
	exportMoney:     {"grid_export", "Energy to the grid"},
	neighboursMoney: {"neighbours", "Energy from and to neighbours"},
	boughtMoney:     {"bought_for_battery", "Energy bought for the battery"},
	soldMoney:       {"sold_from_battery", "Energy sold from the battery"},
	sharedMoney:     {"unexplained", "Share of energy that no meter explains"},
	buyBackMoney:    {"credit_bought", "Credit bought back or sold"},
	topUpMoney:      {"top_up", "Top-up, so that nobody pays more than alone"},
	feeMoney:        {"transfer_fees", "Fees on transfers"},
	demandMoney:     {"demand_charge", "Demand charge"},
	standingMoney:   {"standing_charge", "Share of the standing charge"},
	invoiceMoney:    {"invoice_difference", "Share of a difference from the supplier's invoice"},
	payOutMoney:     {"credit_paid_out", "Credit paid out on a move, or taken over"},
	fixedCostMoney:  {"fixed_cost", "Share of the battery's fixed cost"},
	rentMoney:       {"rent", "Rent"},
	adjustedMoney:   {"manual_corrections", "Manual corrections, and the worth of gifts"},

	aloneMoney:       {Name: "alone_energy"},
	aloneDemandMoney: {Name: "alone_demand_charge"},
	earlierMoney:     {Name: "for_earlier_periods"},
	estimatedMarks:   {Name: "estimated_slots"},
	estimatedWh:      {Name: "estimated_wh"},
	memberMarks:      {Name: "resident_slots"},
	leavingMarks:     {Name: "leaving_slots"},
	ownChargeWh:      {Name: "own_battery_charge_wh"},
	ownDischargeWh:   {Name: "own_battery_discharge_wh"},
	bookedWh:         {Name: "virtual_booked_wh"},
	virtualNettedWh:  {Name: "virtual_netted_wh"},

	purchasedWh:       {"from_neighbours_credit_wh", "Of that, bought from neighbours"},
	deliveredWh:       {"to_neighbours_from_credit_wh", "Sold to neighbours from the battery"},
	creditPurchasedWh: {"credit_purchased_wh", "Bought from neighbours"},
	creditSoldWh:      {"credit_sold_wh", "Less sold to neighbours"},
	creditSharedWh:    {"credit_shared_wh", "Share of energy that nobody owned"},
	purchaseMoney:     {"stored_energy_bought", "Stored energy bought from neighbours"},
	saleMoney:         {"stored_energy_sold", "Stored energy sold to neighbours"},
	refundMoney:       {"refund_received", "Refund for having to import after selling"},
	refundPaidMoney:   {"refund_paid", "Refund to sellers who then had to import"},
	sharingFeeMoney:   {"sharing_fee", "Fee on shared energy"},
	feeIncomeMoney:    {"sharing_fee_received", "Fees received on shared energy"},

	commonMoney:  {"common_share", "Share of the common areas"},
	commonWh:     {Name: "common_share_wh"},
	vacancyMoney: {"empty_homes", "Empty homes"},
	invoiceWh:    {Name: "invoice_difference_wh"},

	earlierEstimatedMarks: {Name: "earlier_estimated_slots"},
	earlierEstimatedWh:    {Name: "earlier_estimated_wh"},

	creditCostMoney:   {Name: "credit_cost_change"},
	claimWh:           {Name: "claim_change_wh"},
	claimEarnedMoney:  {Name: "claim_earned_change"},
	claimLimitMoney:   {Name: "claim_limit_change"},
	buyerGainMoney:    {Name: "buyer_gain_change"},
	sharingSavedMoney: {Name: "saved_by_sharing_energy"},
	demandSavedMoney:  {Name: "saved_by_sharing_demand_charge"},
}

var siteColumns = [siteItems]string{
	gridImportWh: "site_import_wh", gridExportWh: "site_export_wh",
	unexplainedImportWh: "site_unexplained_import_wh", unexplainedExportWh: "site_unexplained_export_wh",
	chargeWh: "site_charge_wh", dischargeWh: "site_discharge_wh",
	stockWh: "site_stock_change_wh", openingWh: "site_opening_stock_wh", lossesWh: "site_losses_wh",
	supplierMoney: "site_cost", storedCostMoney: "site_cost_of_stored", batteryCostMoney: "site_fixed_cost",
	stockMeasuredMarks: "site_gauged_slots", estimatedSiteMarks: "site_estimated_slots", estimatedPriceMarks: "site_estimated_price_slots",
	peukertWh: "site_peukert_loss_wh", lossFreeWh: "site_loss_free_wh", demandRateMoney: "site_demand_charge_per_kw",
	gridMeteredMarks: "site_grid_metered_slots", rentedMarks: "site_rented_slots", earlierPriceMarks: "site_earlier_price_slots",
	atUseMarks: "site_at_use_slots",
}

// cell is where a [Column] has its amount: in a household's item, or in the site's.
type cell struct {
	item   item
	ofSite bool
}

// cells are in the order of [Columns]. Each format's items come after all those of the format before, so that no
// column ever moves. Items without a name are the ledger's own affair.
var cells = slices.Concat(
	cellsOf(0, virtualNettedWh+1, false), cellsOf(0, earlierPriceMarks+1, true), // up to format 4
	cellsOf(virtualNettedWh+1, ownerMarks+1, false), cellsOf(earlierPriceMarks+1, claimDays+1, true), // format 5
	cellsOf(ownerMarks+1, householdItems, false), cellsOf(claimDays+1, siteItems, true), // the next format
)

func cellsOf(first, end item, ofSite bool) (named []cell) {
	for it := first; it < end; it++ {
		if c := (cell{it, ofSite}); c.column().Name != "" {
			named = append(named, c)
		}
	}
	return named
}

func (c cell) column() Column {
	if c.ofSite {
		return Column{Name: siteColumns[c.item]}
	}
	return householdColumns[c.item]
}

// Columns lists the columns of a [Row]: the households' and then the site's as of ledger format 4, and after them
// the same for format 5. A column keeps its place for good.
func Columns() []Column {
	columns := make([]Column, len(cells))
	for i, c := range cells {
		columns[i] = c.column()
	}
	return columns
}

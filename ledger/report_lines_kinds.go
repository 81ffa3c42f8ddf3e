package ledger

import "slices"

// Unit is what the quantity of a [PricedLine] is counted in.
type Unit string

// The units.
const (
	// UnitKWh goes by [PricedLine.Wh].
	UnitKWh Unit = "kWh"
	// UnitDays goes by [PricedLine.Seconds].
	UnitDays Unit = "days"
	// UnitLumpSum has no quantity.
	UnitLumpSum Unit = "lump sum"
)

// Flow says how the energy of a [PricedLine] relates to the account's meter. Over the lines of a period's own
// slots, the inflows less the outflows are the meter's import less its export.
type Flow int

// The flows.
const (
	// NoFlow is for energy that did not pass the meter, or that another line has counted.
	NoFlow Flow = 0
	// Inflow is energy that the account got.
	Inflow Flow = 1
	// Outflow is energy that the account gave.
	Outflow Flow = -1
)

// LineKind describes the priced lines that have one [PricedLine.Kind].
type LineKind struct {
	Name string
	// Label says in English, and in a household's words, what is billed.
	Label string
	// Unit is that of the quantity. A line of any kind that has no quantity is a lump sum.
	Unit Unit
	Flow Flow
	// Sale marks what the account supplies to others, and is paid for.
	Sale bool
	// Free marks a kind that only accounts for energy: its price and its amount are always zero.
	Free bool
}

// LineKinds lists every kind of [PricedLine], in the order in which a statement has them.
func LineKinds() []LineKind { return slices.Clone(lineKinds[:]) }

// LineKindOf finds a kind by its name.
func LineKindOf(name string) (kind LineKind, known bool) {
	k, known := lineKindNamed(name)
	if !known {
		return LineKind{}, false
	}
	return lineKinds[k], true
}

func lineKindNamed(name string) (k lineKind, known bool) {
	at := slices.IndexFunc(lineKinds[:], func(kind LineKind) bool { return kind.Name == name })
	return lineKind(max(at, 0)), at >= 0
}

// lineKind is a place in lineKinds. The ledger stores a kind by its name, so the order may change.
type lineKind uint8

const (
	gridImportLine lineKind = iota
	neighboursBoughtLine
	storedBoughtLine
	batteryDrawnLine
	solarUsedLine
	solarSpareLine
	virtualDischargeLine

	gridExportLine
	neighboursSoldLine
	batteryStoredLine
	virtualChargeLine
	neighboursNetLine

	boughtForBatteryLine
	soldFromBatteryLine
	storedSoldLine
	creditBoughtLine
	creditSoldLine
	creditTakenOverLine
	creditPaidOutLine
	giftReceivedLine
	giftGivenLine
	refundReceivedLine
	refundPaidLine

	sharingFeeLine
	feeIncomeLine
	transferFeeLine
	unexplainedLine
	demandLine
	standingLine
	invoiceLine
	topUpLine

	fixedCostLine
	rentLine
	rentReceivedLine
	manualLine
	commonShareLine
	passedOnLine
	roundingLine

	lineKindCount
)

var lineKinds = [lineKindCount]LineKind{
	gridImportLine:       {Name: "grid_import", Label: "Energy from the grid", Unit: UnitKWh, Flow: Inflow},
	neighboursBoughtLine: {Name: "neighbours_bought", Label: "Energy bought from neighbours", Unit: UnitKWh, Flow: Inflow},
	storedBoughtLine:     {Name: "stored_energy_bought", Label: "Stored energy bought from neighbours", Unit: UnitKWh, Flow: Inflow},
	batteryDrawnLine:     {Name: "battery_drawn", Label: "Energy from the battery, against your credit", Unit: UnitKWh, Flow: Inflow, Free: true},
	solarUsedLine:        {Name: "shared_solar_used", Label: "Your share of the solar energy, used", Unit: UnitKWh, Flow: Inflow, Free: true},
	solarSpareLine:       {Name: "shared_solar_spare", Label: "Your share of the solar energy, spare", Unit: UnitKWh, Flow: Inflow, Free: true},
	virtualDischargeLine: {Name: "virtual_discharge", Label: "Energy out of the rented battery", Unit: UnitKWh, Flow: Inflow, Free: true},

	gridExportLine:     {Name: "grid_export", Label: "Energy to the grid", Unit: UnitKWh, Flow: Outflow, Sale: true},
	neighboursSoldLine: {Name: "neighbours_sold", Label: "Energy sold to neighbours", Unit: UnitKWh, Flow: Outflow, Sale: true},
	batteryStoredLine:  {Name: "battery_stored", Label: "Energy into the battery, for your credit", Unit: UnitKWh, Flow: Outflow, Free: true},
	virtualChargeLine:  {Name: "virtual_charge", Label: "Energy into the rented battery", Unit: UnitKWh, Flow: Outflow, Free: true},
	// Only a period that was compacted before format 6 has this one. It has lost which money was for which.
	neighboursNetLine: {Name: "neighbours_net", Label: "Energy bought from neighbours, less energy sold to them", Unit: UnitLumpSum},

	boughtForBatteryLine: {Name: "bought_for_battery", Label: "Energy bought from the grid for the battery", Unit: UnitKWh},
	soldFromBatteryLine:  {Name: "sold_from_battery", Label: "Energy sold from the battery to the grid", Unit: UnitKWh, Sale: true},
	storedSoldLine:       {Name: "stored_energy_sold", Label: "Stored energy sold to neighbours", Unit: UnitKWh, Sale: true},
	creditBoughtLine:     {Name: "credit_bought", Label: "Battery credit bought at the close", Unit: UnitKWh},
	creditSoldLine:       {Name: "credit_sold", Label: "Battery credit sold at the close", Unit: UnitKWh, Sale: true},
	creditTakenOverLine:  {Name: "credit_taken_over", Label: "Battery credit taken over on a move", Unit: UnitKWh},
	creditPaidOutLine:    {Name: "credit_paid_out", Label: "Battery credit paid out on a move", Unit: UnitKWh, Sale: true},
	giftReceivedLine:     {Name: "credit_gift_received", Label: "Battery credit received as a gift", Unit: UnitKWh, Free: true},
	giftGivenLine:        {Name: "credit_gift_given", Label: "Battery credit given away", Unit: UnitKWh, Free: true},
	refundReceivedLine:   {Name: "refund_received", Label: "Refund for having to import after selling", Unit: UnitLumpSum, Sale: true},
	refundPaidLine:       {Name: "refund_paid", Label: "Refund to sellers who then had to import", Unit: UnitLumpSum},

	sharingFeeLine:  {Name: "sharing_fee", Label: "Fee on shared energy", Unit: UnitKWh},
	feeIncomeLine:   {Name: "sharing_fee_received", Label: "Fees received on shared energy", Unit: UnitKWh, Sale: true},
	transferFeeLine: {Name: "transfer_fees", Label: "Grid fee on transfers", Unit: UnitKWh},
	unexplainedLine: {Name: "unexplained", Label: "Share of energy that no meter explains", Unit: UnitLumpSum},
	demandLine:      {Name: "demand_charge", Label: "Share of the demand charge", Unit: UnitLumpSum},
	standingLine:    {Name: "standing_charge", Label: "Share of the standing charge", Unit: UnitDays},
	invoiceLine:     {Name: "invoice_difference", Label: "Share of a difference from the supplier's invoice", Unit: UnitKWh},
	topUpLine:       {Name: "top_up", Label: "Top-up, so that nobody pays more than alone", Unit: UnitLumpSum},

	fixedCostLine:    {Name: "fixed_cost", Label: "Share of the battery's fixed cost", Unit: UnitDays},
	rentLine:         {Name: "rent", Label: "Rent for battery capacity", Unit: UnitDays},
	rentReceivedLine: {Name: "rent_received", Label: "Rent received for battery capacity", Unit: UnitDays, Sale: true},
	manualLine:       {Name: "manual_corrections", Label: "Manual corrections", Unit: UnitLumpSum},
	commonShareLine:  {Name: "common_share", Label: "Share of the common areas", Unit: UnitKWh},
	passedOnLine:     {Name: "passed_on", Label: "Passed on to those who bear it", Unit: UnitKWh},
	// A correction can move a few millionths between accounts whose energy it leaves as it was.
	roundingLine: {Name: "rounding", Label: "Rounding", Unit: UnitLumpSum},
}

package ledger

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// lossless is a battery whose arithmetic can be followed by eye.
var lossless = controller.Battery{ChargeEfficiency: 1, DischargeEfficiency: 1, PeukertExponent: 1}

// used is an hour at 0.30 and 0.10, settled at use, in which households a, b, … have these net loads and a
// lossless battery gives so much. Hour 0 begins at midnight.
func used(n int, batteryWh Wh, netWh ...Wh) Slot {
	s := hour(n, 0, 0, netWh...)
	s.Settlement = AtUse
	s.Battery.Add(lossless, time.Hour, max(-batteryWh, 0), max(batteryWh, 0), 0)
	s.DeriveGrid(0)
	return s
}

func (s Slot) at(importPrice float64) Slot {
	s.Price.Import = importPrice
	return s
}

func (s Slot) storing(wh Wh) Slot {
	s.Battery.StoredWh = &wh
	return s
}

func (s Slot) withShares(shares ...float64) Slot {
	for i, share := range shares {
		s.Meters[i].Share = share
	}
	return s
}

func (s Slot) on(terms Terms) Slot {
	s.Terms = terms
	return s
}

// wantLine checks one line of the open period's statement for every account.
func wantLine(t *testing.T, b *Book, column string, want ...int64) {
	t.Helper()
	var got []int64
	for _, a := range b.Preview().Accounts {
		money := amountOf(slices.Concat(a.Charges, a.Extras), column)
		wh := amountOf(slices.Concat(a.Energy, a.Credit), column)
		got = append(got, int64(money)+int64(wh))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s is %v, want %v", column, got, want)
	}
}

// This is the day of docs/reference/accounts.md.
func TestTheWorkedDay(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -8000, -9000, 1000, 0))
	wantAccounts(t, b, []Wh{8000, 0, 0}, []Money{-200_000, 200_000, 0})
	settle(t, b, used(18, 6000, 0, 0, 6000))
	wantAccounts(t, b, []Wh{2000, 0, 0}, []Money{-1_400_000, 200_000, 1_200_000})
	settle(t, b, used(20, 2000, 5000, 0, 0))
	wantLine(t, b, "refund_received", -300_000, 0, 0)
	wantLine(t, b, "refund_paid", 0, 0, 300_000)
	wantAccounts(t, b, []Wh{0, 0, 0}, []Money{-800_000, 200_000, 1_500_000})

	for i, want := range []Saving{
		{Net: 1_400_000, Parts: SavingParts{Known: true, Neighbours: 100_000, Battery: 1_300_000}},
		{Net: 100_000, Parts: SavingParts{Known: true, Neighbours: 100_000}},
		{Net: 300_000, Parts: SavingParts{Known: true, Battery: 300_000}},
	} {
		if diff := cmp.Diff(want, b.Preview().Accounts[i].Saving); diff != "" {
			t.Errorf("account %d: %s", i, diff)
		}
	}
}

func TestEachSellerGetsAPriceFromItsOwnCost(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(2, -1000, 0, 0, 0).at(0.20).withShares(0, 1, 0), used(12, -3000, -3000, 0, 0))
	settle(t, b, used(18, 2000, 0, 0, 2000).at(0.40))
	wantLine(t, b, "credit_sold_wh", 1500, 500, 0)
	wantLine(t, b, "stored_energy_sold", -375_000, -150_000, 0) // at 0.25 and 0.30
	wantLine(t, b, "stored_energy_bought", 0, 0, 525_000)
	if got := b.Summary().Balances[1].CreditCost; got != 100_000 {
		t.Errorf("what is left of b's credit cost %s, want 0.10", got)
	}
}

func TestABuyerNeverPaysMoreThanTheImportPrice(t *testing.T) {
	for importPrice, want := range map[float64]int64{0.05: 50_000, -0.02: -20_000} {
		b := NewBook(Rules{})
		settle(t, b, used(12, -1000, -1000, 0), used(18, 1000, 0, 1000).at(importPrice))
		wantLine(t, b, "stored_energy_bought", 0, want)
	}
}

func TestTheLossesOfBothWaysAreInTheSellersCost(t *testing.T) {
	b := NewBook(Rules{})
	stored, drawn := hour(12, -5000, 0, -5000, 0), hour(18, 1800, 0, 0, 1800)
	stored.Settlement = AtUse
	settle(t, b, stored, drawn) // 2250 of 4500 Wh, which cost 0.25, replace 0.54 from the grid
	wantAccounts(t, b, []Wh{2250, 0}, []Money{-395_000, 395_000})
	wantLine(t, b, "from_neighbours_credit_wh", 0, 1800)
	wantLine(t, b, "to_neighbours_from_credit_wh", 1800, 0)
}

func TestScarcePowerGoesToOwnCreditFirst(t *testing.T) {
	b := NewBook(Rules{Sharing: controller.ByRequest})
	settle(t, b, used(12, -5000, -4000, -1000, 0), used(18, 4000, 3000, 3000, 3000))
	wantLine(t, b, "from_battery_wh", 3000, 1000, 0)
	wantLine(t, b, "credit_purchased_wh", 0, 0, 0)
}

func TestScarceRoomGoesToWhoeverHasMostOfItsShareEmpty(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(10, -2000, -2000, 0, 0).withShares(1, 3, 0), used(11, -8000, -9000, -9000, -9000).withShares(1, 3, 0))
	wantLine(t, b, "to_battery_wh", 2500, 7500, 0)

	settle(t, b, used(12, -3000, -1000, 0, -9000).withShares(1, 3, 0)) // the others leave room
	wantLine(t, b, "to_battery_wh", 3500, 7500, 2000)
}

func TestBoughtEnergyFillsTheEmptiestShares(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(1, -3000, -3000, 0, 0), used(2, -9000, 0, 0, 0).at(0.20))
	wantAccounts(t, b, []Wh{4000, 4000, 4000}, []Money{200_000, 800_000, 800_000})
}

func TestARefundIsForWhatWasSoldAndAtMostTheBuyersHalf(t *testing.T) {
	for name, c := range map[string]struct {
		imports Slot
		want    []int64
	}{
		"for part of it":                   {used(20, 0, 1000, 0, 0), []int64{0, 75_000, 25_000}},
		"for no more than was sold":        {used(20, 0, 9000, 0, 0), []int64{0, 300_000, 100_000}},
		"at a price that has risen":        {used(20, 0, 9000, 0, 0).at(0.90), []int64{0, 300_000, 100_000}},
		"at a price that has fallen a bit": {used(20, 0, 4000, 0, 0).at(0.25), []int64{0, 150_000, 50_000}},
		"below the selling price":          {used(20, 0, 4000, 0, 0).at(0.15), []int64{0, 0, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			b := NewBook(Rules{})
			settle(t, b, used(12, -4000, -4000, 0, 0), used(18, 4000, 0, 3000, 1000), c.imports)
			wantLine(t, b, "refund_paid", c.want...)
			wantLine(t, b, "refund_received", -sum(c.want), 0, 0)
		})
	}
}

func TestAClaimEndsAtLocalNoon(t *testing.T) {
	for importHour, want := range map[int]int64{24 + 8: 100_000, 24 + 9: 0} {
		b := NewBook(Rules{Zone: time.FixedZone("east", 3*60*60)})
		settle(t, b, used(12, -1000, -1000, 0), used(18, 1000, 0, 1000))
		for n := 19; n < importHour; n++ {
			settle(t, b, used(n, 0, 0, 0))
		}
		settle(t, b, used(importHour, 0, 1000, 0))
		wantLine(t, b, "refund_paid", 0, want)
	}
}

func TestAClaimEndsAlsoAtANoonBetweenTwoSlots(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -1000, -1000, 0), used(18, 1000, 0, 1000), used(24+20, 0, 1000, 0))
	wantLine(t, b, "refund_paid", 0, 0)
}

func TestASellerThatHasAlsoBoughtPaysNoPartOfItsOwnRefund(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -1000, -1000, 0, 0), used(13, 1000, 0, 0, 1000))
	settle(t, b, used(14, -9000, 0, -9000, 0), used(18, 9000, 9000, 0, 0), used(20, 0, 1000, 0, 0))
	wantLine(t, b, "refund_paid", 0, 0, 100_000)
}

func TestCreditsThatALateFirstMeasurementDoesNotFindAreALoss(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -8000, -8000, 0), used(23, 0, 0, 0).storing(5000))
	wantAccounts(t, b, []Wh{5000, 0}, []Money{0, 0})
}

func TestOwnCreditComesBeforeANeighboursHigherTariff(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b,
		individually(used(12, -2000, -2000, 0), controller.Transfers{}, 0.30, 0.40),
		individually(used(18, 2000, 2000, 2000), controller.Transfers{}, 0.30, 0.40))
	wantLine(t, b, "from_battery_wh", 2000, 0)
}

func TestAnOwnerPaysNoStandingChargeForAnEmptyHouse(t *testing.T) {
	b, empty := NewBook(Rules{}), used(0, 0, 0)
	empty.Meters[0].Residence = Away
	settle(t, b, let(empty, 0))
	wantLine(t, b, "standing_charge", 0, 100_000) // the landlord, and then the common account
}

func TestAnExportIsDebitedAndPaidByTheCreditThatIsLeft(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -6000, -3000, -3000, 0), used(18, 4000, 2000, 0, 0))
	wantAccounts(t, b, []Wh{500, 1500, 0}, []Money{-50_000, -150_000, 0})
}

func TestOpeningStockIsNobodysUntilItIsDrawnAndThenGoesByShare(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(17, 0, 0, 0).storing(10_000).withShares(3, 1))
	wantAccounts(t, b, []Wh{0, 0}, []Money{0, 0})
	settle(t, b, used(18, 4000, 0, 4000).storing(6000).withShares(3, 1))
	wantLine(t, b, "credit_shared_wh", 3000, 1000)
	wantAccounts(t, b, []Wh{0, 0}, []Money{-450_000, 450_000}) // b buys a's 3 kWh, which cost nothing, at 0.15
	if got := b.Summary().OpeningWh; got != 6000 {
		t.Errorf("%d Wh of the opening stock are left, want 6000", got)
	}
}

func TestLossesAreClearedAgainstCreditsAtMidnightAndAGainIsNobodys(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -4000, -3000, -1000, 0).storing(5000), used(22, 0, 0, 0, 0).storing(4600))
	wantAccounts(t, b, []Wh{3000, 1000, 0}, []Money{0, 0, 0})
	settle(t, b, used(23, 0, 0, 0, 0).storing(4600))
	wantAccounts(t, b, []Wh{2700, 900, 0}, []Money{0, 0, 0})

	settle(t, b, used(47, 0, 0, 0, 0).storing(4900))
	wantAccounts(t, b, []Wh{2700, 900, 0}, []Money{0, 0, 0})
	if got := b.Summary().LossesWh; got != -300 {
		t.Errorf("the losses account has %d Wh, want -300", got)
	}
}

func TestALossBeyondAllCreditsComesOffTheOpeningStock(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -100, -100).storing(1100), used(23, 0, 0).storing(700))
	s := b.Summary()
	if got := [3]Wh{s.Balances[0].CreditWh, s.OpeningWh, s.LossesWh}; got != [3]Wh{0, 700, 0} {
		t.Errorf("credit, opening stock and losses are %v, want 0, 700 and 0", got)
	}
}

func TestABuyerWhoCausesAHighRateBuysItsLossToo(t *testing.T) {
	b := NewBook(Rules{})
	fast := used(18, 5000, 0, 1000, 4000)
	fast.Battery.PeukertWh, fast.Battery.LossFreeWh = 1000, 2500
	settle(t, b, used(12, -6000, -6000, 0, 0), fast)
	wantLine(t, b, "credit_purchased_wh", 0, 1000, 5000)
	wantLine(t, b, "stored_energy_bought", 0, 200_000, 850_000) // halfway from 0.10 to 0.30, and from 0.50 to 1.20
}

func TestAnAgreedPriceReplacesBothMidpointsAndTheRefund(t *testing.T) {
	for _, price := range []LocalPrice{{PerKWh: 0.24}, {FractionOfImport: 0.8}} {
		b, terms := NewBook(Rules{}), Terms{LocalPrice: &price}
		settle(t, b, used(12, -4000, -5000, 1000).on(terms), used(18, 4000, 0, 4000).on(terms), used(20, 0, 4000, 0).on(terms))
		wantLine(t, b, "neighbours", -240_000, 240_000)
		wantLine(t, b, "stored_energy_bought", 0, 960_000)
		wantLine(t, b, "refund_paid", 0, 0)
	}
}

func TestTheFeeIsOnSharedEnergyOnlyAndComesOffTheGain(t *testing.T) {
	b, terms := NewBook(Rules{}), Terms{FeePerKWh: 0.04, FeeAccount: "association"}
	settle(t, b, used(12, -4000, -5000, 1000).on(terms), used(18, 4000, 1000, 3000).on(terms))
	wantLine(t, b, "sharing_fee", 0, 160_000, 0)
	wantLine(t, b, "sharing_fee_received", 0, 0, -160_000)
	wantLine(t, b, "neighbours", -180_000, 180_000, 0)
	wantLine(t, b, "stored_energy_bought", 0, 540_000, 0)
}

func TestTheFeeFundsNoTopUpThatTheOthersCan(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, 0, -1000, 1000).on(Terms{LocalPrice: &LocalPrice{PerKWh: 0.29}, FeePerKWh: 0.04, FeeAccount: "association"}))
	wantLine(t, b, "top_up", 30_000, -30_000, 0)
}

// let adds a landlord, who has all of the battery and of a roof that gave so much.
func let(s Slot, roofWh Wh) Slot {
	s.Meters = append(s.Meters, Meter{Household: "landlord", Owner: true, Share: 1})
	ShareSolar(s.Meters, roofWh, map[string]float64{"landlord": 1}, false)
	s.DeriveGrid(0)
	s.StandingChargePerDay, s.FixedCostPerYear = 2.4, 876
	return s.on(Terms{LocalPrice: &LocalPrice{PerKWh: 0.25}})
}

func TestALandlordSellsToItsTenantsAndBearsTheBatterysCost(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, let(used(12, -4000, 1000, 0), 6000), let(used(18, 3000, 1000, 2000), 0))
	wantLine(t, b, "standing_charge", 100_000, 100_000, 0)
	wantLine(t, b, "fixed_cost", 0, 0, 200_000)
	wantAccounts(t, b, []Wh{0, 0, 1000}, []Money{600_000, 600_000, -1_100_000})
	landlord := b.Summary().Balances[2]
	if !landlord.Owner {
		t.Error("the landlord is not marked as an owner")
	}
	if got := landlord.Saving.Net; got != 300_000 {
		t.Errorf("the landlord gains %s against 0.60 from the grid, after 0.20 for the battery; want 0.30", got)
	}
}

func TestTheFixedCostFollowsTheSharesUnlessItIsSetApart(t *testing.T) {
	for apart, want := range map[float64][]int64{0: {75_000, 25_000}, 1: {0, 100_000}} {
		b, s := NewBook(Rules{}), used(0, 0, 1, 1).withShares(3, 1)
		s.FixedCostPerYear, s.Meters[1].FixedCostShare = 876, apart
		settle(t, b, s)
		wantLine(t, b, "fixed_cost", want...)
	}
}

func TestALeaversCreditIsTakenOverAtItsCostByShare(t *testing.T) {
	b := NewBook(Rules{})
	last := used(12, -4000, -4000, 0, 0).withShares(1, 1, 3)
	last.Meters[0].Residence = Leaving
	settle(t, b, last)
	_, err := b.Close()
	testbed.Must(t, err)
	wantAccounts(t, b, []Wh{0, 1000, 3000}, []Money{-400_000, 100_000, 300_000})
	if got := b.Summary().Balances[2].CreditCost; got != 300_000 {
		t.Errorf("c's credit cost %s, want 0.30", got)
	}
}

func TestABuyerWhoHasHadItsLastStatementPaysNoRefund(t *testing.T) {
	b := NewBook(Rules{Period: Day})
	last, next := used(23, 1000, 0, 1000), used(24, 0, 1000, 0)
	last.Meters[1].Residence, next.Meters[1].Residence = Leaving, Away
	settle(t, b, used(12, -1000, -1000, 0), last, next)
	wantAccounts(t, b, []Wh{0, 0}, []Money{100_000, 200_000})
}

func TestAGiftCarriesItsCostAndIsFree(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -4000, -4000, 0, 0))
	_, err := b.Give(Gift{because, "a", "b", 4000})
	testbed.Must(t, err)
	settle(t, b, used(18, 4000, 0, 3000, 1000))
	for i, want := range []Money{0, -200_000, 200_000} {
		if got := b.Preview().Accounts[i].Due; got != want {
			t.Errorf("account %d has %s due, want %s", i, got, want)
		}
	}
}

func TestUnderIndividualMeteringEachBuysAgainstItsOwnTariff(t *testing.T) {
	b := NewBook(Rules{})
	terms := controller.Transfers{FeeFraction: 0.5}
	settle(t, b,
		individually(used(12, -2000, -2000, 0, 0), terms, 0.30, 0.30, 0.50),
		individually(used(18, 2000, 0, 1000, 1000), terms, 0.30, 0.30, 0.50))
	wantLine(t, b, "transfer_fees", 0, 0, 100_000)
	wantLine(t, b, "stored_energy_bought", 0, 200_000, 250_000) // halfway from 0.10 to 0.30, and to 0.50 less the fee
}

func TestWhatNeighboursSaveOfTheDemandChargeIsNotTheBatterys(t *testing.T) {
	b := NewBook(Rules{DemandChargePerKW: 10})
	settle(t, b, used(1, 1000, 4000, 0).at(0), used(2, 1000, 0, 4000).at(0))
	want := SavingParts{Known: true, Neighbours: 20e6, Battery: 5e6} // alone 40; 20 of the 4 kW with no battery; 15 of 3 kW
	if diff := cmp.Diff(want, b.Summary().Balances[0].Saving.Parts); diff != "" {
		t.Error(diff)
	}
}

func TestWhatAnOwnBatterySellsToNeighboursIsTheBatterysSaving(t *testing.T) {
	b, s := NewBook(Rules{}), used(18, 0, -1000, 1000)
	s.Meters[0].OwnDischargeWh = 1000
	settle(t, b, s)
	want := SavingParts{Known: true, Battery: 100_000}
	if diff := cmp.Diff(want, b.Summary().Balances[1].Saving.Parts); diff != "" {
		t.Error(diff)
	}
}

func TestTermsAndSharesThatMakeNoSenseAreRefused(t *testing.T) {
	unknownRule := used(0, 0, 1)
	unknownRule.Settlement = "at-dawn"
	for cause, s := range map[string]Slot{
		"no rule":          unknownRule,
		"no account":       used(0, 0, 1).on(Terms{FeePerKWh: 0.01}),
		"a fee of -0.01":   used(0, 0, 1).on(Terms{FeePerKWh: -0.01, FeeAccount: "a"}),
		"price of 1e+09":   used(0, 0, 1).on(Terms{LocalPrice: &LocalPrice{PerKWh: 1e9}}),
		"price of 1e+06":   used(0, 0, 1).at(1e5).on(Terms{LocalPrice: &LocalPrice{FractionOfImport: 10}}),
		"a share of -1":    used(0, 0, 1).withShares(-1),
		"has no household": let(used(0, 0), 0),
	} {
		_, err := NewBook(Rules{}).Settle(s)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

func TestLossesAreClearedAtLocalMidnight(t *testing.T) {
	b := NewBook(Rules{Zone: east})
	settle(t, b, used(12, -4000, -4000).storing(4000), used(20, 0, 0).storing(3000))
	testbed.WantEqual(t, "credit", b.Credit("a"), 3000)
	testbed.WantEqual(t, "its cost", b.Summary().Balances[0].CreditCost, 300_000)
}

func TestTheTransferFeeOnStoringIsAPartOfACreditsCost(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, individually(used(12, -1000, -1000), controller.Transfers{FeeFraction: 0.5}, 0.20))
	testbed.WantEqual(t, "the credit's cost", b.Summary().Balances[0].CreditCost, 150_000)
}

func TestTheFeeIsChargedUnderIndividualMeteringToo(t *testing.T) {
	b, terms := NewBook(Rules{}), Terms{FeePerKWh: 0.04, FeeAccount: "association"}
	settle(t, b, individually(used(12, 0, -1000, 1000), controller.Transfers{}, 0.30, 0.30).on(terms))
	wantLine(t, b, "sharing_fee", 0, 40_000, 0)
	wantLine(t, b, "neighbours", -180_000, 180_000, 0)
}

package ledger

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// individually puts a slot's households, in order, on tariffs with these import prices.
func individually(s Slot, terms controller.Transfers, importPrices ...float64) Slot {
	s.Individual = &terms
	for i, price := range importPrices {
		s.Meters[i].Price = &controller.Price{Import: price, Export: 0.1}
	}
	return s
}

func TestSurplusGoesToTheDearestHomeAndTheGainIsHalvedAfterTheFee(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, individually(hour(0, 0, 0, -3000, 2000, 2000), controller.Transfers{FeeFraction: 0.5}, 0.3, 0.5, 0.2))
	// To b: a fee of 0.10 and a price of 0.25. To c, which is cheaper than a: no fee, and 0.15.
	wantAccounts(t, b, []Wh{0, 0, 0}, []Money{-650_000, 700_000, 350_000})
	s := b.Summary()
	if diff := cmp.Diff([]Transfer{{"a", "b", 2000}, {"a", "c", 1000}}, s.Transfers); diff != "" || s.Cost != 400_000 || s.Balances[1].Fees != 200_000 {
		t.Errorf("%+v; %s", s, diff)
	}
}

func TestEnergyFromAnOwnBatteryIsSoldForNoLessThanItsOwnerBuysAt(t *testing.T) {
	b := NewBook(Rules{})
	s := individually(hour(0, 0, 0, -3000, 3000), controller.Transfers{FeeFraction: 0.5}, 0.3, 0.5)
	s.Meters[0].OwnDischargeWh = 2000
	settle(t, b, s)
	wantAccounts(t, b, []Wh{0, 0}, []Money{-250_000 - 2*350_000, 950_000 + 300_000})
}

func TestEachForItselfEveryonePaysTheirOwnSupplier(t *testing.T) {
	b := NewBook(Rules{})
	s := individually(hour(0, 0, 0, -3000, 500), controller.Transfers{Forbidden: true}, 0.3, 0.5)
	s.Meters[1].OwnDischargeWh = 1500
	settle(t, b, s)
	wantAccounts(t, b, []Wh{0, 0}, []Money{-300_000, 250_000})
	if got := b.Summary(); got.Balances[1].Alone != 1_000_000 || got.Transfers != nil {
		t.Errorf("alone, b would have had no battery: %+v", got)
	}
}

func TestACentralBatteryKeepsCreditsUnderIndividualMetering(t *testing.T) {
	b, terms := NewBook(Rules{}), controller.Transfers{FeeFraction: 0.5}
	settle(t, b, individually(hour(0, -2000, 0, -3000, 1000), terms, 0.3, 0.3), individually(hour(1, 800, 0, 0, 1000), terms, 0.3, 0.5))
	wantAccounts(t, b, []Wh{1800, -1000}, []Money{-200_000, 200_000 + 80_000 + 100_000})
	if diff := cmp.Diff([]Transfer{{"a", "b", 1000}, {"a", "", 2000}, {"", "b", 800}}, b.Summary().Transfers); diff != "" {
		t.Error(diff)
	}
}

func TestMatchingGainsAsMuchAsAnExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		three := func(low, high int64) []int64 { return rapid.SliceOfN(rapid.Int64Range(low, high), 3, 3).Draw(t, "row") }
		supply, demand, gain := three(0, 3), three(0, 3), [][]int64{three(-3, 9), three(-3, 9), three(-3, 9)}
		var best func(pair int) int64
		best = func(pair int) (most int64) {
			if pair == 9 {
				return 0
			}
			from, to := pair/3, pair%3
			for wh := range min(supply[from], demand[to]) + 1 {
				supply[from], demand[to] = supply[from]-wh, demand[to]-wh
				most = max(most, wh*gain[from][to]+best(pair+1))
				supply[from], demand[to] = supply[from]+wh, demand[to]+wh
			}
			return most
		}
		want, flows := best(0), match(supply, demand, gain)
		for from, row := range flows {
			for to, wh := range row {
				if want, supply[from], demand[to] = want-wh*gain[from][to], supply[from]-wh, demand[to]-wh; min(wh, supply[from], demand[to]) < 0 {
					t.Fatalf("%v sends what is not there", flows)
				}
			}
		}
		if want != 0 {
			t.Fatalf("%v falls short by %d", flows, want)
		}
	})
}

func TestIndividualAccountsBalanceAreStoredWholeAndCanBeCorrected(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wh := func(name string) Wh { return Wh(max(rapid.IntRange(-3000, 5000).Draw(t, name), 0)) }
		price := func() controller.Price {
			return controller.Price{Import: float64(rapid.IntRange(-1, 4).Draw(t, "buy")) / 7, Export: float64(rapid.IntRange(-1, 1).Draw(t, "sell")) / 7}
		}
		s := hour(0, 0, 0, 0, 0, 0, 0)
		s.Price, s.Individual = price(), &controller.Transfers{FeeFraction: float64(rapid.IntRange(0, 3).Draw(t, "fee")) / 3}
		s.Battery.Add(model, s.End.Sub(s.Start), wh("charge"), wh("discharge"), 0)
		for i := range s.Meters {
			s.Meters[i].Price = new(price())
		}
		late, reread := NewBook(Rules{}), NewBook(Rules{})
		booked, err := late.Settle(s)
		for range 2 {
			var more Late
			for i := range s.Meters {
				m, extra := &s.Meters[i], Meter{Household: s.Meters[i].Household, ImportWh: wh("in"), ExportWh: wh("out"), OwnChargeWh: wh("own"), OwnDischargeWh: wh("own")}
				m.ImportWh, m.ExportWh, m.OwnChargeWh = m.ImportWh+extra.ImportWh, m.ExportWh+extra.ExportWh, m.OwnChargeWh+extra.OwnChargeWh
				m.OwnDischargeWh += extra.OwnDischargeWh
				more.Meters = append(more.Meters, extra)
			}
			e, correctErr := late.Correct(booked, more)
			booked, err = append(booked, e), errors.Join(err, correctErr)
		}
		for _, e := range booked {
			decoded, decodeErr := decodeEntry(e.encode())
			err = errors.Join(err, decodeErr, reread.apply(decoded))
		}
		prompt := NewBook(Rules{})
		if _, settleErr := prompt.Settle(s); errors.Join(err, settleErr) != nil {
			t.Fatal(err, settleErr)
		}
		// Credits decide who is served first, and the first settlement has moved them. That
		// can move the rounding of each household's import and export by a millionth.
		want, got := prompt.Summary(), late.Summary()
		for i, b := range want.Balances {
			late := got.Balances[i]
			testbed.WantEqual(t, "prompt import", b.ImportWh, s.Meters[i].ImportWh)
			testbed.WantEqual(t, "late import", late.ImportWh, b.ImportWh)
			testbed.WantEqual(t, "late energy from neighbours", late.FromNeighboursWh, b.FromNeighboursWh)
			testbed.WantEqual(t, "late bill alone", late.Alone, b.Alone)
		}
		testbed.WantEqual(t, "the difference once read back", cmp.Diff(got, reread.Summary()), "")
		if max(want.Cost-got.Cost, got.Cost-want.Cost) > 8 {
			t.Fatalf("the late cost is %s, want %s but for rounding", got.Cost, want.Cost)
		}
		if want.GridImportWh < 0 || want.GridExportWh < 0 {
			t.Fatalf("the grid's energy is negative: %d Wh in and %d out", want.GridImportWh, want.GridExportWh)
		}
	})
}

func TestATransferThatDoesNotAddUpIsRefused(t *testing.T) {
	e := settle(t, NewBook(Rules{}), individually(hour(0, 0, 0, -3000, 2000, 500), controller.Transfers{}))[0]
	testbed.Must(t, NewBook(Rules{}).apply(e))
	e.individual.trades[0].receivedWh = []int64{0, 500, 2000}
	if NewBook(Rules{}).apply(e) == nil {
		t.Error("it was accepted")
	}
}

package report

import (
	"testing"

	"essd/internal/analysis/expect"
	"essd/ledger"
)

// twoHomes is accounts in which a household has sent energy to "b", and to the battery.
func twoHomes(a string) ledger.Summary {
	return ledger.Summary{
		Balances: []ledger.Balance{
			{Household: a, ImportWh: 1500, ExportWh: 4000, CreditWh: 2500, Bill: -250_000, Alone: 0, Saving: ledger.Saving{Net: 250_000}},
			{Household: "b", ImportWh: 3001, FromNeighboursWh: 1000, Bill: 1_500_000, Alone: 2_000_000, Saving: ledger.Saving{Net: 500_000}},
		},
		Transfers: []ledger.Transfer{{From: a, To: "b", Wh: 1000}, {From: a, Wh: 2500}},
	}
}

func TestBillsHaveARowForEachAccountAndATotal(t *testing.T) {
	bills := Bills(twoHomes("a"), "EUR")
	expect.Equal(t, "header", bills.Header,
		[]string{"household", "import kWh", "export kWh", "from neighbours", "from battery", "credit kWh", "bill EUR", "alone", "saving"})
	expect.Equal(t, "rows", bills.Rows, [][]string{
		{"a", "1.500", "4.000", "0.000", "0.000", "2.500", "-0.25", "0.00", "0.25"},
		{"b", "3.001", "0.000", "1.000", "0.000", "0.000", "1.50", "2.00", "0.50"},
		{"all", "4.501", "4.000", "1.000", "0.000", "2.500", "1.25", "2.00", "0.75"},
	})
	expect.Lacks(t, "note", bills.Note, "loss", "estimated")
}

func TestAnOptionalColumnShowsOnceAnAccountHasAnAmount(t *testing.T) {
	for heading, set := range map[string]func(*ledger.Balance){
		"of it fees":      func(b *ledger.Balance) { b.Fees = 10e6 },
		"of it demand":    func(b *ledger.Balance) { b.DemandCharge = 10e6 },
		"plus fixed cost": func(b *ledger.Balance) { b.FixedCost = 10e6 },
		"plus rent":       func(b *ledger.Balance) { b.Rent = 10e6 },
		"corrections":     func(b *ledger.Balance) { b.Corrections = 10e6 },
	} {
		s := twoHomes("a")
		set(&s.Balances[0])
		set(&s.Balances[1])
		bills := Bills(s, "")
		expect.Equal(t, heading+": one account", cellOf(bills, 1, heading), "10.00")
		expect.Equal(t, heading+": total", cellOf(bills, 2, heading), "20.00")
	}
}

func TestBillsSayWhenPricesAreEstimated(t *testing.T) {
	s := twoHomes("a")
	s.EstimatedPriceSlots = 3
	expect.Contains(t, "note", Bills(s, "").Note, "The prices of 3 slots are estimated.")
}

func TestTransfersAreListedLargestFirstOrAsAMatrix(t *testing.T) {
	s := twoHomes("a")
	expect.Equal(t, "list", Transfers(s).Rows, [][]string{{"a", "(battery)", "2.500"}, {"a", "b", "1.000"}})
	expect.Equal(t, "the summary's own first transfer", s.Transfers[0].To, "b")

	matrix := transferMatrix(s)
	expect.Equal(t, "matrix header", matrix.Header, []string{"kWh from ↓ to →", "a", "b", "(battery)"})
	expect.Equal(t, "matrix rows", matrix.Rows, [][]string{
		{"a", "0.0", "1.0", "2.5"},
		{"b", "0.0", "0.0", "0.0"},
		{"(battery)", "0.0", "0.0", "0.0"},
	})
	s.Transfers = s.Transfers[:1]
	expect.Equal(t, "matrix rows with no battery", len(transferMatrix(s).Rows), 2)
}

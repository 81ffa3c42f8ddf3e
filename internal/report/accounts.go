package report

import (
	"cmp"
	"slices"

	"essd/ledger"
)

func kWh(wh ledger.Wh) string     { return Number(float64(wh)/1e3, 3) }
func money(m ledger.Money) string { return Number(m.Units(), 2) }

// Bills has each household's energy and money, and their totals.
func Bills(s ledger.Summary, currency string) Table {
	all := ledger.Balance{Household: "all"}
	for _, b := range s.Balances {
		all.ImportWh += b.ImportWh
		all.ExportWh += b.ExportWh
		all.SolarWh += b.SolarWh
		all.FromNeighboursWh += b.FromNeighboursWh
		all.FromBatteryWh += b.FromBatteryWh
		all.CreditWh += b.CreditWh
		all.Fees += b.Fees
		all.DemandCharge += b.DemandCharge
		all.FixedCost += b.FixedCost
		all.Rent += b.Rent
		all.Corrections += b.Corrections
		all.Bill += b.Bill
		all.Alone += b.Alone
	}
	type c = column[ledger.Balance]
	return tableOf(append(slices.Clone(s.Balances), all),
		c{"household", func(b ledger.Balance) string { return b.Household }, false},
		c{"import kWh", func(b ledger.Balance) string { return kWh(b.ImportWh) }, false},
		c{"export kWh", func(b ledger.Balance) string { return kWh(b.ExportWh) }, false},
		c{"shared solar", func(b ledger.Balance) string { return kWh(b.SolarWh) }, true},
		c{"from neighbours", func(b ledger.Balance) string { return kWh(b.FromNeighboursWh) }, false},
		c{"from battery", func(b ledger.Balance) string { return kWh(b.FromBatteryWh) }, false},
		c{"credit kWh", func(b ledger.Balance) string { return kWh(b.CreditWh) }, false},
		c{"bill " + currency, func(b ledger.Balance) string { return money(b.Bill) }, false},
		c{"of it fees", func(b ledger.Balance) string { return money(b.Fees) }, true},
		c{"of it demand", func(b ledger.Balance) string { return money(b.DemandCharge) }, true},
		c{"alone", func(b ledger.Balance) string { return money(b.Alone) }, false},
		c{"saving", func(b ledger.Balance) string { return money(b.Alone - b.Bill) }, false},
		c{"plus fixed cost", func(b ledger.Balance) string { return money(b.FixedCost) }, true},
		c{"plus rent", func(b ledger.Balance) string { return money(b.Rent) }, true},
		c{"plus corrections", func(b ledger.Balance) string { return money(b.Corrections) }, true},
	)
}

func party(id string) string { return cmp.Or(id, "(battery)") }

// Transfers lists who sent how much to whom, largest first.
func Transfers(s ledger.Summary) Table {
	type c = column[ledger.Transfer]
	return tableOf(slices.SortedStableFunc(slices.Values(s.Transfers), func(a, b ledger.Transfer) int { return cmp.Compare(b.Wh, a.Wh) }),
		c{"from", func(t ledger.Transfer) string { return party(t.From) }, false},
		c{"to", func(t ledger.Transfer) string { return party(t.To) }, false},
		c{"kWh", func(t ledger.Transfer) string { return kWh(t.Wh) }, false},
	)
}

// transferMatrix has a row for each sender and a column for each receiver.
func transferMatrix(s ledger.Summary) Table {
	sent := map[[2]string]ledger.Wh{}
	var ids []string
	for _, b := range s.Balances {
		ids = append(ids, b.Household)
	}
	for _, t := range s.Transfers {
		if sent[[2]string{t.From, t.To}] = t.Wh; len(ids) == len(s.Balances) && (t.From == "" || t.To == "") {
			ids = append(ids, "")
		}
	}
	columns := []column[string]{{"kWh from ↓ to →", party, false}}
	for _, to := range ids {
		columns = append(columns, column[string]{party(to), func(from string) string { return Number(float64(sent[[2]string{from, to}])/1e3, 1) }, false})
	}
	return tableOf(ids, columns...)
}

package backtest

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"essd/internal/data/sheet"
	"essd/ledger"
)

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', 6, 64) }

func money(m ledger.Money) string { return decimal(m.Units()) }

// WriteTrace writes what the batteries did in each slot, as CSV. It fails only if w does.
func (r *Result) WriteTrace(w io.Writer) error {
	rows := [][]string{{"time", "charge_kwh", "discharge_kwh", "stored_kwh"}}
	for _, s := range r.Trace {
		rows = append(rows, []string{
			s.Start.Format(time.RFC3339),
			decimal(s.ChargeKWh),
			decimal(s.DischargeKWh),
			decimal(max(s.StoredKWh, 0)),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteBills writes each account's bill and saving for the whole run, as CSV. It fails only if w does.
func (r *Result) WriteBills(w io.Writer) error {
	rows := [][]string{{
		"household", "bill", "bill_alone", "credit_kwh", "fixed_cost", "rent", "saving", "saving_neighbours", "saving_battery",
		"common_share", "empty_homes",
	}}
	for _, b := range r.Accounts.Balances {
		rows = append(rows, []string{
			sheet.Text(b.Household),
			money(b.Bill),
			money(b.Alone),
			decimal(float64(b.CreditWh) / 1e3),
			money(b.FixedCost),
			money(b.Rent),
			money(b.Saving.Net),
			money(b.Saving.Parts.Neighbours),
			money(b.Saving.Parts.Battery),
			money(b.Common),
			money(b.EmptyHomes),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

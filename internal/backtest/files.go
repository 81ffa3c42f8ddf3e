package backtest

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"essd/internal/sheet"
)

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', 6, 64) }

// WriteTrace writes what the batteries did in each slot, as CSV.
func (r *Result) WriteTrace(w io.Writer) error {
	rows := [][]string{{"time", "charge_kwh", "discharge_kwh", "stored_kwh"}}
	for _, s := range r.Trace {
		rows = append(rows, []string{s.Start.Format(time.RFC3339), decimal(s.ChargeKWh), decimal(s.DischargeKWh), decimal(max(s.StoredKWh, 0))})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteBills writes each household's bill for the whole run, as CSV. A fixed cost or rent adds two columns.
func (r *Result) WriteBills(w io.Writer) error {
	rows, columns := [][]string{{"household", "bill", "bill_alone", "credit_kwh", "fixed_cost", "rent"}}, 4
	for _, b := range r.Accounts.Balances {
		if b.FixedCost != 0 || b.Rent != 0 {
			columns = len(rows[0])
		}
		rows = append(rows, []string{sheet.Text(b.Household), decimal(b.Bill.Units()), decimal(b.Alone.Units()), decimal(float64(b.CreditWh) / 1e3), decimal(b.FixedCost.Units()), decimal(b.Rent.Units())})
	}
	for i := range rows {
		rows[i] = rows[i][:columns]
	}
	return csv.NewWriter(w).WriteAll(rows)
}

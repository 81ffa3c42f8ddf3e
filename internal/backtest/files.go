package backtest

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"time"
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

// WriteBills writes each household's bill for the whole run, as CSV.
func (r *Result) WriteBills(w io.Writer) error {
	rows := [][]string{{"household", "bill", "bill_alone", "credit_kwh"}}
	for _, b := range r.Accounts.Balances {
		name := b.Household
		if strings.IndexAny(name, "=+-@\t\r") == 0 {
			name = "'" + name // or a spreadsheet would run it as a formula
		}
		rows = append(rows, []string{name, decimal(b.Bill.Units()), decimal(b.Alone.Units()), decimal(float64(b.CreditWh) / 1e3)})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

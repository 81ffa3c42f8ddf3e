package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"essd/ledger"
)

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func printBills(w io.Writer, s ledger.Summary, currency string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "household\timport kWh\texport kWh\tfrom neighbours\tfrom battery\tcredit kWh\t%s\talone\tsaving\t\n", strings.TrimSpace("bill "+currency))
	row := func(b ledger.Balance) {
		quoted := strconv.Quote(b.Household) // keeps control characters off the terminal
		fmt.Fprint(table, quoted[1:len(quoted)-1], "\t")
		for _, wh := range []ledger.Wh{b.ImportWh, b.ExportWh, b.FromNeighboursWh, b.FromBatteryWh, b.CreditWh} {
			fmt.Fprintf(table, "%.3f\t", float64(wh)/1e3)
		}
		fmt.Fprintf(table, "%.2f\t%.2f\t%.2f\t\n", cents(b.Bill), cents(b.Alone), cents(b.Alone-b.Bill))
	}
	all := ledger.Balance{Household: "all"}
	for _, b := range s.Balances {
		row(b)
		all.ImportWh += b.ImportWh
		all.ExportWh += b.ExportWh
		all.FromNeighboursWh += b.FromNeighboursWh
		all.FromBatteryWh += b.FromBatteryWh
		all.CreditWh += b.CreditWh
		all.Bill += b.Bill
		all.Alone += b.Alone
	}
	row(all)
	return table.Flush()
}

// cents rounds for display, and never to "-0.00".
func cents(m ledger.Money) float64 { return float64(int64(math.Round(m.Units()*100))) / 100 }

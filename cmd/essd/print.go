package main

import (
	"encoding/json"
	"fmt"
	"io"

	"essd/internal/format"

	"essd/internal/analysis/report"
	"essd/ledger"
)

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// shownTransfers is how many pairs follow the bills. `ledger transfers` and --json have them all.
const shownTransfers = 12

func printAccounts(w io.Writer, s ledger.Summary, currency string) error {
	if err := report.Bills(s, currency).WriteText(w); err != nil || len(s.Transfers) == 0 {
		return err
	}
	transfers := report.Transfers(s)
	fmt.Fprintln(w)
	if len(transfers.Rows) > shownTransfers {
		fmt.Fprintf(w, "The %d largest of %d transfers:\n", shownTransfers, len(transfers.Rows))
		transfers.Rows = transfers.Rows[:shownTransfers]
	}
	return transfers.WriteText(w)
}

// known shows a value that may be missing.
func known(value *float64, scale float64, decimals int) string {
	if value == nil {
		return "unknown"
	}
	return format.Number(*value*scale, decimals)
}

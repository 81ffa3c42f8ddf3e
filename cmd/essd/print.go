package main

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/analysis/report"
	"essd/internal/format"
	"essd/internal/site"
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
	if err := report.Bills(s, currency).WriteText(w); err != nil {
		return err
	}
	if len(s.Transfers) == 0 {
		return nil
	}
	transfers := report.Transfers(s)
	fmt.Fprintln(w)
	if len(transfers.Rows) > shownTransfers {
		fmt.Fprintf(w, "The %d largest of %d transfers:\n", shownTransfers, len(transfers.Rows))
		transfers.Rows = transfers.Rows[:shownTransfers]
	}
	return transfers.WriteText(w)
}

// numberOrUnknown shows a value that may be missing, times a scale.
func numberOrUnknown(value *float64, scale float64, decimals int) string {
	if value == nil {
		return "unknown"
	}
	return format.Number(*value*scale, decimals)
}

// stamp is how every command shows a time.
func stamp(t time.Time, zone *time.Location) string { return t.In(zone).Format(time.RFC3339) }

var utcTime = regexp.MustCompile(`\b\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)

// localTimes puts the times in a text of the daemon or the ledger, which keep to UTC, in the site's zone.
func localTimes(text string, zone *time.Location) string {
	return utcTime.ReplaceAllStringFunc(text, func(utc string) string {
		t, err := time.Parse(time.RFC3339, utc)
		if err != nil {
			return utc
		}
		return stamp(t, zone)
	})
}

// forTerminal shows a text of the daemon or the ledger with local times, and with its control characters escaped.
func forTerminal(text string, zone *time.Location) string {
	return format.Plain(localTimes(text, zone))
}

func printWarnings(cmd *cobra.Command, cfg *site.Config) {
	for _, warning := range cfg.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
}

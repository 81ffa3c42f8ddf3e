package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"essd/internal/analysis/report"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/site"
	"essd/ledger"
)

func ledgerCommand() *cobra.Command {
	balances := func(s ledger.Summary) []ledger.Balance { return s.Balances }
	transfers := func(s ledger.Summary) []ledger.Transfer { return s.Transfers }
	notes := func(s ledger.Summary) []ledger.Note { return s.Notes }
	return group("ledger", "Look at the accounts and look after them, whether or not the daemon runs",
		verifyCommand(),
		listCommand("balances", "Show each household's credit, bill and saving to date", balances, printBalances),
		listCommand("transfers", "Show who has sent how much to whom, under individual metering", transfers, printTransfers),
		listCommand("notes", "Show the record of overrides, limits, reloads, new meters and manual entries", notes, printNotes),
		statementCommand(), invoiceCommand(), exportCommand(),
		closeCommand(), adjustCommand(), rerateCommand(), ledgerImportCommand(), giftCommand(), swapMeterCommand(),
		backupCommand(), restoreCommand(), compactCommand(),
	)
}

// summaryPrinter prints one list of the accounts as text.
type summaryPrinter func(io.Writer, ledger.Summary, *site.Config) error

// listCommand makes a command that shows one list of the accounts, as text or as JSON.
func listCommand[T any](name, short string, list func(ledger.Summary) []T, printText summaryPrinter) *cobra.Command {
	var asJSON bool
	cmd := withConfig(name, short, config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		s, err := admin.Summary(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		if asJSON {
			return printJSON(cmd.OutOrStdout(), append([]T{}, list(s)...)) // an empty list is [], not null
		}
		return printText(cmd.OutOrStdout(), s, cfg)
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printBalances(w io.Writer, s ledger.Summary, cfg *site.Config) error {
	if len(s.Balances) == 0 {
		_, err := fmt.Fprintf(w, "No slot has been settled yet. That happens every %g minutes, while essd runs.\n", cfg.Slot.Minutes())
		return err
	}
	return report.Bills(s, cfg.Currency).WriteText(w)
}

func printTransfers(w io.Writer, s ledger.Summary, _ *site.Config) error {
	if len(s.Transfers) == 0 {
		_, err := fmt.Fprintln(w, "No transfer has been booked. They are kept under `metering: individual`.")
		return err
	}
	return report.Transfers(s).WriteText(w)
}

func printNotes(w io.Writer, s ledger.Summary, cfg *site.Config) (err error) {
	if len(s.Notes) == 0 {
		_, err = fmt.Fprintln(w, "Nothing is on record.")
	}
	for _, n := range s.Notes {
		_, err = fmt.Fprintf(w, "%s  %s\n", stamp(n.Time, cfg.Zone), forTerminal(n.Text, cfg.Zone))
	}
	return err
}

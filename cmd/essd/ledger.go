package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/report"
	"essd/ledger"
)

func ledgerCommand() *cobra.Command {
	verify := withConfig("verify", "Audit the ledger, and change nothing", config.ForLedger, func(cmd *cobra.Command, cfg *config.Config) error {
		s, err := daemon.Audit(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		if s.Slots == 0 {
			return fmt.Errorf("the ledger %s is empty: no slot has been settled yet", cfg.LedgerPath())
		}
		fmt.Fprintf(cmd.OutOrStdout(), "The ledger is sound: %d slots from %s to %s, %d households.\n",
			s.Slots, s.From.In(cfg.Zone).Format(time.RFC3339), s.Until.In(cfg.Zone).Format(time.RFC3339), len(s.Balances))
		return nil
	})

	var asJSON bool
	balances := withConfig("balances", "Show each household's credit and bill to date", config.ForLedger, func(cmd *cobra.Command, cfg *config.Config) error {
		s, err := daemon.Audit(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		if asJSON {
			return printJSON(cmd.OutOrStdout(), s.Balances)
		}
		return report.Bills(s, cfg.Currency).WriteText(cmd.OutOrStdout())
	})
	balances.Flags().BoolVar(&asJSON, "json", false, "print JSON")

	transfers := withConfig("transfers", "Show who has sent how much to whom, under individual metering", config.ForLedger, func(cmd *cobra.Command, cfg *config.Config) error {
		s, err := daemon.Audit(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		if asJSON {
			return printJSON(cmd.OutOrStdout(), append([]ledger.Transfer{}, s.Transfers...))
		}
		if len(s.Transfers) == 0 {
			fmt.Fprintln(cmd.OutOrStdout(), "No transfer has been booked. They are kept under `metering: individual`.")
			return nil
		}
		return report.Transfers(s).WriteText(cmd.OutOrStdout())
	})
	transfers.Flags().BoolVar(&asJSON, "json", false, "print JSON")

	cmd := &cobra.Command{
		Use: "ledger", Short: "Look at the accounts, whether or not the daemon runs", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(verify, balances, transfers)
	return cmd
}

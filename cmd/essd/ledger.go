package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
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
		return printBills(cmd.OutOrStdout(), s, cfg.Currency)
	})
	balances.Flags().BoolVar(&asJSON, "json", false, "print JSON")

	cmd := &cobra.Command{
		Use: "ledger", Short: "Look at the accounts, whether or not the daemon runs", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(verify, balances)
	return cmd
}

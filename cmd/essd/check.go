package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/history"
)

func checkCommand() *cobra.Command {
	return withConfig("check", "Validate a configuration, and touch nothing", config.ForRun, func(cmd *cobra.Command, cfg *config.Config) error {
		for _, warning := range cfg.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
		}
		tariffs, err := openTariffs(cfg)
		if err != nil {
			return err
		}
		now := time.Now().Truncate(cfg.Slot)
		if _, err := tariffs.NewSlot(cfg, now, now.Add(cfg.Slot)); err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: %v; until it has, the battery is released and settlement waits\n", err)
		}
		if cfg.PrimeFrom != "" {
			_, note, err := history.Primer(cfg, now)
			if err != nil {
				return &config.Error{Mistakes: []string{err.Error()}}
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "note: it will be", note)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Site %s is valid. Households: %d. Batteries: %d. Policy: %s.\n",
			cfg.SiteID, len(cfg.Households), len(cfg.Batteries), cfg.Policy)
		return nil
	})
}

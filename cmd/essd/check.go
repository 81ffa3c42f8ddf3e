package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"essd/internal/config"
)

func checkCommand() *cobra.Command {
	return withConfig("check", "Validate a configuration, and touch nothing", config.ForRun, func(cmd *cobra.Command, cfg *config.Config) error {
		for _, warning := range cfg.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Site %s is valid. Households: %d. Batteries: %d. Policy: %s.\n",
			cfg.SiteID, len(cfg.Households), len(cfg.Batteries), cfg.Policy)
		return nil
	})
}

package main

import (
	"fmt"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/analysis/history"
	"essd/internal/config"
)

func printWarnings(cmd *cobra.Command, cfg *site.Config) {
	for _, warning := range cfg.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
}

func checkCommand() *cobra.Command {
	return withConfig("check", "Validate a configuration, and touch nothing", config.ForRun, func(cmd *cobra.Command, cfg *site.Config) error {
		printWarnings(cmd, cfg)
		for _, recommendation := range cfg.Recommendations {
			fmt.Fprintln(cmd.ErrOrStderr(), "note:", recommendation)
		}
		if cfg.Observe {
			fmt.Fprintln(cmd.ErrOrStderr(), "note: controller.mode is observe, so essd will write nothing to any device")
		}
		tariffs, _, err := openTariffs(cfg)
		if err != nil {
			return err
		}
		now := time.Now().Truncate(cfg.Slot)
		if price, known := tariffs.Site().At(now); known && tariffs.Known(now) {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: at present a kWh costs %.4f, and earns %.4f when exported\n", price.Import, price.Export)
		} else if tariffs.Estimating().Known(now) {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning: the prices do not cover the present; estimates will serve until they do")
		} else {
			fmt.Fprintln(cmd.ErrOrStderr(), "note: no prices have come yet; the daemon will wait for the first")
		}
		if cfg.PrimeFrom != "" {
			_, note, err := history.Primer(cfg, now)
			if err != nil {
				return &yamlfile.Error{Mistakes: []string{err.Error()}}
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "note: it will be", note)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Site %s is valid. Households: %d. Batteries: %d. Policy: %s.\n",
			cfg.SiteID, len(cfg.Households), len(cfg.Batteries), cfg.Policy)
		return nil
	})
}

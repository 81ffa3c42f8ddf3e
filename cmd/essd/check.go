package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/analysis/history"
	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

func checkCommand() *cobra.Command {
	var trial serviceTrial
	cmd := withConfig("check", "Validate a configuration, and touch nothing", config.ForRun, func(cmd *cobra.Command, cfg *site.Config) error {
		if err := trial.run(cmd, cfg); err != nil {
			return err
		}
		return checkSite(cmd, cfg)
	})
	trial.addFlags(cmd)
	return cmd
}

func checkSite(cmd *cobra.Command, cfg *site.Config) error {
	notes := cmd.ErrOrStderr()
	printWarnings(cmd, cfg)
	findBroker(notes, cfg)
	for _, recommendation := range cfg.Recommendations {
		fmt.Fprintln(notes, "note:", recommendation)
	}
	if cfg.Observe {
		fmt.Fprintln(notes, "note: controller.mode is observe, so essd will write nothing to any device")
	}
	printInvoiceWarnings(notes, cfg)
	printMissingEmails(notes, cfg, cfg.AccountIDs())
	tariffs, sources, err := openTariffs(cfg)
	if err != nil {
		return err
	}
	if err := sources.UnreadableFile(); err != nil {
		fmt.Fprintln(notes, "warning: essd will run, but cannot", err)
	}
	now := time.Now().Truncate(cfg.Slot)
	printPresentPrice(notes, tariffs, now)
	if cfg.PrimeFrom != "" {
		_, note, err := history.Primer(cfg, now)
		if err != nil {
			return configMistake(err)
		}
		fmt.Fprintln(notes, "note: it will be", note)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Site %s is valid. Households: %d. Batteries: %d. Policy: %s.\n",
		cfg.SiteID, len(cfg.Households), len(cfg.Batteries), cfg.Policy)
	return nil
}

func printPresentPrice(notes io.Writer, tariffs tariff.Set, now time.Time) {
	price, known := tariffs.Site().At(now)
	switch {
	case known && tariffs.Known(now):
		fmt.Fprintf(notes, "note: at present a kWh costs %.4f, and earns %.4f when exported\n", price.Import, price.Export)
	case tariffs.Estimating().Known(now):
		fmt.Fprintln(notes, "warning: the prices do not cover the present; estimates will serve until they do")
	default:
		fmt.Fprintln(notes, "note: no prices have come yet; the daemon will wait for the first")
	}
}

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"essd/internal/backtest"
	"essd/internal/config"
	"essd/ledger"
)

func simulateCommand() *cobra.Command {
	var (
		data         recording
		trace, bills string
		asJSON       bool
	)
	cmd := withConfig("simulate", "Backtest a policy on recorded readings and prices", config.ForSimulation, func(cmd *cobra.Command, cfg *config.Config) error {
		if err := data.applyTo(cfg); err != nil {
			return err
		}
		table, first, end, err := data.load(cmd, cfg)
		if err != nil {
			return err
		}
		result, err := backtest.Run(cmd.Context(), cfg, table, first, end)
		if err != nil {
			return err
		}
		if err := errors.Join(writeFile(trace, result.WriteTrace), writeFile(bills, result.WriteBills)); err != nil {
			return err
		}
		return printBacktest(cmd.OutOrStdout(), cfg, result, asJSON)
	})
	data.addFlags(cmd)
	require(cmd, "readings", "prices")
	cmd.Flags().StringVar(&trace, "trace", "", "write what the battery did in each slot to this CSV `file`")
	cmd.Flags().StringVar(&bills, "bills", "", "write each household's bill to this CSV `file`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func writeFile(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

func printBacktest(w io.Writer, cfg *config.Config, r *backtest.Result, asJSON bool) error {
	cost := r.Accounts.Cost.Units()
	if asJSON {
		return printJSON(w, struct {
			Policy             string         `json:"policy"`
			Cost               float64        `json:"cost"`
			CostWithoutBattery float64        `json:"cost_without_battery"`
			ShedKWh            float64        `json:"shed_kwh"`
			CurtailedKWh       float64        `json:"curtailed_kwh"`
			Accounts           ledger.Summary `json:"accounts"`
		}{cfg.Policy, cost, r.CostWithoutBattery, r.ShedKWh, r.CurtailedKWh, r.Accounts})
	}
	if err := printBills(w, r.Accounts, cfg.Currency); err != nil {
		return err
	}
	fmt.Fprintf(w, "\nUnder %s, %d simulated slots cost %.2f, against %.2f without the battery: it saves %.2f.\n",
		cfg.Policy, r.Accounts.Slots, cost, r.CostWithoutBattery, r.CostWithoutBattery-cost)
	if r.ShedKWh > 0 || r.CurtailedKWh > 0 {
		fmt.Fprintf(w, "Load shed, and left out of both costs: %.1f kWh. Solar curtailed: %.1f kWh.\n", r.ShedKWh, r.CurtailedKWh)
	}
	return nil
}

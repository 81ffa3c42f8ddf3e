package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/report"
	"essd/internal/config"
	"essd/internal/data/series"
)

type simulateFlags struct {
	recording
	bookings, trace, bills, report string
	compare, asJSON                bool
}

func simulateCommand() *cobra.Command {
	var flags simulateFlags
	cmd := withConfig("simulate", "Backtest a policy on recorded readings and prices", config.ForSimulation, flags.run)
	flags.addFlags(cmd)
	require(cmd, "readings")
	f := cmd.Flags()
	f.StringVar(&flags.bookings, "bookings", "", "CSV `file` of time,household,booking_kwh, for a site that rents its battery out")
	f.BoolVar(&flags.compare, "compare", false, "run every policy, and show them side by side")
	f.StringVar(&flags.trace, "trace", "", "write what the battery did in each slot to this CSV `file`")
	f.StringVar(&flags.bills, "bills", "", "write each household's bill to this CSV `file`")
	f.StringVar(&flags.report, "report", "", "write an HTML page with charts and each household's result to this `file`")
	f.BoolVar(&flags.asJSON, "json", false, "print JSON")
	writes(cmd, "trace", "bills", "report")
	cmd.Example = "  essd simulate --config site.yaml --readings readings.csv --prices prices.csv --compare --report report.html"
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	if err := f.applyTo(cfg); err != nil {
		return err
	}
	printWarnings(cmd, cfg)
	if f.bookings != "" && cfg.Renting == nil {
		return usageError{errors.New("--bookings needs `sharing: {mode: rent}` in the configuration")}
	}
	data, err := f.load(cmd, cfg)
	if err == nil && f.bookings != "" {
		data.Bookings, err = series.LoadBookings(cmd.Context(), f.bookings, cfg.Zone)
	}
	if err != nil {
		return err
	}
	c, err := f.backtest(cmd, cfg, data)
	if err != nil {
		return err
	}
	// The result is printed even if a file cannot be written, so that a long run is not lost.
	return errors.Join(
		writeFile(f.trace, c.Chosen.WriteTrace), writeFile(f.bills, c.Chosen.WriteBills),
		writeFile(f.report, func(w io.Writer) error { return report.WritePage(w, cfg, c) }),
		f.print(cmd.OutOrStdout(), cfg, c),
	)
}

func (f *simulateFlags) backtest(cmd *cobra.Command, cfg *site.Config, data backtest.Data) (*backtest.Comparison, error) {
	runs := 1
	if f.compare {
		runs = len(backtest.Variants(cfg, data))
	}
	p := startProgress(cmd.ErrOrStderr(), "simulating", runs*(data.End-data.First))
	defer p.stopShowing()
	if f.compare {
		return backtest.Compare(cmd.Context(), cfg, data, p.advance)
	}
	result, err := backtest.Run(cmd.Context(), cfg, data, p.advance)
	return backtest.Only(result), err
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

func (f *simulateFlags) print(w io.Writer, cfg *site.Config, c *backtest.Comparison) error {
	switch {
	case f.asJSON && f.compare:
		return printJSON(w, c)
	case f.asJSON:
		return printJSON(w, c.Chosen)
	case f.compare:
		fmt.Fprintf(w, "%s.\n\n", format.Count(c.Chosen.Accounts.Slots, "simulated slot"))
		err := report.Policies(c, cfg.Currency).WriteText(w)
		if err == nil && c.Cooperation != nil {
			fmt.Fprintln(w)
			err = report.Cooperation(c.Cooperation, cfg.Currency).WriteText(w)
		}
		return err
	}
	if err := printAccounts(w, c.Chosen.Accounts, cfg.Currency); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%s\n", report.Verdict(c.Chosen))
	return err
}

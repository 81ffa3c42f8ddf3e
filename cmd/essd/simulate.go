package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/report"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/format"
	"essd/internal/site"
)

type simulateFlags struct {
	recording
	bookings, trace, bills, report string
	forecast                       string
	pricesKnown                    backtest.PricesKnown
	compare, asJSON                bool
}

func simulateCommand() *cobra.Command {
	var flags simulateFlags
	cmd := withConfig("simulate", "Backtest a policy on recorded readings and prices", config.ForSimulation, flags.run)
	flags.addFlags(cmd)
	require(cmd, "readings")
	f := cmd.Flags()
	f.StringVar(&flags.bookings, "bookings", "", "CSV `file` of time,household,booking_kwh, for a site that rents its battery out")
	f.TextVar(&flags.pricesKnown, "prices-known", backtest.KnownFor24Hours,
		"`when` the controller learns a file's prices: 24h (a day ahead), day-ahead (tomorrow's at 13:00 local time) or now (never ahead)")
	f.StringVar(&flags.forecast, "forecast", "", "CSV `file` of time,pv_kw and perhaps issued: a recorded solar forecast for the whole site")
	f.BoolVar(&flags.compare, "compare", false, "run every policy, and show them side by side")
	f.StringVar(&flags.trace, "trace", "", "write what the battery did in each slot to this CSV `file`")
	f.StringVar(&flags.bills, "bills", "", "write each household's bill to this CSV `file`")
	f.StringVar(&flags.report, "report", "", "write an HTML page with charts and each household's result to this `file`")
	f.BoolVar(&flags.asJSON, "json", false, "print JSON")
	writes(cmd, "trace", "bills", "report")
	cmd.Example = "  essd simulate --config site.yaml --readings readings.csv --prices prices.csv --compare --report report.html\n" +
		"  essd simulate --config site.yaml --readings readings.csv --prices spot.csv --prices-known now --forecast forecast.csv\n" +
		"  essd simulate --config site.yaml --readings readings.csv --policy timer"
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
	if err != nil {
		return err
	}
	if f.bookings != "" {
		data.Bookings, err = series.LoadBookings(cmd.Context(), f.bookings, cfg.Zone)
		if err != nil {
			return err
		}
	}
	data.PricesKnown = f.pricesKnown
	if f.forecast != "" {
		data.Forecast, err = f.source(cmd, cfg).Forecast(cmd.Context(), f.forecast, data)
		if err != nil {
			return err
		}
	}
	comparison, err := f.backtest(cmd, cfg, data)
	if err != nil {
		return err
	}
	// The result is printed even if a file cannot be written, so that a long run is not lost.
	traceErr := writeFile(f.trace, comparison.Chosen.WriteTrace)
	billsErr := writeFile(f.bills, comparison.Chosen.WriteBills)
	reportErr := writeFile(f.report, func(w io.Writer) error { return report.Backtest(cfg, comparison).WriteHTML(w) })
	printErr := f.print(cmd.OutOrStdout(), cfg, comparison)
	return errors.Join(traceErr, billsErr, reportErr, printErr)
}

func (f *simulateFlags) backtest(cmd *cobra.Command, cfg *site.Config, data backtest.Data) (*backtest.Comparison, error) {
	runs := 1
	if f.compare {
		runs = len(backtest.Variants(cfg, data))
	}
	p := startProgress(cmd.ErrOrStderr(), "simulating", runs*data.Slots())
	defer p.stopShowing()
	if f.compare {
		return backtest.Compare(cmd.Context(), cfg, data, p.advance)
	}
	result, err := backtest.Run(cmd.Context(), cfg, data, p.advance)
	if err != nil {
		return nil, err
	}
	return backtest.Only(result), nil
}

// writeFile writes the file that a flag names, if it names one. If write fails, the file is not touched.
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
		return printComparison(w, c, cfg.Currency)
	}
	if err := printAccounts(w, c.Chosen.Accounts, cfg.Currency); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%s\n%s\n", strings.Join(report.Assumptions(c.Chosen), "\n"), report.Verdict(c.Chosen))
	return err
}

func printComparison(w io.Writer, c *backtest.Comparison, currency string) error {
	fmt.Fprintf(w, "%s.\n%s\n\n", format.Count(c.Chosen.Accounts.Slots, "simulated slot"), strings.Join(report.Assumptions(c.Chosen), "\n"))
	if err := report.Policies(c, currency).WriteText(w); err != nil {
		return err
	}
	if c.Cooperation == nil {
		return nil
	}
	fmt.Fprintln(w)
	return report.Cooperation(c.Cooperation, currency).WriteText(w)
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"essd/internal/analysis/estimate"
	"essd/internal/analysis/report"
)

const estimateHelp = `Say whether a battery would pay, from the files that your meter's portal offers for download.

Give the readings of one home, or of several neighbours who would share a battery. They must be for
each hour or less; a whole year is best. Each file counts as one home, unless --household joins them.

You also need:
  where you are   --timezone and --currency
  your prices     --import-price and --export-price, with a --band for any cheap or expensive hours;
                  or a download of --prices with --fee and --vat, and --export-price or --export-fee
  a quote         --quote for a battery of --kwh; or --cost-per-kwh and any --fixed-cost, to find the best size

To try panels that you do not have yet, add --panels, --panels-cost and --location.
Write prices in whole units of the currency: 0.30, not 30 cents.
If your supplier nets export against import over the year, give the import price as --export-price.`

const estimateExamples = `  essd estimate meter.csv --timezone Europe/Vienna --currency EUR \
    --import-price 0.30 --export-price 0.08 --quote 6000 --kwh 10
  essd estimate north.csv south.csv --timezone Europe/London --currency GBP \
    --import-price 0.28 --band 00:30-05:30=0.09 --export-price 0.05 \
    --cost-per-kwh 350 --fixed-cost 1500 --report estimate.html
  essd estimate meter.csv --timezone Europe/Berlin --currency EUR \
    --prices day-ahead.csv --fee 0.17 --vat 19 --export-price 0.08 --cost-per-kwh 500 \
    --panels 8 --panels-cost 11000 --location 52.5,13.4`

func estimateCommand() *cobra.Command {
	var flags estimateFlags
	cmd := &cobra.Command{
		Use:     "estimate FILE...",
		Short:   "Say whether a battery would pay, from your meter's downloads",
		Example: estimateExamples,
		RunE:    flags.run,
	}
	flags.add(cmd)
	cmd.Long = estimateHelp + "\n\n" + importerFlagsHelp(cmd)
	return cmd
}

// estimateJSON is the answer, with the words that must go with its figures.
type estimateJSON struct {
	Verdict  string   `json:"verdict"`
	Warnings []string `json:"warnings"`
	*estimate.Answer
	Assumptions []string `json:"assumptions"`
}

func (f *estimateFlags) run(cmd *cobra.Command, files []string) error {
	question, err := f.question(cmd, files)
	if err != nil {
		return usageError{err}
	}
	stderr := cmd.ErrOrStderr()
	question.Readings.Options.Notify = func(note string) { printImportNote(stderr, note) }
	question.Prices.Download.Options.Notify = func(note string) { printImportNote(stderr, withPriceFlags(cmd, note)) }
	question.Progress = func(stage string, steps int) (advance, stop func()) {
		p := startProgress(stderr, stage, steps)
		return p.advance, p.stopShowing
	}
	answer, err := estimate.Run(cmd.Context(), question)
	if errors.Is(err, context.Canceled) {
		return err
	}
	if _, inPrices := errors.AsType[*estimate.PricesError](err); inPrices {
		return errors.New(withPriceFlags(cmd, inEstimatesWords.Replace(err.Error())))
	}
	if err != nil {
		return errors.New(inEstimatesWords.Replace(err.Error()))
	}
	result := report.Estimate{Question: question, Answer: answer}
	// The result is printed even if the page cannot be written, so that a long run is not lost.
	reportErr := writeFile(f.report, result.Page().WriteHTML)
	return errors.Join(reportErr, f.print(cmd.OutOrStdout(), result))
}

func (f *estimateFlags) print(w io.Writer, e report.Estimate) error {
	if f.asJSON {
		return printJSON(w, estimateJSON{e.Verdict(), e.Warnings(), e.Answer, e.Assumptions()})
	}
	_, err := fmt.Fprint(w, e.Text())
	return err
}

// inEstimatesWords rewrites the importer's advice to use another of its commands.
var inEstimatesWords = strings.NewReplacer(
	"use `essd import prices`", "pass the file with --prices if it has prices",
	"use `essd import readings`", "pass the file as readings",
	", written as load_kwh", "",
	", written as pv_kwh", "",
)

// printImportNote shows what the importer took a file to be. It leaves out the notes on the importer's own output
// and on simulating that, since the answer says what it made of gaps and of missing directions.
func printImportNote(w io.Writer, note string) {
	isIn := func(words string) bool { return strings.Contains(note, words) }
	if strings.HasPrefix(note, "wrote ") || slices.ContainsFunc([]string{"simulate needs", "simulate takes", "_kwh is 0"}, isIn) {
		return
	}
	fmt.Fprintln(w, "note:", inEstimatesWords.Replace(note))
}

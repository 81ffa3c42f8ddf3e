package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"essd/internal/data/importer"
)

type converter func(context.Context, io.Writer, []string, importer.Options) error

func importCommand() *cobra.Command {
	readings, readingFlags := importSubcommand("readings", "Convert meter or inverter downloads to time,household,load_kwh,pv_kwh", importer.Readings)
	readingFlags.addForReadings(readings)
	prices, priceFlags := importSubcommand("prices", "Convert price downloads to time,import_price,export_price", importer.Prices)
	priceFlags.addForPrices(prices)
	readings.Long += "\nIn a grid operator's report (EDA, SDAT or MSCONS), each metering point is a household, and a later document replaces an earlier one."
	readings.Example = "  essd import readings north.csv south.xlsx --timezone Europe/Vienna > readings.csv\n" +
		"  essd import readings deliveries/*.xml.gz --timezone Europe/Zurich > readings.csv"
	prices.Example = "  essd import prices day-ahead.csv --timezone Europe/Vienna > prices.csv"
	return group("import", "Convert downloaded readings or prices to essd's CSV", readings, prices)
}

func importSubcommand(name, short string, convert converter) (*cobra.Command, *importFlags) {
	flags := &importFlags{}
	cmd := &cobra.Command{
		Use: name + " FILE...", Short: short,
		Long: short + ", on stdout.\nWhat each column was taken to be goes to stderr, with the flag that overrides it.",
		RunE: func(cmd *cobra.Command, files []string) error {
			options, err := flags.options(len(files))
			if err != nil {
				return usageError{err}
			}
			options.Notify = func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", note) }
			return convert(cmd.Context(), cmd.OutOrStdout(), files, options)
		},
	}
	flags.add(cmd)
	return cmd, flags
}

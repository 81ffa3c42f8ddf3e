package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"essd/internal/importer"
)

type converter func(context.Context, io.Writer, []string, importer.Options) error

func importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "import", Short: "Convert downloaded readings or prices to essd's CSV", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usageError{errors.New("say what to import: readings or prices")}
		},
	}
	readings, readingFlags := importSubcommand("readings", "Convert meter or inverter downloads to time,household,load_kwh,pv_kwh", importer.Readings)
	readingFlags.addForReadings(readings)
	prices, priceFlags := importSubcommand("prices", "Convert price downloads to time,import_price,export_price", importer.Prices)
	priceFlags.addForPrices(prices)
	cmd.AddCommand(readings, prices)
	return cmd
}

func importSubcommand(name, short string, convert converter) (*cobra.Command, *importFlags) {
	flags := &importFlags{}
	cmd := &cobra.Command{
		Use: name + " FILE...", Short: short, Args: cobra.MinimumNArgs(1),
		Long: short + ", on stdout.\nWhat each column was taken to be goes to stderr, with the flag that overrides it.",
		RunE: func(cmd *cobra.Command, files []string) error {
			options, err := flags.settle(len(files))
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

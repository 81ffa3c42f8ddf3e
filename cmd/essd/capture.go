package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"essd/drivers"
	"essd/internal/format"
	"essd/internal/sim/capture"
)

const rangesWarning = "essd does not know what the ranges that you named hold. It has blanked the registers that it knows to be " +
	"private, and copies of the serial numbers that it found there. Any other serial number, name, network address or password " +
	"in those ranges is in the file. Check them against the maker's register list before you pass it on."

type captureFlags struct {
	units  []uint
	ranges []capture.Range
}

func captureCommand() *cobra.Command {
	var flags captureFlags
	cmd := &cobra.Command{
		Use:   "capture URL",
		Short: "Write a device's registers as a file that can be passed on and replayed; only reads",
		Example: "  essd capture tcp://192.0.2.7:502 > capture.json\n" +
			"  essd capture 'rtu:///dev/ttyUSB0?baud=9600' --unit 5 --holding 100-199,300 --input 0-79 > capture.json",
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	cmd.Long = cmd.Short + ".\n\nThe file goes to stdout. It has what the drivers read of each device that `essd probe` finds, and the readings\n" +
		"that they make of it. Serial numbers, network addresses and names are left out or set to zero.\n" +
		"`essd hil --replay` serves the file.\n\n" +
		"For a device that essd does not know, name its registers with --holding and --input, by their addresses on\n" +
		"the wire. essd cannot tell what is private in those."
	addUnitFlag(cmd, &flags.units)
	cmd.Flags().Func("holding", "also read these `ranges` of holding registers, such as 100-199,300", flags.addRanges(false))
	cmd.Flags().Func("input", "also read these `ranges` of input registers", flags.addRanges(true))
	addTimingFlags(cmd)
	return cmd
}

func (f *captureFlags) addRanges(isInput bool) func(string) error {
	return func(list string) error {
		ranges, err := capture.ParseRanges(list, isInput)
		f.ranges = append(f.ranges, ranges...)
		return err
	}
}

func (f *captureFlags) run(cmd *cobra.Command, url string) error {
	options, units, err := whereToSearch(cmd, url, f.units)
	if err != nil {
		return err
	}
	request := capture.Request{Units: units, Ranges: f.ranges, Progress: showIfSlow(cmd)}
	result, err := captureUntilStopped(cmd.Context(), options, request)
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", format.Plain(warning))
	}
	switch {
	case cmd.Context().Err() != nil:
		return errors.New("stopped; nothing was written")
	case errors.Is(err, capture.ErrNothing):
		return fmt.Errorf("%w: essd recognises no device, and has read no other register; check the address and --unit, "+
			"or name the device's registers with --holding or --input", err)
	case err != nil:
		return fmt.Errorf("%s: %w", url, err)
	}
	if len(f.ranges) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", rangesWarning)
	}
	result.File.Source = "essd capture, version " + version()
	return result.File.Write(cmd.OutOrStdout())
}

// captureUntilStopped returns as soon as the context ends, also in the middle of a request that may take seconds.
func captureUntilStopped(ctx context.Context, o drivers.Options, request capture.Request) (capture.Result, error) {
	type outcome struct {
		result capture.Result
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		result, err := capture.Run(ctx, o, request)
		done <- outcome{result, err}
	}()
	select {
	case <-ctx.Done():
		return capture.Result{}, ctx.Err()
	case finished := <-done:
		return finished.result, finished.err
	}
}

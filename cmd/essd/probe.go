package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"essd/drivers"
	"essd/internal/device/probe"
)

// brokerAdvice ends the configuration that a probe prints. It is a comment, so that a section mqtt can be appended.
const brokerAdvice = `
# Meters on the network reach essd's broker only with this line. Then "essd passwords" makes
# their passwords, and "essd logins" prints what to enter in each.
# mqtt: {listen: ":1883"}
`

type probeFlags struct {
	units  []uint
	asJSON bool
}

func probeCommand() *cobra.Command {
	var flags probeFlags
	cmd := &cobra.Command{
		Use:   "probe URL",
		Short: "Say what is at a Modbus address, and print a configuration for it; only reads",
		Example: "  essd probe tcp://192.0.2.7:502\n  essd probe 'rtu:///dev/ttyUSB0?baud=9600' --unit 1,2\n" +
			"  essd probe tcp://192.0.2.7:502 --timeout 10s --pause-after-connect 2s",
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	addUnitFlag(cmd, &flags.units)
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print JSON")
	addTimingFlags(cmd)
	return cmd
}

func (f *probeFlags) run(cmd *cobra.Command, url string) error {
	options, units, err := whereToSearch(cmd, url, f.units)
	if err != nil {
		return err
	}
	found, err := probe.Run(cmd.Context(), options, units, showIfSlow(cmd))
	if err != nil {
		return fmt.Errorf("%s: %w", url, err)
	}
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), found)
	} else {
		err = found.WriteYAML(cmd.OutOrStdout())
	}
	if err != nil {
		return err
	}
	if len(found.Batteries) > 0 && !f.asJSON {
		fmt.Fprint(cmd.OutOrStdout(), brokerAdvice)
	}
	if found.Empty() {
		return errors.New("found no device that essd knows; check that Modbus is switched on and no other client holds it, " +
			"check the port or baud rate, try --unit or --timeout, or write a register map (docs/reference/register-maps.md)")
	}
	return nil
}

func addUnitFlag(cmd *cobra.Command, units *[]uint) {
	cmd.Flags().UintSliceVar(units, "unit", nil, "try these unit `ids`, in place of each family's usual ones")
	cmd.Flag("unit").DefValue = ""
}

// whereToSearch checks the address, the units and the timing of a command that looks for devices.
func whereToSearch(cmd *cobra.Command, url string, unitFlag []uint) (drivers.Options, []uint8, error) {
	if err := drivers.CheckURL(url); err != nil {
		return drivers.Options{}, nil, usageError{err}
	}
	units, err := unitIDs(unitFlag)
	if err != nil {
		return drivers.Options{}, nil, err
	}
	timing, err := timingOf(cmd)
	if err != nil {
		return drivers.Options{}, nil, err
	}
	return drivers.Options{URL: url, Timing: timing, Log: newLog(cmd)}, units, nil
}

// unitIDs checks the values of --unit. It gives nil if there are none.
func unitIDs(values []uint) ([]uint8, error) {
	var units []uint8
	for _, id := range values {
		if id > math.MaxUint8 {
			return nil, usageError{fmt.Errorf("--unit: %d is no unit id; they run from 0 to 255", id)}
		}
		units = append(units, uint8(id))
	}
	return units, nil
}

// showIfSlow gives a function that prints each attempt of a search, once that has taken two seconds.
func showIfSlow(cmd *cobra.Command) func(attempt string) {
	began := time.Now()
	return func(attempt string) {
		if time.Since(began) > 2*time.Second {
			fmt.Fprintln(cmd.ErrOrStderr(), "trying", attempt)
		}
	}
}

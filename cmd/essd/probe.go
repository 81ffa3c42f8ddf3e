package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"essd/drivers"
	"essd/internal/device/probe"
)

func probeCommand() *cobra.Command {
	var asJSON bool
	var ids []uint
	cmd := &cobra.Command{
		Use: "probe URL", Short: "Say what is at a Modbus address, and print a configuration for it; only reads",
		Example: "  essd probe tcp://192.0.2.7:502\n  essd probe 'rtu:///dev/ttyUSB0?baud=9600' --unit 1,2",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := drivers.CheckURL(args[0]); err != nil {
				return usageError{err}
			}
			var units []uint8
			for _, id := range ids {
				if units = append(units, uint8(id)); id > math.MaxUint8 {
					return usageError{fmt.Errorf("--unit: %d is no unit id; they run from 0 to 255", id)}
				}
			}
			began := time.Now()
			found, err := probe.Run(cmd.Context(), drivers.Options{URL: args[0], Log: newLog(cmd)}, units, func(attempt string) {
				if time.Since(began) > 2*time.Second {
					fmt.Fprintln(cmd.ErrOrStderr(), "trying", attempt)
				}
			})
			switch {
			case err != nil:
				return fmt.Errorf("%s: %w", args[0], err)
			case asJSON:
				err = printJSON(cmd.OutOrStdout(), found)
			default:
				err = found.WriteYAML(cmd.OutOrStdout())
			}
			if found.Empty() {
				return cmp.Or(err, errors.New("found no device that essd knows; check that Modbus is switched on and no other client holds it, "+
					"check the port or baud rate, try --unit, or write a register map (docs/register-maps.md)"))
			}
			return err
		},
	}
	cmd.Flags().UintSliceVar(&ids, "unit", nil, "try these unit `ids`, in place of each family's usual ones")
	cmd.Flag("unit").DefValue = ""
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

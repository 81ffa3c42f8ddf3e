package main

import (
	"cmp"
	"fmt"
	"os"
	"os/user"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/site"
)

func overrideCommand() *cobra.Command {
	var order daemon.Order
	cmd := withConfig("override hold|charge|discharge|release|clear", "Command the running daemon's batteries for a limited time", config.ForLedger,
		func(cmd *cobra.Command, cfg *site.Config) error {
			order.Mode = daemon.Mode(cmd.Flags().Arg(0))
			order.By = operator()
			if err := order.Check(); err != nil {
				return usageError{err}
			}
			override, err := admin.SendOrder(cmd.Context(), cfg, order)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "On record: %s.\n", forTerminal(override.String(), cfg.Zone))
			return nil
		})
	cmd.Long = cmd.Short + ".\n\nThe state-of-charge limits and the grid's limits still hold. An override survives a restart, and is\nrecorded in the ledger; see `essd ledger notes`."
	cmd.Example = `  essd override charge --power-kw 20 --for 3h --reason "storm warning"` + "\n  essd override clear"
	cmd.ValidArgs = []string{"hold", "charge", "discharge", "release", "clear"}
	cmd.Flags().DurationVar(&order.For, "for", 0, "how long it lasts, up to 168h")
	cmd.Flags().Float64Var(&order.PowerKW, "power-kw", 0, "power of all batteries together, for charge and discharge")
	cmd.Flags().StringVar(&order.Reason, "reason", "", "why, for the record")
	return cmd
}

// operator names who runs this command. Under sudo, that is their own account.
func operator() string {
	name := fmt.Sprint("user ", os.Getuid())
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	return cmp.Or(os.Getenv("SUDO_USER"), name)
}

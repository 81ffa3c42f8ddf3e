package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/device"
	"essd/internal/site"
)

func releaseCommand() *cobra.Command {
	return withConfig("release", "Hand every battery back to its own control, and lift any limit on solar power", config.ForRelease, release)
}

func release(cmd *cobra.Command, cfg *site.Config) error {
	out := cmd.OutOrStdout()
	released := func(b site.Battery, delay time.Duration) {
		if delay > 0 {
			fmt.Fprintf(out, "Battery %s is being released: its own time-out ends the last command, which should take %s.\n", b.ID, delay)
			return
		}
		fmt.Fprintf(out, "Released battery %s.\n", b.ID)
	}
	lifted := func(inverter device.Inverter) {
		fmt.Fprintf(out, "No limit of essd's is left on the solar power of %s.\n", inverter.Name)
	}
	err := device.Release(cfg, newLog(cmd), released, lifted)
	if errors.Is(err, device.ErrObserving) { // no failure, since systemd runs this command after every stop
		fmt.Fprintln(out, "Nothing was written, since controller.mode is observe.")
		return nil
	}
	return err
}

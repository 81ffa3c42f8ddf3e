package main

import (
	"errors"
	"fmt"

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
	released := func(b site.Battery) {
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

package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"essd/drivers"
	"essd/internal/config"
)

func releaseCommand() *cobra.Command {
	return withConfig("release", "Hand every battery back to its own control", config.ForRelease, func(cmd *cobra.Command, cfg *config.Config) (failed error) {
		for _, b := range cfg.Batteries { // one that fails must not keep the others from being released
			device, err := b.Open(drivers.Options{Patient: true, Log: newLog(cmd)})
			if err == nil {
				err = errors.Join(device.Release(), device.Close())
			}
			if err != nil {
				failed = errors.Join(failed, fmt.Errorf("battery %q: release: %w", b.ID, err))
				continue
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Released battery %s.\n", b.ID)
		}
		return failed
	})
}

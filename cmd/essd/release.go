package main

import (
	"errors"
	"fmt"

	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/drivers"
	"essd/internal/config"
	"essd/internal/device"
)

func releaseCommand() *cobra.Command {
	return withConfig("release", "Hand every battery back to its own control, and lift any limit on solar power", config.ForRelease, release)
}

// release goes on after a device that fails, which must not keep the others from being released.
func release(cmd *cobra.Command, cfg *site.Config) (failed error) {
	if cfg.Observe { // systemd runs this command after every stop
		fmt.Fprintln(cmd.OutOrStdout(), "Nothing was written, since controller.mode is observe.")
		return nil
	}
	options := drivers.Options{Patient: true, Log: newLog(cmd)}
	for _, b := range cfg.Batteries {
		driver, err := device.OpenBattery(b, options)
		if err == nil {
			err = errors.Join(driver.Release(), driver.Close())
		}
		if err != nil {
			failed = errors.Join(failed, fmt.Errorf("battery %q: release: %w", b.ID, err))
			continue
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Released battery %s.\n", b.ID)
	}
	for _, inverter := range device.Inverters(cfg) {
		driver, err := inverter.Open(options)
		if err == nil {
			err = errors.Join(driver.Lift(), driver.Close())
		}
		if err != nil {
			failed = errors.Join(failed, fmt.Errorf("%s: lift the limit on solar power: %w", inverter.Name, err))
			continue
		}
		fmt.Fprintf(cmd.OutOrStdout(), "No limit of essd's is left on the solar power of %s.\n", inverter.Name)
	}
	return failed
}

package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/drivers"
)

// addTimingFlags gives a command the flags that stand for a device's keys timeout,
// pause_after_connect and pause_between_requests. [timingOf] reads them.
func addTimingFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Duration("timeout", 0, "wait this `time` for each answer, such as 10s, in place of the driver's own")
	flags.Duration("pause-after-connect", 0, "wait this `time` before the first request, such as 2s")
	flags.Duration("pause-between-requests", 0, "wait this `time` after each answer, such as 200ms")
}

// timingOf gives the flags of [addTimingFlags] that are set. It fails with a usage error if one is out of range.
func timingOf(cmd *cobra.Command) (drivers.Timing, error) {
	var timing drivers.Timing
	for _, flag := range []struct {
		name        string
		least, most time.Duration
		into        **time.Duration
	}{
		{"timeout", drivers.MinTimeout, drivers.MaxTimeout, &timing.Timeout},
		{"pause-after-connect", 0, drivers.MaxAfterConnect, &timing.AfterConnect},
		{"pause-between-requests", 0, drivers.MaxBetweenRequests, &timing.BetweenRequests},
	} {
		if !cmd.Flags().Changed(flag.name) {
			continue
		}
		value, err := cmd.Flags().GetDuration(flag.name)
		if err != nil {
			return drivers.Timing{}, err
		}
		if value < flag.least || value > flag.most {
			return drivers.Timing{}, usageError{fmt.Errorf("--%s: write a time from %gs to %gs", flag.name, flag.least.Seconds(), flag.most.Seconds())}
		}
		*flag.into = &value
	}
	return timing, nil
}

package daemon

import (
	"time"

	"golang.org/x/sys/unix"
)

// RealTimeOptions gives the options of a daemon that runs a real site, on the machine's own clocks.
// The caller adds the tariffs, the log and any history.
func RealTimeOptions() Options {
	return Options{
		Now:    time.Now,
		Uptime: machineUptime,
		// A clock that shows an earlier date has never been set.
		NotBefore:     time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC),
		DeviceTimeout: 2 * time.Second,
		Gather:        40 * time.Millisecond,
		Notify:        true,
	}
}

func machineUptime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &t) // every kernel has this clock
	return time.Duration(t.Nano())
}

package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// batteryCommands may have a battery under their command. They must release it before they end.
var batteryCommands = []string{"run", "commission", "release"}

// killDelay lets a command clean up where one Ctrl-C arrives twice, as it does through timeout(1).
const killDelay = 100 * time.Millisecond

// untilSignal returns a context that ends at the first Ctrl-C or SIGTERM. A Ctrl-C after that ends
// the process, unless the command line is one of the batteryCommands.
func untilSignal(args []string) context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGTERM, os.Interrupt)
	mayKill := !commandsBattery(args)
	go func() {
		<-signals
		cancel()
		for again := range signals {
			if again == os.Interrupt && mayKill {
				time.Sleep(killDelay)
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx
}

func commandsBattery(args []string) bool {
	root := newRoot(io.Discard, io.Discard)
	cmd, _, err := root.Find(args)
	return err == nil && cmd.Parent() == root && slices.Contains(batteryCommands, cmd.Name())
}

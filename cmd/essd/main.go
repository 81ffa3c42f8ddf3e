// Command essd runs a battery that several households share, and keeps their accounts.
//
// This package has flags, wiring and printing. The rules are in the packages that it calls. Start
// with newRoot, which lists the commands; each is in the file of its name. These files serve them all:
//
//   - config.go loads a site's configuration for a command.
//   - flags.go checks flags against each other, and usage.go explains a wrong call.
//   - log.go makes the log, and print.go and progress.go write to the terminal.
//   - signals.go decides what Ctrl-C does.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"essd/internal/data/yamlfile"
)

const (
	exitFailure = 1
	exitUsage   = 2
	// exitInterrupted is what a shell reports for a program that Ctrl-C has killed.
	exitInterrupted = 130
)

func init() { cobra.EnableCommandSorting = false }

func main() {
	args := os.Args[1:]
	os.Exit(execute(untilSignal(args), args, os.Stdout, os.Stderr))
}

// newRoot makes all the commands, in the order in which a site comes to need them.
func newRoot(stdout, stderr io.Writer) *cobra.Command {
	root := group("essd", "Run a battery that several households share, and keep their accounts")
	root.Version = version()
	root.SilenceUsage = true
	root.SilenceErrors = true
	section := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	section("Before there is a battery:", demoCommand(), estimateCommand(), importCommand(), simulateCommand(), planCommand(), hilCommand())
	section("Setting a site up:", probeCommand(), mapCommand(), passwordsCommand(), checkCommand(), commissionCommand(), loginsCommand(), metersCommand(), mosquittoCommand(), captureCommand())
	section("Running it:", runCommand(), statusCommand(), overrideCommand(), releaseCommand(), ledgerCommand(), tokenCommand(), notifyCommand(), agentCommand())
	addLogLevelFlag(root)
	root.SetOut(stdout)
	root.SetErr(stderr)
	explainMistakes(root)
	return root
}

// execute runs a command line, and gives the exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRoot(stdout, stderr)
	started := false // an error before the command starts is one of the call
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	root.SetArgs(append([]string{}, args...)) // nil would mean those of the process
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		fmt.Fprintln(stderr, "essd: interrupted")
		return exitFailure
	}
	fmt.Fprintln(stderr, "essd:", err)
	_, wrongCall := errors.AsType[usageError](err)
	if wrongCall || !started {
		fmt.Fprintf(stderr, "See `%s --help`.\n", cmd.CommandPath())
		return exitUsage
	}
	if _, wrongConfig := errors.AsType[*yamlfile.Error](err); wrongConfig {
		return exitUsage
	}
	return exitFailure
}

// packageVersion is set by the linker when a package is built.
var packageVersion string

func version() string {
	if packageVersion != "" {
		return packageVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

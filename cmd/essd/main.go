// Command essd runs a battery that several households share, and keeps their accounts.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"essd/internal/config"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// usageError is a wrong call that shows only once a command runs.
type usageError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	code := execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	started := false
	root := &cobra.Command{
		Use: "essd", Short: "Run a battery that several households share, and keep their accounts",
		Version: version(), SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
			started = err == nil
			return err
		},
	}
	root.AddCommand(demoCommand(), runCommand(), checkCommand(), statusCommand(), tokenCommand(), overrideCommand(), releaseCommand(),
		probeCommand(), commissionCommand(), metersCommand(), ledgerCommand(), importCommand(), simulateCommand(), planCommand(), hilCommand(), mosquittoCommand(), agentCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "essd:", err)
	if _, wrongCall := errors.AsType[usageError](err); wrongCall || !started {
		fmt.Fprintf(stderr, "See `%s --help`.\n", cmd.CommandPath())
		return exitUsage
	}
	if _, wrongConfig := errors.AsType[*config.Error](err); wrongConfig {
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

// newLog writes to stderr: for people on a terminal, and as JSON elsewhere.
func newLog(cmd *cobra.Command) zerolog.Logger {
	out := cmd.ErrOrStderr()
	if isTerminal(out) {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.TimeOnly}
	}
	return zerolog.New(zerolog.SyncWriter(out)).With().Timestamp().Logger()
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// withConfig makes a command that needs --config.
func withConfig(name, short string, use config.Use, run func(*cobra.Command, *config.Config) error) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	path := cmd.Flags().String("config", "", "the site's configuration `file`")
	require(cmd, "config")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := config.Load(*path, use)
		if err != nil {
			return err
		}
		return run(cmd, cfg)
	}
	return cmd
}

func require(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(flag))
	}
}

package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/demo"
)

type demoFlags struct {
	recording
	config, listen, stateDir string
	dayLength                time.Duration
	asJSON                   bool
}

func demoCommand() *cobra.Command {
	var flags demoFlags
	cmd := &cobra.Command{
		Use: "demo", Short: "Run a simulated community, sped up, through real sockets and a real ledger", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	flags.addFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&flags.config, "config", "", "configuration `file`; its devices, broker and state_dir are never touched")
	f.StringVar(&flags.stateDir, "state-dir", "", "keep the ledger in this `directory`")
	f.StringVar(&flags.listen, "listen", "", "`address` of the web page; without effect in this version")
	f.DurationVar(&flags.dayLength, "day-length", 12*time.Second, "real time that a simulated day takes; 0 is as fast as possible")
	f.BoolVar(&flags.asJSON, "json", false, "print only the final accounts, as JSON")
	cmd.MarkFlagsRequiredTogether("readings", "prices")
	return cmd
}

func (f *demoFlags) run(cmd *cobra.Command) error {
	scenario, err := f.scenario(cmd)
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	options := demo.Options{StateDir: f.stateDir, DayLength: f.dayLength, Out: out, Log: newLog(cmd).Level(zerolog.ErrorLevel)}
	if f.asJSON {
		options.Out = io.Discard
	}
	if f.listen != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning: --listen is accepted, but this version has no web page")
	}
	if f.stateDir == "" {
		if options.StateDir, err = os.MkdirTemp("", "essd-demo-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(options.StateDir) }()
	} else if _, err := os.Stat(filepath.Join(f.stateDir, "ledger.db")); err == nil {
		return usageError{fmt.Errorf("--state-dir: %s holds a ledger already; choose another directory", f.stateDir)}
	}
	accounts, err := demo.Run(cmd.Context(), scenario, options)
	if err != nil {
		return err
	}
	if f.asJSON {
		return printJSON(out, accounts)
	}
	fmt.Fprintf(out, "\nThe ledger verifies: %d simulated slots, which cost %.2f. The bills:\n\n", accounts.Slots, accounts.Cost.Units())
	return printBills(out, accounts, scenario.Config.Currency)
}

func (f *demoFlags) scenario(cmd *cobra.Command) (s demo.Scenario, err error) {
	cfg, err := demo.DefaultConfig()
	if f.config != "" {
		cfg, err = config.Load(f.config, config.ForSimulation)
	}
	if err != nil {
		return s, err
	}
	if err := f.applyTo(cfg); err != nil {
		return s, err
	}
	if f.readings != "" {
		table, first, end, err := f.load(cmd, cfg)
		if err != nil {
			return s, err
		}
		return demo.Replay(cfg, table, first, end)
	}
	s = demo.Generate(cfg)
	start, err := f.start(cfg, s.Start)
	if s.Start = start.Truncate(cfg.Slot).In(cfg.Zone); f.days > 0 {
		s.End = s.Start.AddDate(0, 0, f.days)
	}
	return s, err
}

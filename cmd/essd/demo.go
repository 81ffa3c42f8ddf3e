package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/demo"
)

type demoFlags struct {
	recording
	config, listen, stateDir  string
	dayLength, tick, meterLag time.Duration
	fluctuation               float64
	asJSON                    bool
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
	f.StringVar(&flags.listen, "listen", "", "`address` of the web page (default "+config.DefaultListen+", or any free port)")
	f.DurationVar(&flags.dayLength, "day-length", 12*time.Second, "real time that a simulated day takes; 0 is as fast as possible")
	f.DurationVar(&flags.tick, "tick", 30*time.Second, "simulated time between two decisions, in whole seconds")
	f.DurationVar(&flags.meterLag, "meter-lag", 0, "how late the readings arrive, rounded up to whole ticks")
	f.Float64Var(&flags.fluctuation, "fluctuation", 0, "how much recorded load varies from minute to minute within a slot; 1 is a lively home")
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
	options := demo.Options{StateDir: f.stateDir, DayLength: f.dayLength, Tick: f.tick, MeterLag: f.meterLag, Listen: f.listen, Out: out, Log: newLog(cmd).Level(zerolog.ErrorLevel)}
	if f.asJSON {
		options.Out = io.Discard
	}
	if f.stateDir == "" {
		if options.StateDir, err = os.MkdirTemp("", "essd-demo-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(options.StateDir) }()
	} else if _, err := os.Stat(filepath.Join(f.stateDir, "ledger.db")); err == nil {
		return usageError{fmt.Errorf("--state-dir: %s holds a ledger already; choose another directory", f.stateDir)}
	}
	outcome, err := demo.Run(cmd.Context(), scenario, options)
	if err != nil {
		return err
	}
	if f.asJSON {
		return printJSON(out, outcome)
	}
	fmt.Fprintf(out, "\nThe ledger verifies: %d simulated slots, which cost %.2f.\n", outcome.Slots, outcome.Cost.Units())
	if c := outcome.Connection; c != nil {
		fmt.Fprintf(out, "At the simulated grid connection, energy cost %.2f, against %.2f without the battery.\n", c.Cost, c.CostWithoutBattery)
	}
	fmt.Fprintln(out)
	return printAccounts(out, outcome.Summary, scenario.Config.Currency)
}

func (f *demoFlags) scenario(cmd *cobra.Command) (s demo.Scenario, err error) {
	switch {
	case f.tick < time.Second || f.meterLag < 0:
		return s, usageError{errors.New("--tick must be at least 1s, and --meter-lag not negative")}
	case !(f.fluctuation >= 0 && f.fluctuation <= 3):
		return s, usageError{errors.New("--fluctuation must be from 0 to 3")}
	case f.fluctuation > 0 && f.readings == "":
		return s, usageError{errors.New("--fluctuation applies to --readings; generated households fluctuate by themselves")}
	}
	if err := config.CheckListen(f.listen); err != nil && f.listen != "" {
		return s, usageError{fmt.Errorf("--listen: %w", err)}
	}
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
	if cfg.Policy == controller.OraclePolicy {
		return s, usageError{errors.New("the oracle needs the future, so only `essd simulate` can run it")}
	}
	if f.readings != "" {
		data, err := f.load(cmd, cfg)
		if err != nil {
			return s, err
		}
		return demo.Replay(cfg, data, f.fluctuation)
	}
	if s, err = demo.Generate(cfg); err != nil {
		return s, err
	}
	start, err := f.start(cfg, s.Start)
	if s.Start = start.Truncate(cfg.Slot).In(cfg.Zone); f.days > 0 {
		s.End = s.Start.AddDate(0, 0, f.days)
	}
	return s, err
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/format"
	"essd/internal/sim/demo"
	"essd/internal/site"
)

type demoFlags struct {
	recording
	config, listen, stateDir  string
	dayLength, tick, meterLag time.Duration
	scenarioFile              string
	fluctuation               float64
	asJSON                    bool
}

// readableDayLength gives an hour 15 seconds, and a refresh of the page eight simulated minutes.
const readableDayLength = 6 * time.Minute

func demoCommand() *cobra.Command {
	var flags demoFlags
	cmd := &cobra.Command{
		Use: "demo", Short: "Run a simulated community, sped up, through real sockets and a real ledger",
		Long: "Run a simulated community, sped up, through real sockets and a real ledger.\n\n" +
			"Without flags, it begins with three weeks of history and a closed month to invoice, and prints links to its web pages.",
		Example: "  essd demo\n  essd demo --from 2025-03 --days 31 --day-length 0 --state-dir march",
		RunE:    func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	flags.addFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&flags.config, "config", "", "configuration `file`; its devices, broker and state_dir are never touched")
	f.StringVar(&flags.stateDir, "state-dir", "", "keep the ledger in this `directory`, with a "+demo.ConfigName+" by which the ledger commands find it")
	f.StringVar(&flags.listen, "listen", "", "`address` of the web page (default "+site.DefaultListen+", or any free port)")
	f.DurationVar(&flags.dayLength, "day-length", 12*time.Second, "real time that a simulated day takes; 0 is as fast as possible")
	f.Lookup("day-length").DefValue = "6m, or 12s with --days, --readings or --json"
	f.DurationVar(&flags.tick, "tick", 30*time.Second, "simulated time between two decisions, in whole seconds")
	f.DurationVar(&flags.meterLag, "meter-lag", 0, "how late the readings arrive, rounded up to whole ticks")
	f.Float64Var(&flags.fluctuation, "fluctuation", 0, "how much recorded load varies from minute to minute within a slot; 1 is a lively home")
	f.StringVar(&flags.scenarioFile, "scenario", "", "YAML `file` of the batteries' traits, and of faults to inject")
	f.BoolVar(&flags.asJSON, "json", false, "print only the final accounts, as JSON")
	needs(cmd, "readings", "prices", "config")
	needs(cmd, "prices", "readings")
	needs(cmd, "fill-gaps", "readings")
	return cmd
}

func (f *demoFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return usageError{err}
	}
	if f.isWatched() && !cmd.Flags().Changed("day-length") {
		f.dayLength = readableDayLength
	}
	scenario, err := f.scenario(cmd)
	if err != nil {
		return err
	}
	if f.scenarioFile != "" {
		if err := scenario.LoadTraitsAndFaults(f.scenarioFile); err != nil {
			return err
		}
	}
	// A terminal or a pipe that goes away must not leave the temporary ledger behind.
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	stateDir, cleanUp, err := f.makeStateDir()
	if err != nil {
		return err
	}
	defer cleanUp()
	outcome, err := demo.Run(ctx, scenario, f.options(cmd, stateDir))
	if err != nil {
		return err
	}
	if f.stateDir != "" {
		path, err := demo.WriteConfig(f.stateDir, scenario)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "note: the ledger is kept; try `essd ledger statement --period last --config %s`\n", path)
		if f.config != "" {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: that file has a made-up issuer, and not your prices or charges; "+
				"to invoice or rerate on your own terms, use a copy of %s whose state_dir is %s\n", f.config, f.stateDir)
		}
	}
	if f.asJSON {
		return printJSON(cmd.OutOrStdout(), outcome)
	}
	return printDemoOutcome(cmd.OutOrStdout(), outcome, scenario.Config.Currency)
}

func (f *demoFlags) check() error {
	fluctuationInRange := f.fluctuation >= 0 && f.fluctuation <= 3 // which NaN is not
	switch {
	case f.tick < time.Second || f.meterLag < 0 || f.dayLength < 0:
		return errors.New("--tick must be at least 1s, and --meter-lag and --day-length not negative")
	case !fluctuationInRange:
		return errors.New("--fluctuation must be from 0 to 3")
	case f.fluctuation > 0 && f.readings == "":
		return errors.New("--fluctuation applies to --readings; generated households fluctuate by themselves")
	case f.listen == "":
		return nil
	}
	if err := config.CheckListen(f.listen); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	return nil
}

// isWatched says whether the demo shows itself until somebody stops it.
func (f *demoFlags) isWatched() bool { return f.days == 0 && f.readings == "" && !f.asJSON }

// isShowcase says whether the demo is watched, and the flags leave its site and its time open.
func (f *demoFlags) isShowcase() bool {
	return f.isWatched() && f.dayLength > 0 && f.config == "" && f.from == "" && f.scenarioFile == ""
}

// scenario replays the recorded readings if there are any, and otherwise makes the households up.
func (f *demoFlags) scenario(cmd *cobra.Command) (demo.Scenario, error) {
	cfg, err := f.siteConfig()
	if err != nil {
		return demo.Scenario{}, err
	}
	if err := f.applyTo(cfg); err != nil {
		return demo.Scenario{}, err
	}
	if err := demo.CheckPolicy(cfg); err != nil {
		return demo.Scenario{}, usageError{err}
	}
	if f.readings != "" {
		data, err := f.load(cmd, cfg)
		if err != nil {
			return demo.Scenario{}, err
		}
		return demo.Replay(cfg, data, f.fluctuation)
	}
	if f.isShowcase() {
		return demo.Showcase(cfg)
	}
	scenario, err := demo.Generate(cfg)
	if err != nil {
		return demo.Scenario{}, err
	}
	start, err := f.start(cfg, scenario.Start)
	if err != nil {
		return demo.Scenario{}, err
	}
	scenario.SetPeriod(start, f.days)
	return scenario, nil
}

func (f *demoFlags) siteConfig() (*site.Config, error) {
	if f.config == "" {
		return demo.DefaultConfig()
	}
	return loadConfig(f.config, config.ForSimulation)
}

// makeStateDir gives the directory of --state-dir, or else a temporary one that cleanUp removes.
func (f *demoFlags) makeStateDir() (dir string, cleanUp func(), err error) {
	if f.stateDir == "" {
		dir, err = os.MkdirTemp("", "essd-demo-")
		return dir, func() { _ = os.RemoveAll(dir) }, err
	}
	if err := demo.CheckUnused(f.stateDir); err != nil {
		return "", nil, usageError{fmt.Errorf("--state-dir: %w", err)}
	}
	return f.stateDir, func() {}, nil
}

func (f *demoFlags) options(cmd *cobra.Command, stateDir string) demo.Options {
	options := demo.Options{
		StateDir:  stateDir,
		DayLength: f.dayLength,
		Tick:      f.tick,
		MeterLag:  f.meterLag,
		Listen:    f.listen,
		Out:       cmd.OutOrStdout(),
		Log:       newLogAt(cmd, zerolog.ErrorLevel),
	}
	if f.asJSON {
		options.Out = io.Discard
	}
	return options
}

func printDemoOutcome(out io.Writer, outcome demo.Outcome, currency string) error {
	fmt.Fprintf(out, "\nThe ledger verifies: %s, which cost %.2f.\n", format.Count(outcome.Slots, "simulated slot"), outcome.Cost.Units())
	if c := outcome.Connection; c != nil {
		fmt.Fprintf(out, "At the simulated grid connection, energy cost %.2f, against %.2f without the battery.\n", c.Cost, c.CostWithoutBattery)
	}
	if outcome.Plant != nil {
		printPlant(out, *outcome.Plant)
	}
	fmt.Fprintln(out)
	return printAccounts(out, outcome.Summary, currency)
}

func printPlant(out io.Writer, p demo.Plant) {
	fmt.Fprintf(out, "The cells held %.1f kWh at the start and %.1f kWh at the end.\n", p.InitialStoredKWh, p.StoredKWh)
	if p.CurtailedKWh >= 0.05 {
		fmt.Fprintf(out, "The panels could have given %.1f kWh more.\n", p.CurtailedKWh)
	}
	if p.PowerCutHours > 0 {
		fmt.Fprintf(out, "In %.1f hours of power cuts the homes were dark for %.1f. They went without %.1f kWh, against %.1f without the battery.\n",
			p.PowerCutHours, p.DarkHours, p.UnservedKWh, p.UnservedWithoutBatteryKWh)
		fmt.Fprintf(out, "That energy is in neither cost. At the import price it is worth %.2f, against %.2f.\n", p.UnservedCost, p.UnservedCostWithoutBattery)
	}
}

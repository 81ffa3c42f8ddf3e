package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/sim/demo"
)

type demoFlags struct {
	recording
	config, listen, stateDir  string
	dayLength, tick, meterLag time.Duration
	scenarioFile              string
	fluctuation               float64
	asJSON                    bool
}

func demoCommand() *cobra.Command {
	var flags demoFlags
	cmd := &cobra.Command{
		Use: "demo", Short: "Run a simulated community, sped up, through real sockets and a real ledger",
		Example: "  essd demo\n  essd demo --from 2025-03 --days 31 --day-length 0 --state-dir march",
		RunE:    func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	flags.addFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&flags.config, "config", "", "configuration `file`; its devices, broker and state_dir are never touched")
	f.StringVar(&flags.stateDir, "state-dir", "", "keep the ledger in this `directory`, with a "+keptSite+" by which the ledger commands find it")
	f.StringVar(&flags.listen, "listen", "", "`address` of the web page (default "+site.DefaultListen+", or any free port)")
	f.DurationVar(&flags.dayLength, "day-length", 12*time.Second, "real time that a simulated day takes; 0 is as fast as possible")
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
	scenario, err := f.scenario(cmd)
	if err != nil {
		return err
	}
	if f.scenarioFile != "" {
		err = scenario.LoadHardware(f.scenarioFile)
		if err != nil {
			return err
		}
	}
	out := cmd.OutOrStdout()
	options := demo.Options{StateDir: f.stateDir, DayLength: f.dayLength, Tick: f.tick, MeterLag: f.meterLag, Listen: f.listen, Out: out, Log: newLogAt(cmd, zerolog.ErrorLevel)}
	if f.asJSON {
		options.Out = io.Discard
	}
	if f.stateDir == "" {
		if options.StateDir, err = os.MkdirTemp("", "essd-demo-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(options.StateDir) }()
	} else if err := checkUnused(f.stateDir); err != nil {
		return err
	}
	// A terminal or a pipe that goes away must not leave the temporary ledger behind.
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	outcome, err := demo.Run(ctx, scenario, options)
	if err == nil && f.stateDir != "" {
		err = keepSite(cmd.ErrOrStderr(), f.stateDir, scenario)
	}
	if err != nil {
		return err
	}
	if f.asJSON {
		return printJSON(out, outcome)
	}
	fmt.Fprintf(out, "\nThe ledger verifies: %s, which cost %.2f.\n", format.Count(outcome.Slots, "simulated slot"), outcome.Cost.Units())
	if c := outcome.Connection; c != nil {
		fmt.Fprintf(out, "At the simulated grid connection, energy cost %.2f, against %.2f without the battery.\n", c.Cost, c.CostWithoutBattery)
	}
	if outcome.Plant != nil {
		printPlant(out, *outcome.Plant)
	}
	fmt.Fprintln(out)
	return printAccounts(out, outcome.Summary, scenario.Config.Currency)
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

// keptSite is the configuration that the demo leaves beside a ledger that is kept.
const keptSite = "demo.yaml"

func checkUnused(dir string) error {
	for _, name := range []string{"ledger.db", keptSite} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return usageError{fmt.Errorf("--state-dir: %s holds a %s already; choose another directory", dir, name)}
		}
	}
	return nil
}

func keepSite(notes io.Writer, dir string, s demo.Scenario) error {
	path, cfg := filepath.Join(dir, keptSite), s.Config
	site := fmt.Sprintf("id: %q, timezone: %q, slot: %s", cfg.SiteID, cfg.Zone, cfg.Slot)
	if cfg.Currency != "" {
		site += fmt.Sprintf(", currency: %q", cfg.Currency)
	}
	text := fmt.Sprintf("# A demo's site, for `essd ledger`.\nsite: {%s}\nsharing: {settlement: %s}\nstate_dir: .\n", site, cfg.Settlement)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		return err
	}
	_, err := fmt.Fprintf(notes, "note: the ledger is kept; try `essd ledger statement --period last --config %s`\n", path)
	return err
}

func (f *demoFlags) scenario(cmd *cobra.Command) (s demo.Scenario, err error) {
	switch {
	case f.tick < time.Second || f.meterLag < 0 || f.dayLength < 0:
		return s, usageError{errors.New("--tick must be at least 1s, and --meter-lag and --day-length not negative")}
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
		cfg, err = loadConfig(f.config, config.ForSimulation)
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

package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/rig"
	"essd/internal/site"
)

// maxLoneLossW is a tenth of the lone battery's power.
const maxLoneLossW = 1000

type hilFlags struct {
	config, scenario, device, capture, url string
	personalities                          map[string]string
	socStep, rampKWPerS, solarKW, commonKW float64
	noLoadLossW, standbyW                  float64
	seed                                   uint64
	noMeters                               bool
	lag                                    time.Duration
}

func hilCommand() *cobra.Command {
	flags := hilFlags{socStep: 0.01, commonKW: 0.1}
	cmd := &cobra.Command{Use: "hil", Short: "Simulate a site's batteries and meters, in real time, for essd to talk to", RunE: flags.run}
	cmd.Long = cmd.Short + ".\n\nWith --config, each device is served at its configured url, as the make that its driver expects. To make the\n" +
		"physics differ from the controller's model, give this command a changed copy of the configuration.\n" +
		"The meters publish made-up readings to the configured broker: never point this at a real site.\n\n" +
		"With --device, it is one battery of 20 kWh and 10 kW, to try `essd probe` and `essd commission` on.\n\n" +
		"With --replay, it serves the fixed registers of a file from `essd capture`. Any other register, and\n" +
		"any write, gets exception 2.\n\n" +
		"The makes: " + strings.Join(hil.BatteryPersonalities(), ", ") + "."
	cmd.Example = "  essd hil --config site.yaml\n  essd hil --device fronius --url tcp://127.0.0.1:5020\n" +
		"  essd hil --replay capture.json --url tcp://127.0.0.1:5020"
	f := cmd.Flags()
	f.StringVar(&flags.config, "config", "", "the site's configuration `file`")
	f.StringVar(&flags.device, "device", "", "`make` of a lone battery, in place of a configuration")
	f.StringVar(&flags.capture, "replay", "", "`file` of a capture, in place of a configuration")
	f.StringVar(&flags.url, "url", "tcp://127.0.0.1:5020", "where the lone battery or the capture is served; at rtu:///PATH, PATH becomes a link to a pseudo-terminal")
	f.StringToStringVar(&flags.personalities, "as", nil, "give configured batteries other makes, as `id=make`")
	numberFlag(cmd, &flags.socStep, "soc-step", 0, 1, "`fraction` to which the reported state of charge is rounded")
	numberFlag(cmd, &flags.rampKWPerS, "ramp-kw-per-s", 0, maxAmount, "how fast power changes; 0 is at once (default: full power in 2 s)")
	numberFlag(cmd, &flags.solarKW, "hybrid-solar-kw", 0, maxAmount, "make each inverter a hybrid, with panels that give this much")
	numberFlag(cmd, &flags.commonKW, "common-kw", -maxAmount, maxAmount, "a load that only the grid meter sees")
	numberFlag(cmd, &flags.noLoadLossW, "no-load-loss-w", 0, maxLoneLossW, "what the lone battery's inverter loses while it converts")
	numberFlag(cmd, &flags.standbyW, "standby-w", 0, maxLoneLossW, "what the lone battery's inverter loses while it rests")
	f.Uint64Var(&flags.seed, "seed", 1, "seed of the generated households")
	f.DurationVar(&flags.lag, "meter-lag", 0, "how late the readings are published")
	f.StringVar(&flags.scenario, "scenario", "", "YAML `file` of the batteries' traits, and of faults to inject")
	f.BoolVar(&flags.noMeters, "no-meters", false, "publish nothing over MQTT")
	cmd.Flag("as").DefValue = ""
	requireOneOf(cmd, "config", "device", "replay")
	excludes(cmd, "replay", "config", "device", "as", "soc-step", "ramp-kw-per-s", "hybrid-solar-kw", "common-kw",
		"seed", "meter-lag", "scenario", "no-meters", "no-load-loss-w", "standby-w")
	excludes(cmd, "config", "device", "url")
	excludes(cmd, "config", "no-load-loss-w", "standby-w")
	excludes(cmd, "device", "as")
	return cmd
}

// siteConfig gives the site of --config, or one with the lone battery of --device.
func (f *hilFlags) siteConfig() (*site.Config, error) {
	if f.device == "" {
		return loadConfig(f.config, config.ForRun)
	}
	if !slices.Contains(hil.BatteryPersonalities(), f.device) {
		return nil, usageError{fmt.Errorf("--device: choose one of %s", strings.Join(hil.BatteryPersonalities(), ", "))}
	}
	f.personalities = map[string]string{"main": f.device}
	return rig.Lone(f.device, f.url, fmt.Sprintf("no_load_loss_w: %f, standby_w: %f", f.noLoadLossW, f.standbyW))
}

func (f *hilFlags) run(cmd *cobra.Command, _ []string) error {
	if cmd.Flags().Changed("replay") {
		return f.replay(cmd)
	}
	if f.lag < 0 {
		return usageError{errors.New("--meter-lag must not be negative")}
	}
	cfg, err := f.siteConfig()
	if err != nil {
		return err
	}
	options, err := f.rigOptions(cmd, cfg)
	if err != nil {
		return err
	}
	simulated, err := rig.Start(cfg, options)
	if errors.Is(err, rig.ErrUnfit) {
		return usageError{err}
	}
	if err != nil {
		return err
	}
	log := newLog(cmd)
	for _, b := range cfg.Batteries {
		log.Info().Str("battery", b.ID).Str("url", b.URL).Msg("serving a simulated battery")
	}
	if simulated.Missing != nil {
		log.Warn().Strs("meters", simulated.Missing).Msg("these meters have a format that is not simulated, and stay silent")
	}
	err = simulated.Run(cmd.Context(), rig.RunOptions{Silent: f.noMeters, Lag: f.lag, Log: log})
	if errors.Is(err, rig.ErrNoBrokerPort) {
		err = usageError{err}
	}
	return errors.Join(err, simulated.Close())
}

func (f *hilFlags) rigOptions(cmd *cobra.Command, cfg *site.Config) (rig.Options, error) {
	options := rig.Options{
		Now:           time.Now,
		NetW:          rig.GeneratedLoads(cfg, f.seed),
		Sun:           rig.GeneratedSun(f.seed, cfg.Zone),
		CommonW:       f.commonKW * 1e3,
		Personalities: f.personalities,
	}
	options.Adjust = func(spec *hil.BatterySpec) {
		spec.SoCStep = f.socStep
		spec.SolarW = f.solarKW * 1e3
		if cmd.Flags().Changed("ramp-kw-per-s") {
			spec.RampWPerS = f.rampKWPerS * 1e3
		}
	}
	if f.scenario == "" {
		return options, nil
	}
	var err error
	options.Scenario, err = rig.LoadScenario(cfg, f.scenario, time.Now())
	return options, err
}

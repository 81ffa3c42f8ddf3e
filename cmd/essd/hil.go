package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/demo"
)

func hilCommand() *cobra.Command {
	var (
		socStep, rampKWPerS float64
		seed                uint64
		noMeters            bool
		lag                 time.Duration
	)
	cmd := withConfig("hil", "Simulate a site's batteries and meters, in real time, for `essd run` to talk to", config.ForRun, func(cmd *cobra.Command, cfg *config.Config) error {
		log := newLog(cmd)
		households := hil.Community(cfg.HouseholdIDs(), seed, cfg.Zone)
		for _, b := range cfg.Batteries {
			spec := demo.BatterySpec(b)
			if spec.SoCStep = socStep; cmd.Flags().Changed("ramp-kw-per-s") {
				spec.RampWPerS = rampKWPerS * 1e3
			}
			battery, err := hil.NewBattery(spec, time.Now)
			if err != nil {
				return usageError{fmt.Errorf("battery %q: %w", b.ID, err)}
			}
			server, err := hil.ServeSunSpec(battery, strings.TrimPrefix(b.URL, "tcp://"), b.Unit, log)
			if err != nil {
				return err
			}
			defer func() { _ = server.Close() }()
			if at := cfg.HostOf(b); at >= 0 {
				households[at].Batteries = append(households[at].Batteries, battery)
			}
			log.Info().Str("battery", b.ID).Str("url", server.URL()).Msg("serving a simulated battery")
		}
		if noMeters {
			<-cmd.Context().Done()
			return nil
		}
		return reportMeters(cmd.Context(), cfg, households, lag, log)
	})
	cmd.Long = cmd.Short + ".\n\nEach battery is served at its configured url, with its configured physics. To make the\n" +
		"physics differ from the controller's model, give this command a changed copy of the configuration.\n" +
		"The meters publish made-up readings to the configured broker: never point this at a real site."
	cmd.Flags().Float64Var(&socStep, "soc-step", 0.01, "fraction to which the reported state of charge is rounded")
	cmd.Flags().Float64Var(&rampKWPerS, "ramp-kw-per-s", 0, "how fast power changes; 0 is at once (default: full power in 2 s)")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "seed of the generated households")
	cmd.Flags().DurationVar(&lag, "meter-lag", 0, "how late the readings are published")
	cmd.Flags().BoolVar(&noMeters, "no-meters", false, "simulate the batteries only")
	return cmd
}

// reportMeters publishes every tick. It waits for the broker, which may be the daemon's own.
func reportMeters(ctx context.Context, cfg *config.Config, households []hil.Household, lag time.Duration, log zerolog.Logger) error {
	broker := cfg.Broker
	if broker == "" {
		if _, port, _ := net.SplitHostPort(cfg.BrokerListen); port == "0" {
			return usageError{errors.New("mqtt.listen has port 0, so the meters cannot find the broker; give it a port")}
		}
		broker = "tcp://" + cfg.BrokerListen
	}
	rarely := log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})
	ticker := time.NewTicker(cfg.Tick)
	defer ticker.Stop()
	var meters *hil.Meters
	for {
		var err error
		if meters == nil {
			meters, err = hil.DialMeters(broker, cfg.SiteID, households)
		} else {
			meters.Lag = lag
			_, err = meters.Report(time.Now())
		}
		if err != nil {
			rarely.Warn().Err(err).Msg("waiting for the broker")
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			if meters != nil {
				meters.Close()
			}
			return nil
		}
	}
}

package main

import (
	"context"
	"crypto/tls"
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

type hilFlags struct {
	socStep, rampKWPerS, solarKW float64
	seed                         uint64
	noMeters                     bool
	lag                          time.Duration
	scenario                     string
}

func hilCommand() *cobra.Command {
	var flags hilFlags
	cmd := withConfig("hil", "Simulate a site's batteries and meters, in real time, for `essd run` to talk to", config.ForRun, flags.run)
	cmd.Long = cmd.Short + ".\n\nEach battery is served at its configured url, with its configured physics. To make the\n" +
		"physics differ from the controller's model, give this command a changed copy of the configuration.\n" +
		"The meters publish made-up readings to the configured broker: never point this at a real site."
	f := cmd.Flags()
	f.Float64Var(&flags.socStep, "soc-step", 0.01, "fraction to which the reported state of charge is rounded")
	f.Float64Var(&flags.rampKWPerS, "ramp-kw-per-s", 0, "how fast power changes; 0 is at once (default: full power in 2 s)")
	f.Float64Var(&flags.solarKW, "hybrid-solar-kw", 0, "make each inverter a hybrid, with panels that give this much")
	f.Uint64Var(&flags.seed, "seed", 1, "seed of the generated households")
	f.DurationVar(&flags.lag, "meter-lag", 0, "how late the readings are published")
	f.StringVar(&flags.scenario, "scenario", "", "YAML `file` of faults to inject")
	f.BoolVar(&flags.noMeters, "no-meters", false, "simulate the batteries only")
	return cmd
}

func (f *hilFlags) run(cmd *cobra.Command, cfg *config.Config) (err error) {
	var faults config.Scenario
	if f.scenario != "" {
		if faults, err = cfg.LoadScenario(f.scenario, time.Now()); err != nil {
			return err
		}
	}
	log, households := newLog(cmd), hil.Community(cfg.HouseholdIDs(), f.seed, cfg.Zone)
	for i, h := range cfg.Households {
		households[i].Password, households[i].Faults = string(h.Password), faults.Meters[h.ID]
	}
	for _, b := range cfg.Batteries {
		spec := demo.BatterySpec(b)
		if spec.SoCStep, spec.SolarW = f.socStep, f.solarKW*1e3; cmd.Flags().Changed("ramp-kw-per-s") {
			spec.RampWPerS = f.rampKWPerS * 1e3
		}
		battery, err := hil.NewBattery(spec, time.Now)
		address, isTCP := strings.CutPrefix(b.URL, "tcp://")
		if !isTCP {
			err = errors.New("the simulator speaks Modbus TCP only; give it a tcp:// url")
		}
		if err != nil {
			return usageError{fmt.Errorf("battery %q: %w", b.ID, err)}
		}
		battery.Inject(faults.Batteries[b.ID]...)
		server, err := hil.ServeSunSpec(battery, address, b.Unit, log)
		if err != nil {
			return err
		}
		defer func() { _ = server.Close() }()
		if at := cfg.HostOf(b); at >= 0 {
			households[at].Batteries = append(households[at].Batteries, battery)
		}
		log.Info().Str("battery", b.ID).Str("url", server.URL()).Msg("serving a simulated battery")
	}
	if f.noMeters {
		<-cmd.Context().Done()
		return nil
	}
	return f.reportMeters(cmd.Context(), cfg, households, log)
}

// metersBroker is where the simulated meters publish. They trust what essd does or, at the embedded
// broker, its own certificate.
func metersBroker(m config.MQTT) (url string, security *tls.Config, err error) {
	if m.Broker != "" {
		security, err = config.TLS{CAFile: m.TLS.CAFile}.Config()
		return m.Broker, security, err
	}
	host, port, _ := net.SplitHostPort(m.Listen)
	if port == "0" {
		return "", nil, usageError{errors.New("mqtt.listen has port 0, so the meters cannot find the broker; give it a port")}
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	if m.TLS.CertFile == "" {
		return "tcp://" + net.JoinHostPort(host, port), nil, nil
	}
	security, err = config.TLS{CAFile: m.TLS.CertFile}.Config()
	return "ssl://" + net.JoinHostPort(host, port), security, err
}

// reportMeters publishes every tick. It waits for the broker, which may be the daemon's own.
func (f *hilFlags) reportMeters(ctx context.Context, cfg *config.Config, households []hil.Household, log zerolog.Logger) error {
	broker, security, err := metersBroker(cfg.MQTT)
	if err != nil {
		return err
	}
	rarely := log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})
	ticker := time.NewTicker(cfg.Tick)
	defer ticker.Stop()
	var meters *hil.Meters
	for {
		if meters == nil {
			meters, err = hil.DialMeters(broker, cfg.SiteID, households, security)
		} else {
			meters.Lag = f.lag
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

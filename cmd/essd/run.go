package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"essd/controller"
	"essd/internal/analysis/history"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/site"
	"essd/internal/web"
)

func runCommand() *cobra.Command {
	return withConfig("run", "Run the site until stopped; SIGHUP reloads its households and tariffs", config.ForRun, runSite)
}

func runSite(cmd *cobra.Command, cfg *site.Config) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	log := newLog(cmd)
	service := newNotifier(log)
	defer service.close()

	d, err := openDaemon(cfg, log)
	if err != nil {
		return err
	}
	stopPage, err := web.ServeIfWanted(d, cfg, log)
	if err != nil {
		return errors.Join(err, d.Close())
	}
	log.Info().Str("site", cfg.SiteID).Str("policy", cfg.Policy).Str("version", version()).Msg("running")
	service.ready()

	configPath := cmd.Flag("config").Value.String()
	loadAgain := func() (*site.Config, error) { return config.Load(configPath, config.ForRun) }
	reload := func() {
		service.reloading()
		_ = d.Reload(loadAgain) // a failure is the daemon's alarm
		service.ready()
	}
	reloads := jobPerSignal(cmd.Context(), hangups, reload)
	d.Run(cmd.Context(), reloads, service.alive)
	service.stopping()
	return errors.Join(stopPage(), d.Close())
}

func openDaemon(cfg *site.Config, log zerolog.Logger) (*daemon.Daemon, error) {
	for _, warning := range cfg.Warnings {
		log.Warn().Msg(warning)
	}
	options := daemon.RealTimeOptions()
	options.Log = log
	var err error
	options.Tariffs, options.Sources, err = openTariffs(cfg)
	if err != nil {
		return nil, err
	}
	if cfg.PrimeFrom != "" {
		options.History = loadPrimer(cfg, log)
	}
	return daemon.Open(cfg, options)
}

// loadPrimer reads the recorded history that the controller starts from, and logs how that went.
func loadPrimer(cfg *site.Config, log zerolog.Logger) controller.Memory {
	memory, note, err := history.Primer(cfg, time.Now())
	if err != nil {
		log.Warn().Err(err).Msg("going on with the site's own history alone")
	} else {
		log.Info().Msg(note)
	}
	return memory
}

// jobPerSignal sends a job on its channel once for each signal, until ctx ends.
func jobPerSignal(ctx context.Context, signals <-chan os.Signal, job func()) <-chan func() {
	jobs := make(chan func())
	go func() {
		for {
			select {
			case <-signals:
			case <-ctx.Done():
				return
			}
			select {
			case jobs <- job:
			case <-ctx.Done():
				return
			}
		}
	}()
	return jobs
}

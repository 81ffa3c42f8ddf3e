package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"essd/internal/analysis/history"
	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/feeds/tariff"
	"essd/internal/web"
)

// earliestDate tells a clock that was never set from one that can be believed.
var earliestDate = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func uptime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &t) // every kernel has this clock
	return time.Duration(t.Nano())
}

// openTariffs counts a bad file of prices as a mistake in the configuration.
func openTariffs(cfg *site.Config) (tariff.Set, tariff.Sources, error) {
	tariffs, sources, err := tariff.Open(cfg, tariff.Sources{})
	if err != nil {
		return nil, sources, &yamlfile.Error{Mistakes: []string{err.Error()}}
	}
	return tariffs, sources, nil
}

func runCommand() *cobra.Command {
	return withConfig("run", "Run the site until stopped; SIGHUP reloads its households and tariffs", config.ForRun, func(cmd *cobra.Command, cfg *site.Config) error {
		hangups := make(chan os.Signal, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		defer signal.Stop(hangups)
		log := newLog(cmd)
		service := newNotifier(log)
		defer service.close()

		running, err := openSite(cfg, log)
		if err != nil {
			return err
		}
		stopPage, err := servePage(running, cfg, log)
		if err != nil {
			return errors.Join(err, running.Close())
		}
		log.Info().Str("site", cfg.SiteID).Str("policy", cfg.Policy).Str("version", version()).Msg("running")
		service.ready()
		reload := func() {
			service.reloading()
			defer service.ready()
			// A failure is the daemon's alarm.
			_ = running.Reload(func() (*site.Config, error) { return config.Load(cmd.Flag("config").Value.String(), config.ForRun) })
		}
		running.Run(cmd.Context(), each(cmd.Context(), hangups, reload), service.alive)
		service.stopping()
		return errors.Join(stopPage(), running.Close())
	})
}

func openSite(cfg *site.Config, log zerolog.Logger) (*daemon.Daemon, error) {
	for _, warning := range cfg.Warnings {
		log.Warn().Msg(warning)
	}
	tariffs, sources, err := openTariffs(cfg)
	if err != nil {
		return nil, err
	}
	options := daemon.Options{
		Tariffs: tariffs, Sources: sources, Now: time.Now, Uptime: uptime, NotBefore: earliestDate, Log: log,
		DeviceTimeout: 2 * time.Second, Gather: 40 * time.Millisecond,
	}
	if cfg.PrimeFrom != "" {
		var note string
		if options.History, note, err = history.Primer(cfg, time.Now()); err != nil {
			log.Warn().Err(err).Msg("going on with the site's own history alone")
		} else {
			log.Info().Msg(note)
		}
	}
	return daemon.Open(cfg, options)
}

// servePage does without the page if its usual port is taken, and nobody has asked for that one.
func servePage(site *daemon.Daemon, cfg *site.Config, log zerolog.Logger) (stop func() error, err error) {
	stop = func() error { return nil }
	if cfg.HTTP.Off {
		return stop, nil
	}
	server, err := web.Serve(site, cfg, log)
	switch {
	case err == nil:
		log.Info().Str("url", server.URL()).Msg("serving the web page")
		return server.Close, nil
	case cfg.HTTP.Listen == "":
		log.Warn().Err(err).Msg("going on without the web page; give it another address in http.listen")
		return stop, nil
	}
	return nil, err
}

// each gives the job once for each signal.
func each(ctx context.Context, signals <-chan os.Signal, job func()) <-chan func() {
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

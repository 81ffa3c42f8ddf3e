package main

import (
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/history"
	"essd/internal/tariff"
)

// priceFileInterval is how often a file of prices is looked at for changes.
const priceFileInterval = 10 * time.Second

// openTariffs counts a bad file of prices as a mistake in the configuration.
func openTariffs(cfg *config.Config) (tariff.Set, error) {
	tariffs, err := tariff.Open(cfg)
	if err != nil {
		return nil, &config.Error{Mistakes: []string{err.Error()}}
	}
	return tariffs, nil
}

func runCommand() *cobra.Command {
	return withConfig("run", "Run the site until stopped", config.ForRun, func(cmd *cobra.Command, cfg *config.Config) error {
		log := newLog(cmd)
		for _, warning := range cfg.Warnings {
			log.Warn().Msg(warning)
		}
		tariffs, err := openTariffs(cfg)
		if err != nil {
			return err
		}
		options := daemon.Options{Tariffs: tariffs, Now: time.Now, Log: log, DevicePatience: 2 * time.Second}
		if cfg.PrimeFrom != "" {
			var note string
			if options.History, note, err = history.Primer(cfg, time.Now()); err != nil {
				log.Warn().Err(err).Msg("going on with the site's own history alone")
			} else {
				log.Info().Msg(note)
			}
		}
		site, err := daemon.Open(cfg, options)
		if err != nil {
			return err
		}
		log.Info().Str("site", cfg.SiteID).Str("policy", cfg.Policy).Str("version", version()).Msg("running")
		go tariffs.Watch(cmd.Context(), priceFileInterval, log)
		site.Run(cmd.Context())
		return site.Close()
	})
}

package main

import (
	"time"

	"github.com/spf13/cobra"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/daemon"
)

func runCommand() *cobra.Command {
	return withConfig("run", "Run the site until stopped", config.ForRun, func(cmd *cobra.Command, cfg *config.Config) error {
		log := newLog(cmd)
		for _, warning := range cfg.Warnings {
			log.Warn().Msg(warning)
		}
		site, err := daemon.Open(cfg, daemon.Options{
			Tariff: controller.Price{Import: *cfg.ImportPrice, Export: *cfg.ExportPrice},
			Now:    time.Now, Log: log, DevicePatience: 2 * time.Second,
		})
		if err != nil {
			return err
		}
		log.Info().Str("site", cfg.SiteID).Str("policy", cfg.Policy).Str("version", version()).Msg("running")
		site.Run(cmd.Context())
		return site.Close()
	})
}

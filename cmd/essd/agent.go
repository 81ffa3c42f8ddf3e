package main

import (
	"time"

	"github.com/spf13/cobra"

	"essd/internal/agent"
	"essd/internal/config"
)

func agentCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "agent", Short: "Choose a household's flexible load at its home, until stopped"}
	path := cmd.Flags().String("config", "", "the agent's own configuration `file`")
	require(cmd, "config")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runAgent(cmd, *path) }
	return cmd
}

func runAgent(cmd *cobra.Command, configPath string) error {
	cfg, err := config.LoadAgent(configPath)
	if err != nil {
		return err
	}
	log := newLog(cmd)
	for _, warning := range cfg.Warnings {
		log.Warn().Msg(warning)
	}
	a, err := agent.Start(cfg, time.Now, log)
	if err != nil {
		return err
	}
	log.Info().
		Str("site", cfg.SiteID).
		Str("household", cfg.HouseholdID).
		Float64("comfort_queue", a.Status().ComfortQueue).
		Str("version", version()).
		Msg("running")
	<-cmd.Context().Done()
	return a.Close()
}

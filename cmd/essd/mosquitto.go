package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/site"
	"essd/telemetry"
)

func mosquittoCommand() *cobra.Command {
	var dir string
	cmd := withConfig("mosquitto", "Write the site's access rules and password hashes for Mosquitto", config.ForRun, func(cmd *cobra.Command, cfg *site.Config) error {
		return writeMosquittoFiles(cmd, cfg, dir)
	})
	cmd.Flags().StringVar(&dir, "dir", "", "`directory` for the three files, such as /etc/mosquitto/conf.d")
	require(cmd, "dir")
	return cmd
}

func writeMosquittoFiles(cmd *cobra.Command, cfg *site.Config, dir string) error {
	users, err := cfg.ExternalBrokerUsers()
	if err != nil {
		return configMistake(err)
	}
	passwords, err := telemetry.MosquittoPasswords(users)
	if err != nil {
		return err
	}
	for _, u := range users {
		if u.Password == "" {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: %q has no password, so it needs a certificate\n", u.Name)
		}
	}
	stem, err := filepath.Abs(filepath.Join(dir, "essd"))
	if err != nil {
		return err
	}
	acl := telemetry.MosquittoACL(cfg.SiteID, users)
	settings := telemetry.MosquittoSettings(stem+".acl", stem+".passwords")
	err = errors.Join(
		os.WriteFile(stem+".acl", []byte(acl), 0o644),
		os.WriteFile(stem+".passwords", []byte(passwords), 0o640),
		os.WriteFile(stem+".conf", []byte(settings), 0o644),
	)
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s.conf, .acl and .passwords. Let Mosquitto read the last, and reload it:\n", stem)
	fmt.Fprintf(cmd.OutOrStdout(), "  chgrp mosquitto %s.passwords && systemctl reload mosquitto\n", stem)
	return nil
}

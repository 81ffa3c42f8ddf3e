package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"essd/internal/data/yamlfile"
	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/telemetry"
)

func mosquittoCommand() *cobra.Command {
	var dir string
	cmd := withConfig("mosquitto", "Write the site's access rules and password hashes for Mosquitto", config.ForRun, func(cmd *cobra.Command, cfg *site.Config) error {
		if cfg.MQTT.Username == "" {
			return &yamlfile.Error{Mistakes: []string{"the daemon needs an account of its own at Mosquitto; set mqtt.broker and mqtt.username"}}
		}
		users := append([]telemetry.User{{Name: cfg.MQTT.Username, Role: telemetry.RoleDaemon, Password: cfg.MQTT.Password, Topics: cfg.Topics()}}, cfg.Users()...)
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
		err = errors.Join(
			os.WriteFile(stem+".acl", []byte(telemetry.MosquittoACL(cfg.SiteID, users)), 0o644),
			os.WriteFile(stem+".passwords", []byte(passwords), 0o640),
			os.WriteFile(stem+".conf", []byte(telemetry.MosquittoSettings(stem+".acl", stem+".passwords")), 0o644),
		)
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %[1]s.conf, .acl and .passwords. Let Mosquitto read the last, and reload it:\n"+
				"  chgrp mosquitto %[1]s.passwords && systemctl reload mosquitto\n", stem)
		}
		return err
	})
	cmd.Flags().StringVar(&dir, "dir", "", "`directory` for the three files, such as /etc/mosquitto/conf.d")
	require(cmd, "dir")
	return cmd
}

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"time"

	"essd/internal/site"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"essd/internal/config"
)

// installedConfig is where the package puts the configuration. Tests point it away from any real site.
var installedConfig = "/etc/essd/config.yaml"

// withConfig makes a command that works on a site: the installed one, or that of --config.
func withConfig(name, short string, use config.Use, run func(*cobra.Command, *site.Config) error) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short}
	path := cmd.Flags().String("config", installedConfig, "the site's configuration `file`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !cmd.Flags().Changed("config") && errors.Is(unix.Access(*path, unix.F_OK), fs.ErrNotExist) {
			return usageError{fmt.Errorf("pass --config FILE, since there is no %s", *path)}
		}
		cfg, err := loadConfig(*path, use)
		if err != nil {
			return err
		}
		if err = run(cmd, cfg); err != nil && use == config.ForLedger {
			return ledgerError{err, cfg}
		}
		return err
	}
	return cmd
}

func loadConfig(path string, use config.Use) (*site.Config, error) {
	if path == "" {
		return nil, usageError{errors.New("--config needs a file's name")}
	}
	cfg, err := config.Load(path, use)
	if err != nil && errors.Is(unix.Access(path, unix.R_OK), fs.ErrPermission) {
		return nil, fmt.Errorf("%w; run this with sudo", err)
	}
	return cfg, err
}

// ledgerError words a failure for the site's operator.
type ledgerError struct {
	error
	site *site.Config
}

func (e ledgerError) Unwrap() error { return e.error }

func (e ledgerError) Error() string {
	text := localTimes(e.error.Error(), e.site.Zone)
	if missing, ok := errors.AsType[*fs.PathError](e.error); ok && missing.Path == e.site.LedgerPath() && errors.Is(missing, fs.ErrNotExist) {
		text += "; the first `essd run` makes it, and `essd ledger restore` brings back a lost one"
	}
	return text
}

// stamp is how every command shows a time.
func stamp(t time.Time, zone *time.Location) string { return t.In(zone).Format(time.RFC3339) }

var utcTime = regexp.MustCompile(`\b\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)

// localTimes puts the times in a text of the daemon or the ledger, which keep to UTC, in the site's zone.
func localTimes(text string, zone *time.Location) string {
	return utcTime.ReplaceAllStringFunc(text, func(utc string) string {
		if t, err := time.Parse(time.RFC3339, utc); err == nil {
			return stamp(t, zone)
		}
		return utc
	})
}

package main

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"essd/internal/config"
	"essd/internal/data/yamlfile"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// installedConfig is where the package puts the configuration. Tests point it away from any real site.
var installedConfig = "/etc/essd/config.yaml"

// withConfig makes a command that works on a site: the installed one, or that of --config.
func withConfig(name, short string, use config.Use, run func(*cobra.Command, *site.Config) error) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short}
	cmd.Flags().String("config", installedConfig, "the site's configuration `file`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runOnSite(cmd, use, run) }
	return cmd
}

// runOnSite loads the configuration of a command from [withConfig], and runs a function on it.
func runOnSite(cmd *cobra.Command, use config.Use, run func(*cobra.Command, *site.Config) error) error {
	path := cmd.Flag("config").Value.String()
	isMissing := errors.Is(unix.Access(path, unix.F_OK), fs.ErrNotExist)
	if isMissing && !cmd.Flags().Changed("config") {
		return usageError{fmt.Errorf("pass --config FILE, since there is no %s", path)}
	}
	cfg, err := loadConfig(path, use)
	if err != nil {
		return err
	}
	err = run(cmd, cfg)
	worksOnLedger := use == config.ForLedger || use == config.ForBilling
	if err != nil && worksOnLedger {
		return ledgerError{err, cfg}
	}
	return err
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

// ledgerError words a failure for the site's operator: with local times, and with advice if the ledger is missing.
type ledgerError struct {
	error
	cfg *site.Config
}

func (e ledgerError) Unwrap() error { return e.error }

func (e ledgerError) Error() string {
	text := localTimes(e.error.Error(), e.cfg.Zone)
	pathErr, isPathErr := errors.AsType[*fs.PathError](e.error)
	isAboutLedger := isPathErr && pathErr.Path == e.cfg.LedgerPath()
	if isAboutLedger && errors.Is(pathErr, fs.ErrNotExist) {
		text += "; the first `essd run` makes it, and `essd ledger restore` brings back a lost one"
	}
	return text
}

// configMistake counts an error as a mistake in the configuration, which exits 2.
func configMistake(err error) error {
	return &yamlfile.Error{Mistakes: []string{err.Error()}}
}

// openTariffs counts a bad file of prices as a mistake in the configuration.
func openTariffs(cfg *site.Config) (tariff.Set, tariff.Sources, error) {
	tariffs, sources, err := tariff.Open(cfg, tariff.Sources{})
	if err != nil {
		return nil, sources, configMistake(err)
	}
	return tariffs, sources, nil
}

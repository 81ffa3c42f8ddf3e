package demo

import (
	"fmt"
	"os"
	"path/filepath"

	"essd/internal/site"
)

// ConfigName is the name of the configuration that [WriteConfig] leaves beside a demo's ledger.
const ConfigName = "demo.yaml"

// CheckUnused fails if a directory holds a ledger or a demo's configuration. A demo must never add
// its made-up slots to accounts that exist.
func CheckUnused(stateDir string) error {
	for _, name := range []string{"ledger.db", ConfigName} {
		_, err := os.Lstat(filepath.Join(stateDir, name))
		if err == nil {
			return fmt.Errorf("%s holds a %s already; choose another directory", stateDir, name)
		}
	}
	return nil
}

// WriteConfig writes as much of a site's configuration as the ledger commands need, beside a demo's
// ledger, and gives the file's path.
func WriteConfig(stateDir string, cfg *site.Config) (path string, err error) {
	siteKeys := fmt.Sprintf("id: %q, timezone: %q, slot: %s", cfg.SiteID, cfg.Zone, cfg.Slot)
	if cfg.Currency != "" {
		siteKeys += fmt.Sprintf(", currency: %q", cfg.Currency)
	}
	const template = "# A demo's site, for `essd ledger`.\nsite: {%s}\nsharing: {settlement: %s}\nstate_dir: .\n"
	path = filepath.Join(stateDir, ConfigName)
	return path, os.WriteFile(path, fmt.Appendf(nil, template, siteKeys, cfg.Settlement), 0o666)
}

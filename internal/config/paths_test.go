package config

import (
	"testing"

	"essd/internal/sim/testbed"
)

func TestARelativePathStartsAtTheConfigurationOnce(t *testing.T) {
	for _, c := range []struct{ file, keys, ledger, backups string }{
		{"site.yaml", "state_dir: state", "state/ledger.db", "state/backups"},
		{"dir/site.yaml", "state_dir: state", "dir/state/ledger.db", "dir/state/backups"},
		{"dir/site.yaml", "state_dir: .", "dir/ledger.db", "dir/backups"},
		{"../site.yaml", "state_dir: state", "../state/ledger.db", "../state/backups"},
		{"/etc/essd/site.yaml", "state_dir: state", "/etc/essd/state/ledger.db", "/etc/essd/state/backups"},
		{"dir/site.yaml", "state_dir: state\nledger: {backup_dir: copies}", "dir/state/ledger.db", "dir/copies"},
		{"dir/site.yaml", "", "/var/lib/essd/ledger.db", "/var/lib/essd/backups"},
	} {
		cfg, err := Parse(c.file, []byte(sound+c.keys), ForLedger)
		testbed.Must(t, err)
		if got := cfg.LedgerPath(); got != c.ledger {
			t.Errorf("%s with %q: the ledger is %s, want %s", c.file, c.keys, got, c.ledger)
		}
		if got := cfg.Backups.Dir; got != c.backups {
			t.Errorf("%s with %q: the backups are in %s, want %s", c.file, c.keys, got, c.backups)
		}
	}
}

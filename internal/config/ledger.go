package config

import (
	"path/filepath"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/ledger"
)

// readLedger reads the section `ledger`: backups and compaction.
func readLedger(c *site.Config, s *yamlfile.Section) {
	c.Backups.Dir = s.File("backup_dir", filepath.Join(c.StateDir, "backups"))
	c.Backups.Keep = s.Int("backup_keep", 7, 1, 1000)
	c.BackupEvery = s.Duration("backup_every", day, 0, 366*day)
	keepDays := s.Int("keep_slots_days", 0, int(ledger.MinKept/day), 36_500)
	c.KeepSlots = time.Duration(keepDays) * day
	if c.KeepSlots > 0 && c.BackupEvery == 0 {
		s.Fail("keep_slots_days", "slots are compacted only after a backup; set backup_every, or remove this")
	}
}

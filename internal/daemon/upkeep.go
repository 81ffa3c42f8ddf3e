package daemon

import (
	"time"

	"essd/internal/config"
	"essd/ledger"
)

// backupRetry is how soon a backup that failed is tried again.
const backupRetry = time.Hour

// upkeep makes the backup that is due, and then compacts what is old enough.
func (k *bookkeeper) upkeep() {
	now, wait := k.Now(), k.cfg.BackupEvery
	if k.backupFailed {
		wait = min(wait, backupRetry)
	}
	if since := now.Sub(k.lastBackup); wait == 0 || since >= 0 && since < wait || !k.clock.sure() || k.book.SettledUntil().IsZero() {
		return
	}
	var before time.Time // which no slot is
	if k.cfg.KeepSlots > 0 {
		before = now.Add(-k.cfg.KeepSlots)
	}
	done, err := tidy(k.cfg, k.store, k.book, before, now)
	k.lastBackup, k.backupFailed = now, err != nil
	if k.alarms.fail("backup", err, "it will be tried again within the hour"); err == nil {
		k.Log.Info().Str("path", done.Backup.Path).Int("compacted_slots", done.Compacted.Slots).Msg("backed up the ledger")
	}
}

// Tidied is a backup, and what was compacted after it.
type Tidied struct {
	Backup    ledger.Backup    `json:"backup"`
	Compacted ledger.Compacted `json:"compacted"`
}

// tidy compacts only what a verified backup has just saved whole.
func tidy(cfg *config.Config, store *ledger.Store, book *ledger.Book, compactBefore, now time.Time) (done Tidied, err error) {
	if done.Backup, err = store.BackUp(cfg.Backups, now); err == nil && !compactBefore.IsZero() {
		done.Compacted, err = store.Compact(compactBefore, book.SettledUntil())
	}
	return done, err
}

package settlement

import (
	"context"
	"runtime/debug"
	"time"

	"essd/internal/site"
	"essd/ledger"
)

// backupRetry is how soon a backup that failed is tried again.
const backupRetry = time.Hour

// backupSchedule has when a backup was last made or tried, and which of the two.
type backupSchedule struct {
	last   time.Time
	failed bool
}

// isDue is never true for an interval of zero. A last backup in the future is from a wrong clock.
func (s backupSchedule) isDue(now time.Time, every time.Duration) bool {
	if s.failed {
		every = min(every, backupRetry)
	}
	since := now.Sub(s.last)
	return every > 0 && (since < 0 || since >= every)
}

// backUpIfDue makes the scheduled backup, and then compacts what is old enough.
func (k *Keeper) backUpIfDue() {
	cfg := k.options.Config
	now := k.options.Now()
	if !k.backups.isDue(now, cfg.BackupEvery) || !k.options.Site.ClockIsSure() || k.book.SettledUntil().IsZero() {
		return
	}
	var compactBefore time.Time
	if cfg.KeepSlots > 0 {
		compactBefore = now.Add(-cfg.KeepSlots)
	}
	done, err := BackUpAndCompact(cfg, k.store, k.book, compactBefore, now)
	k.backups = backupSchedule{last: now, failed: err != nil}
	k.options.Site.SetAlarm(backupAlarm, explain(err, "it will be tried again within the hour"))
	if err == nil {
		k.options.Log.Info().Str("path", done.Backup.Path).Int("compacted_slots", done.Compacted.Slots).Msg("backed up the ledger")
	}
}

// BackedUp is a backup, and what was compacted after it.
type BackedUp struct {
	Backup    ledger.Backup    `json:"backup"`
	Compacted ledger.Compacted `json:"compacted"`
}

// BackUpAndCompact backs a ledger up, and then compacts its slots up to a time, unless that is zero.
// So it compacts only what a verified backup has just saved whole.
func BackUpAndCompact(cfg *site.Config, store *ledger.Store, book *ledger.Book, compactBefore, now time.Time) (done BackedUp, err error) {
	defer debug.FreeOSMemory() // the runtime would keep what the copy and its audit have used
	done.Backup, err = store.BackUp(cfg.Backups, now)
	if err != nil || compactBefore.IsZero() {
		return done, err
	}
	done.Compacted, err = book.Compact(store, compactBefore)
	return done, err
}

// BackUpAndCompact is [BackUpAndCompact] for the keeper's ledger, with all that waits stored first.
func (k *Keeper) BackUpAndCompact(ctx context.Context, compactBefore time.Time) (done BackedUp, err error) {
	err = k.do(ctx, func() (err error) {
		_ = k.commit() // on a full disk, a backup of what is there matters all the more
		done, err = BackUpAndCompact(k.options.Config, k.store, k.book, compactBefore, k.options.Now())
		return err
	})
	return done, err
}

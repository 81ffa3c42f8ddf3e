package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"essd/internal/daemon/admin"
	"essd/ledger"
)

// readerPatience is how long a start waits for a command, such as an audit, to let go of the ledger.
const readerPatience = time.Minute

// openLedger never goes on without the accounts, nor starts them afresh by itself.
func (d *Daemon) openLedger() (store *ledger.Store, book *ledger.Book, state storedState, err error) {
	const remedy = "run `essd ledger restore` to go on from the newest backup, or `essd ledger restore --empty` to start new accounts"
	if err := os.MkdirAll(d.cfg.StateDir, 0o750); err != nil {
		return nil, nil, state, fmt.Errorf("create state_dir: %w", err)
	}
	var stored []byte
	for began := time.Now(); ; {
		store, book, stored, err = ledger.Open(d.cfg.LedgerPath(), d.cfg.Rules())
		if !errors.Is(err, ledger.ErrInUse) || time.Since(began) > readerPatience {
			break
		}
		if _, asked := admin.Status(context.Background(), d.cfg); !errors.Is(asked, admin.ErrNoDaemon) {
			return nil, nil, state, fmt.Errorf("%w: another essd is running this site", err)
		}
	}
	switch {
	case errors.Is(err, ledger.ErrDamaged):
		aside, moveErr := ledger.SetAside(d.cfg.LedgerPath(), "damaged", d.Now())
		if moveErr != nil {
			return nil, nil, state, fmt.Errorf("%w; it could not be set aside (%w); %s", err, moveErr, remedy)
		}
		return nil, nil, state, fmt.Errorf("%w; it was set aside as %s; %s", err, aside, remedy)
	case errors.Is(err, ledger.ErrMissing):
		return nil, nil, state, fmt.Errorf("%w; %s", err, remedy)
	case errors.Is(err, ledger.ErrUnreadable):
		return nil, nil, state, fmt.Errorf("%w; that is no sign of damage, so the file was left as it is", err)
	case err != nil:
		return nil, nil, state, err
	}
	if store.CheckpointRebuilds() > 0 {
		d.Log.Warn().Msg("a checkpoint of the ledger was bad; the journal is sound, and the checkpoints were made anew")
	}
	d.closers = append(d.closers, func() error { defer d.auditing.Wait(); return store.Close() })
	if len(stored) > 0 {
		if err := json.Unmarshal(stored, &state); err != nil {
			return nil, nil, state, fmt.Errorf("read the ledger's resume state: %w", err)
		}
	}
	if ledger.Restored(d.cfg.LedgerPath()) {
		state.Override = nil // it may have been cleared since the backup
	}
	return store, book, state, nil
}

// audit checks what the start has left out of a long ledger, while control goes on.
func (d *Daemon) audit(journal ledger.Journal) {
	switch err := journal.Verify(); {
	case err == nil:
		d.Log.Info().Msg("audited the whole ledger")
	case errors.Is(err, ledger.ErrDamaged):
		d.alarms.fail("audit", err, "control and the accounts go on, but no backup can be made; stop essd and run `essd ledger restore`")
	case errors.Is(err, ledger.ErrWrongCheckpoint):
		d.alarms.fail("audit", err, "the checkpoints are made anew; restart essd, since the accounts in memory may rest on that one")
	case errors.Is(err, ledger.ErrUnreadable):
		d.alarms.fail("audit", err, "control and the accounts go on; check the disk, then run `essd ledger verify`")
	default:
		d.Log.Warn().Err(err).Msg("the audit of the whole ledger was not completed")
	}
}

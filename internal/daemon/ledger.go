package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"essd/internal/daemon/admin"
	"essd/internal/daemon/resume"
	"essd/ledger"
)

// ledgerLockTimeout is how long a start waits for a command, such as an audit, to let go of the ledger.
const ledgerLockTimeout = time.Minute

// openLedger never goes on without the accounts, nor starts them afresh by itself.
func (d *Daemon) openLedger() (*ledger.Store, *ledger.Book, resume.State, error) {
	if err := os.MkdirAll(d.cfg.StateDir, 0o750); err != nil {
		return nil, nil, resume.State{}, fmt.Errorf("create state_dir: %w", err)
	}
	store, book, encoded, err := d.awaitLedger()
	if err != nil {
		return nil, nil, resume.State{}, d.handleOpenError(err)
	}
	d.onClose(func() error {
		defer d.auditing.Wait()
		return store.Close()
	})
	if store.CheckpointRebuilds() > 0 {
		d.log.Warn().Msg("a checkpoint of the ledger was bad; the journal is sound, and the checkpoints were made anew")
	}
	stored, err := resume.Decode(encoded)
	if err != nil {
		return nil, nil, resume.State{}, err
	}
	if ledger.Restored(d.cfg.LedgerPath()) {
		stored.Override = nil // it may have been cleared since the backup
	}
	return store, book, stored, nil
}

// awaitLedger is [ledger.Open], tried again while a command has the file. It does not wait for another daemon.
func (d *Daemon) awaitLedger() (*ledger.Store, *ledger.Book, []byte, error) {
	began := time.Now()
	for {
		store, book, encoded, err := ledger.Open(d.cfg.LedgerPath(), d.cfg.Rules())
		if !errors.Is(err, ledger.ErrInUse) || time.Since(began) > ledgerLockTimeout {
			return store, book, encoded, err
		}
		_, statusErr := admin.Status(context.Background(), d.cfg)
		if !errors.Is(statusErr, admin.ErrNoDaemon) {
			return nil, nil, nil, fmt.Errorf("%w: another essd is running this site", err)
		}
	}
}

// handleOpenError sets a damaged ledger aside, and adds to the error what the operator can do.
func (d *Daemon) handleOpenError(err error) error {
	const remedy = "run `essd ledger restore` to go on from the newest backup, or `essd ledger restore --empty` to start new accounts"
	switch {
	case errors.Is(err, ledger.ErrDamaged):
		aside, moveErr := ledger.SetAside(d.cfg.LedgerPath(), "damaged", d.options.Now())
		if moveErr != nil {
			return fmt.Errorf("%w; it could not be set aside (%w); %s", err, moveErr, remedy)
		}
		return fmt.Errorf("%w; it was set aside as %s; %s", err, aside, remedy)
	case errors.Is(err, ledger.ErrMissing):
		return fmt.Errorf("%w; %s", err, remedy)
	case errors.Is(err, ledger.ErrUnreadable):
		return fmt.Errorf("%w; that is no sign of damage, so the file was left as it is", err)
	}
	return err
}

// audit checks what the start has left out of a long ledger, while control goes on.
func (d *Daemon) audit(journal ledger.Journal) {
	err := journal.Verify()
	switch {
	case err == nil:
		d.log.Info().Msg("audited the whole ledger")
	case errors.Is(err, ledger.ErrDamaged):
		d.alarms.SetError("audit", err, "control and the accounts go on, but no backup can be made; stop essd and run `essd ledger restore`")
	case errors.Is(err, ledger.ErrWrongCheckpoint):
		d.alarms.SetError("audit", err, "the checkpoints are made anew; restart essd, since the accounts in memory may rest on that one")
	case errors.Is(err, ledger.ErrUnreadable):
		d.alarms.SetError("audit", err, "control and the accounts go on; check the disk, then run `essd ledger verify`")
	default:
		d.log.Warn().Err(err).Msg("the audit of the whole ledger was not completed")
	}
}

package daemon

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	bolt "go.etcd.io/bbolt"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func wantNothingSetAside(t *testing.T, w *world) {
	t.Helper()
	if aside, _ := filepath.Glob(w.site.LedgerPath() + ".damaged-*"); len(aside) > 0 {
		t.Errorf("%v was set aside", aside)
	}
}

func TestALedgerThatCannotBeReadIsLeftWhereItIs(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{})
	testbed.Must(t, os.MkdirAll(w.site.LedgerPath(), 0o700))
	if err := w.tryStart(); !errors.Is(err, ledger.ErrUnreadable) {
		t.Errorf("got %v, want %v", err, ledger.ErrUnreadable)
	}
	wantNothingSetAside(t, w)
}

func TestABadCheckpointStopsNoStart(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.runUntil(hour)
	w.stop()
	db, err := bolt.Open(w.site.LedgerPath(), 0o600, nil)
	testbed.Must(t, err)
	testbed.Must(t, db.Update(func(tx *bolt.Tx) error {
		first, _ := tx.Bucket([]byte("journal")).Cursor().First()
		return tx.Bucket([]byte("checkpoints")).Put(bytes.Clone(first), []byte("no checkpoint"))
	}))
	testbed.Must(t, db.Close())
	w.start()
	w.runUntil(2*hour + minute)
	w.wantUsualEnergy(2 * hour)
	wantNothingSetAside(t, w)
}

package admin

import (
	"testing"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

func TestALedgerThatIsOpenGoesStraightToTheDaemon(t *testing.T) {
	cfg := &site.Config{StateDir: t.TempDir()}
	firstAsked := func() (way string) {
		by := func(name string) func() error {
			return func() error {
				way = name
				return nil
			}
		}
		testbed.Must(t, onFileOrByDaemon(cfg, by("file"), by("daemon")))
		return way
	}
	testbed.WantEqual(t, "with no ledger", firstAsked(), "file")
	store, _, _, err := ledger.Open(cfg.LedgerPath(), ledger.Rules{})
	testbed.Must(t, err)
	testbed.WantEqual(t, "while it is open", firstAsked(), "daemon")
	testbed.Must(t, store.Close())
	testbed.WantEqual(t, "once it is closed", firstAsked(), "file")
}

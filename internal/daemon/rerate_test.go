package daemon

import (
	"testing"
	"time"

	"essd/internal/billing/rerate"
	"essd/internal/daemon/admin"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

func TestARunningDaemonPreviewsAnyPricesAndBooksOnlyThoseThatItHas(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 5 * time.Minute})
	w.runUntil(hour + w.tick)
	before := w.accounts()
	w.edit("import_price: 0.3", "import_price: 0.4")
	tariffs, _, err := tariff.Open(w.site, tariff.Sources{})
	testbed.Must(t, err)
	plan, err := rerate.NewPlan(w.site, tariffs, before.From.AddDate(0, 0, -7), before.Until) // longer than other requests may be
	testbed.Must(t, err)
	revise := func(book bool) (ledger.Revised, error) {
		return admin.Revise(t.Context(), w.site, admin.Revision{Warrant: because, Book: book, Rerate: plan})
	}

	preview, err := revise(false)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the change", preview.Changes[0], ledger.Change{What: "import price 0.30 to 0.40", Slots: 4})
	_, err = revise(true)
	wantError(t, "booking before a reload", err, "systemctl reload essd")
	testbed.WantEqual(t, "a's bill before the reload", w.balance("a").Bill, before.Balances[0].Bill)

	testbed.Must(t, w.d.Reload(func() (*site.Config, error) { return w.site, nil }))
	_, err = revise(true)
	testbed.Must(t, err)
	testbed.WantEqual(t, "a's bill alone", w.balance("a").Alone, 3600*400)
	w.crash()
	again, err := revise(true)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the slots that differ after a crash", again.Slots, 0)

	w.start()
	w.runUntil(2*hour + w.tick)
	testbed.WantEqual(t, "a's bill alone an hour later", w.balance("a").Alone, 2*3600*400)
}

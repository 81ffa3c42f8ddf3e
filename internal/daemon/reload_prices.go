package daemon

import (
	"fmt"
	"time"

	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// repricedWarning says which settled days a new configuration prices differently, and what to do about
// it. It is empty if there are none.
func (d *Daemon) repricedWarning(next *site.Config) string {
	settledUntil := d.members.SettledUntil()
	if !d.settledSince.Before(settledUntil) {
		return ""
	}
	first, last, found := tariff.Repriced(d.cfg, next, d.settledSince, settledUntil)
	if !found {
		return ""
	}
	return fmt.Sprintf("prices have changed for days from %s to %s, which stay settled at the earlier ones. "+
		"`essd ledger rerate` books the difference; if a new price holds only from a date, write that date beside it and reload",
		first.Format(time.DateOnly), last.Format(time.DateOnly))
}

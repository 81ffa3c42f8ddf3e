package backtest

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/feeds/tariff"
)

// PricesKnown is how far ahead a backtest's controller knows the prices that come from a file or a
// market. Prices that the configuration fixes are always known, and the oracle knows all.
type PricesKnown int

const (
	// KnownFor24Hours means that the whole day for which the controller plans is known.
	KnownFor24Hours PricesKnown = iota
	// KnownDayAhead means that today's prices are known, and tomorrow's from 13:00 local time.
	KnownDayAhead
	// KnownNow means that only the present price is known.
	KnownNow
)

// dayAheadHour is the local hour at which tomorrow's prices are published.
const dayAheadHour = 13

var pricesKnownNames = []string{KnownFor24Hours: "24h", KnownDayAhead: "day-ahead", KnownNow: "now"}

// String gives the name that [PricesKnown.UnmarshalText] reads.
func (k PricesKnown) String() string { return pricesKnownNames[k] }

// MarshalText gives the name. It never fails.
func (k PricesKnown) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads 24h, day-ahead or now, and fails for anything else.
func (k *PricesKnown) UnmarshalText(name []byte) error {
	index := slices.Index(pricesKnownNames, string(name))
	if index < 0 {
		return fmt.Errorf("choose one of %s", strings.Join(pricesKnownNames, ", "))
	}
	*k = PricesKnown(index)
	return nil
}

// visibleTariffs gives the tariffs as the controller sees them in the slot that begins at start. As in
// the daemon, an estimate stands in for each price that is not published yet.
func (r *run) visibleTariffs(start time.Time) tariff.Set {
	if r.PricesKnown == KnownFor24Hours || r.cfg.Policy == controller.OraclePolicy {
		return r.Tariffs
	}
	until := start.Add(r.cfg.Slot)
	if r.PricesKnown == KnownDayAhead {
		local := start.In(r.cfg.Zone)
		days := 1
		if local.Hour() >= dayAheadHour {
			days = 2
		}
		until = time.Date(local.Year(), local.Month(), local.Day()+days, 0, 0, 0, 0, r.cfg.Zone)
	}
	return r.Tariffs.PublishedUntil(r.cfg, until).Estimating()
}

package settlement

import (
	"fmt"
	"math"
	"slices"
	"time"

	"essd/ledger"
)

const (
	// meterTolerance is the part of the households' energy by which sound meters may differ.
	meterTolerance = 0.03
	// commonTimeout outlasts the hour for which the slowest meters keep their energy back.
	commonTimeout = 2 * time.Hour
	// commonWindow is the time over which the energy is summed.
	commonWindow = 24 * time.Hour
	// CommonWarmup is how long a new run may need to raise the alarm about the common account again.
	CommonWarmup = commonWindow + commonTimeout
)

// commonWatch watches what goes to the common account.
type commonWatch struct {
	// totals has an entry for each of the last 24 hours, oldest first.
	totals []commonTotal
	// soundAt is when the account was last within its bounds.
	soundAt time.Time
}

// commonTotal is the energy to date: the common account's net, and all of the others'.
type commonTotal struct {
	at                 time.Time
	commonWh, othersWh ledger.Wh
}

// message is empty unless the common account has had too much energy, in either direction, for a while.
func (w *commonWatch) message(s ledger.Summary, maxKWhPerDay float64) string {
	now := commonTotal{at: s.Until}
	for _, b := range s.Balances {
		if b.Household == ledger.CommonAccount {
			now.commonWh = b.ImportWh - b.ExportWh
		} else {
			now.othersWh += b.ImportWh + b.ExportWh
		}
	}
	w.totals = slices.DeleteFunc(w.totals, func(t commonTotal) bool { return now.at.Sub(t.at) > commonWindow })
	last := len(w.totals) - 1
	if last < 0 || now.at.Sub(w.totals[last].at) >= time.Hour {
		w.totals = append(w.totals, now)
	}
	first := w.totals[0]
	kWh := float64(now.commonWh-first.commonWh) / 1e3
	slackKWh := meterTolerance * float64(now.othersWh-first.othersWh) / 1e3
	if math.Abs(kWh) <= maxKWhPerDay+slackKWh {
		w.soundAt = now.at
	}
	if now.at.Sub(w.soundAt) < commonTimeout {
		return ""
	}
	return fmt.Sprintf("in %.0f hours the grid meter has counted %+.1f kWh that the other meters do not explain; look for a meter that is "+
		"silent, reversed or tampered with, or raise grid.max_common_kwh_per_day", now.at.Sub(first.at).Hours(), kWh)
}

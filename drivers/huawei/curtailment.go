package huawei

import (
	"math"
	"time"
)

const curtailsPanels = "the solar power fell to the battery's command when essd took control; some firmware turns " +
	"the panels down under a forced command, so compare the yield with and without essd"

// curtailmentWatch notices firmware on which a forced command is also a ceiling for the panels: they
// then give the charging power and no more. No register says so. The zero value is a released battery.
type curtailmentWatch struct {
	// freeW is the last solar power under the inverter's own control.
	freeW float64
	// forcedAt is when essd took control, or zero. ceilingW is the charging power that it last commanded.
	forcedAt time.Time
	ceilingW float64
	// suspected lasts until the panels give more than the ceiling under a command.
	suspected bool
}

func (w *curtailmentWatch) forced(powerW float64, now time.Time) {
	w.ceilingW = max(-powerW, 0)
	if w.forcedAt.IsZero() {
		w.forcedAt = now
	}
}

func (w *curtailmentWatch) released() { w.forcedAt = time.Time{} }

// observe takes a solar power, which may be unknown, and gives a warning or an empty text.
func (w *curtailmentWatch) observe(solarW *float64, now time.Time) string {
	// Only a clear fall soon after the first command counts, since a cloud looks the same.
	const soon, clearFallW = 30 * time.Second, 1000
	const toleranceW = 150
	switch {
	case solarW == nil:
	case w.forcedAt.IsZero():
		w.freeW = *solarW
	case now.Sub(w.forcedAt) <= soon:
		pinned := math.Abs(*solarW-w.ceilingW) <= toleranceW
		w.suspected = w.suspected || pinned && w.freeW-*solarW >= clearFallW
	case *solarW > w.ceilingW+clearFallW:
		w.suspected = false
	}
	if w.suspected {
		return curtailsPanels
	}
	return ""
}

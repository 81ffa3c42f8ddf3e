package battery

import (
	"slices"
	"strings"
	"time"
)

// warningHold keeps a warning up for long enough to be seen.
const warningHold = time.Minute

// warnings are the figures that a device has reported of late, and that cannot be true.
type warnings []warning

// warning is a run of such values of one quantity. The first value stands for all, so that the alarm
// is not published anew with every reading.
type warning struct {
	quantity, firstValue string
	lastAt               time.Time
}

// add takes a quantity, such as "a power", and its value with the unit.
func (ws *warnings) add(quantity, value string, now time.Time) {
	i := slices.IndexFunc(*ws, func(w warning) bool { return w.quantity == quantity })
	if i < 0 {
		*ws = append(*ws, warning{quantity, value, now})
		return
	}
	(*ws)[i].lastAt = now
}

func (ws *warnings) expire(now time.Time) {
	*ws = slices.DeleteFunc(*ws, func(w warning) bool { return now.Sub(w.lastAt) >= warningHold })
}

// alarm is empty if there are none.
func (ws *warnings) alarm() string {
	if len(*ws) == 0 {
		return ""
	}
	var figures []string
	for _, w := range *ws {
		figures = append(figures, w.quantity+" of "+w.firstValue)
	}
	return "the device reports " + strings.Join(figures, " and ") + ", which cannot be true; essd goes on without that figure"
}

package recorded

import (
	"fmt"
	"time"

	"essd/internal/analysis/backtest"
)

// Narrow picks the slots to run: from the first that begins at or after a time, for some calendar days.
// With zero days, or more than there are, the run goes to the end of the readings. Narrow fails if the
// readings have no such first slot, and then gives their span in a zone.
func Narrow(data backtest.Data, from time.Time, days int, zone *time.Location) (backtest.Data, error) {
	table := data.Table
	roundedUp := from.Add(table.Slot - time.Nanosecond)
	first, covered := table.Index(roundedUp)
	if !covered {
		start := table.Start.In(zone).Format(time.RFC3339)
		end := table.Time(table.Len()).In(zone).Format(time.RFC3339)
		return backtest.Data{}, fmt.Errorf("the readings run from %s to %s", start, end)
	}
	data.First = first
	data.End = table.Len()
	if days <= 0 {
		return data, nil
	}
	until := table.Time(first).AddDate(0, 0, days)
	if end, covered := table.Index(until); covered {
		data.End = end
	}
	return data, nil
}

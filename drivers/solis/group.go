package solis

import (
	"slices"
	"time"

	"essd/drivers"
)

// staleAfter is the age from which a group's values are not used.
const staleAfter = 10 * time.Second

// group is registers that take one request, and that a reading can have from a moment before. With
// 300 ms for each request, a reading of everything would take longer than a tick waits.
type group struct {
	registers []drivers.Register
	values    drivers.Values
	readAt    time.Time
}

// refreshGroups reads the group that has waited longest, and any that is stale. A second battery is read every time.
func (b *battery) refreshGroups() error {
	groups := []*group{&b.limits, &b.solar, &b.second}
	oldest := slices.MinFunc(groups, func(x, y *group) int { return x.readAt.Compare(y.readAt) })
	hasSecondBattery := drivers.Positive(b.second.values.Of(secondPercent)) != nil
	for _, g := range groups {
		isStale := b.Now().Sub(g.readAt).Abs() >= staleAfter
		isDue := g == oldest || isStale || (g == &b.second && hasSecondBattery)
		if !isDue {
			continue
		}
		values, err := b.Fetch(g.registers...)
		if err != nil {
			return err
		}
		g.values = values
		g.readAt = b.Now()
	}
	return nil
}

package settlement

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"essd/internal/billing/counter"
)

// gap is a time in which one direction of a meter was not read, with what it has counted since.
type gap struct {
	counter.Span
	direction
	// name keeps the order of equal gaps the same in every run.
	name      string
	maxPowerW float64
}

// unexplained is what the grid meter showed in a slot beyond the other meters. Import is positive.
type unexplained struct {
	start, end time.Time
	// measured is false for a slot that was settled without the grid meter.
	measured bool
	wh       float64
	// leftoverWh is what would remain if every gap were spread evenly.
	leftoverWh float64
}

func (u unexplained) hours() float64 { return u.end.Sub(u.start).Hours() }

// overlap is the part of a span that lies in the slot.
func (u unexplained) overlap(s counter.Span) counter.Part {
	part := counter.Part{From: u.start, To: u.end}
	if s.From.After(part.From) {
		part.From = s.From
	}
	if s.To.Before(part.To) {
		part.To = s.To
	}
	return part
}

func hoursOf(p counter.Part) float64 { return p.To.Sub(p.From).Hours() }

// correctGaps books the energy of meters that were silent while the grid meter was not. Until now
// that energy was on the common account, which so shows in which slots it flowed.
func (c *corrector) correctGaps() error {
	settledUntil := c.book.SettledUntil()
	since, found := c.counts.oldestGap(settledUntil)
	if !found {
		return nil
	}
	booked, err := c.slotsAfter(since.Add(-c.options.Config.Slot)) // with the last slot before any gap
	if err != nil {
		return err
	}
	slots := make([]unexplained, len(booked))
	for i, s := range booked {
		_, measured := s.Grid()
		slots[i] = unexplained{start: s.Start, end: s.End, measured: measured, wh: float64(c.book.UnexplainedWh(s))}
	}
	c.counts.placeGaps(settledUntil, slots)
	return c.correctEnergy()
}

// gaps lists the gaps that have ended in settled slots, at meters whose energy the grid meter sees.
func (c *Counts) gaps(settledUntil time.Time) (gaps []gap) {
	if c.state.Grid == nil {
		return nil
	}
	for m, role := range c.siteMeters() {
		if !role.seenByGrid {
			continue
		}
		for _, d := range directions(m) {
			for _, span := range d.counter.Gaps(settledUntil, c.rules) {
				gaps = append(gaps, gap{Span: span, direction: d, name: role.name, maxPowerW: c.rangeW(role.name)})
			}
		}
	}
	return gaps
}

func (c *Counts) oldestGap(settledUntil time.Time) (since time.Time, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	gaps := c.gaps(settledUntil)
	if len(gaps) == 0 {
		return since, false
	}
	oldest := slices.MinFunc(gaps, func(a, b gap) int { return a.From.Compare(b.From) })
	return oldest.From, true
}

// placeGaps divides every gap between the slots that it spans. The energy stays pending, for a correction to book.
func (c *Counts) placeGaps(settledUntil time.Time, slots []unexplained) {
	c.mu.Lock()
	defer c.mu.Unlock()
	gaps := c.gaps(settledUntil)
	for i := range slots {
		slots[i].leftoverWh = slots[i].wh
	}
	for _, g := range gaps {
		_, during := g.slotsOf(slots)
		for i, u := range during {
			during[i].leftoverWh -= g.sign * g.meanPowerW() * hoursOf(u.overlap(g.Span))
		}
	}
	// Generation hides load, so it is taken out first. A short gap goes before a long one around
	// it, which then has what is left.
	slices.SortStableFunc(gaps, func(a, b gap) int {
		return cmp.Or(cmp.Compare(a.sign, b.sign), cmp.Compare(a.To.Sub(a.From), b.To.Sub(b.From)), cmp.Compare(a.name, b.name))
	})
	for _, g := range gaps {
		before, during := g.slotsOf(slots)
		parts := g.parts(during, baseLoadW(before, during))
		partWh := g.counter.Place(g.Span, parts)
		for i := range during {
			during[i].wh -= g.sign * float64(partWh[i])
		}
	}
}

func (g gap) meanPowerW() float64 { return float64(g.Wh) / g.To.Sub(g.From).Hours() }

// slotsOf gives the slot before the gap, or nil, and the slots that the gap reaches into.
func (g gap) slotsOf(slots []unexplained) (before *unexplained, during []unexplained) {
	first := sort.Search(len(slots), func(i int) bool { return slots[i].end.After(g.From) })
	beyond := sort.Search(len(slots), func(i int) bool { return !slots[i].start.Before(g.To) })
	if first > 0 {
		before = &slots[first-1]
	}
	return before, slots[first:beyond]
}

// baseLoadW estimates the common account's own power during a gap, such as a stairwell's light. The
// slot before the gap shows it, and so does what the gaps leave over. Either may include another
// silent meter, so only what both show counts.
func baseLoadW(before *unexplained, during []unexplained) float64 {
	var leftoverWh, hours float64
	for _, u := range during {
		if u.measured {
			leftoverWh += u.leftoverWh
			hours += u.hours()
		}
	}
	if before == nil || !before.measured || hours == 0 {
		return 0
	}
	beforeW, duringW := before.wh/before.hours(), leftoverWh/hours
	if beforeW*duringW <= 0 {
		return 0
	}
	return math.Copysign(min(math.Abs(beforeW), math.Abs(duringW)), beforeW)
}

// parts weighs the gap's part of each of its slots, in their order, and then any time before and
// after them. Where the grid meter has measured, the energy follows what is unexplained in the gap's
// direction beyond the base load. What that cannot account for is spread evenly, like the rest.
func (g gap) parts(during []unexplained, baseW float64) []counter.Part {
	if len(during) == 0 {
		return []counter.Part{{From: g.From, To: g.To, Weight: 1}}
	}
	parts := make([]counter.Part, len(during))
	seenWh := make([]float64, len(during))
	var allSeenWh, measuredHours float64
	for i, u := range during {
		parts[i] = u.overlap(g.Span)
		if u.measured {
			beyondBaseWh := g.sign * (u.wh - baseW*u.hours())
			mostWh := g.maxPowerW * hoursOf(parts[i])
			seenWh[i] = min(max(beyondBaseWh, 0), mostWh)
			allSeenWh += seenWh[i]
			measuredHours += hoursOf(parts[i])
		}
	}
	measuredWh := g.meanPowerW() * measuredHours
	followingWh := min(measuredWh, allSeenWh)
	if g.sign < 0 { // load hides a part of the generation, in the same slots
		followingWh = min(measuredWh, 2*allSeenWh)
	}
	for i, u := range during {
		if !u.measured {
			parts[i].Weight = g.meanPowerW() * hoursOf(parts[i])
			continue
		}
		parts[i].Weight = (measuredWh - followingWh) * hoursOf(parts[i]) / measuredHours
		if seenWh[i] > 0 {
			parts[i].Weight += followingWh * seenWh[i] / allSeenWh
		}
	}
	beforeSlots := counter.Part{From: g.From, To: parts[0].From}
	afterSlots := counter.Part{From: parts[len(during)-1].To, To: g.To}
	for _, outside := range []counter.Part{beforeSlots, afterSlots} {
		outside.Weight = g.meanPowerW() * hoursOf(outside)
		if outside.Weight > 0 {
			parts = append(parts, outside)
		}
	}
	return parts
}

package settlement

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
	"essd/telemetry"
)

// officialRun is a run of slots that has been trued up, with the site's own meter for it.
type officialRun struct {
	ledger.Official
	meter *counter.Meter
	// households have had that meter. The grid meter has none.
	households []string
}

func (r officialRun) hasNews() bool {
	return counterOf(r.meter, r.Direction).HasNewsOf(r.From, r.Until)
}

// officialRuns lists the trued-up runs of each meter.
type officialRuns map[*counter.Meter][]officialRun

// holdsUp says whether a meter has news of a trued-up slot. It must book nothing until that has been dropped.
func (runs officialRuns) holdsUp(m *counter.Meter) bool {
	return slices.ContainsFunc(runs[m], officialRun.hasNews)
}

// dropOfficial drops what the site's own meters have reported, or taken back, for slots that official readings have settled.
func (c *corrector) dropOfficial() error {
	c.official = c.counts.officialRuns(c.book.Official())
	runs, since := c.counts.runsWithNews(c.official, c.book.SettledUntil())
	if len(runs) == 0 {
		return nil
	}
	booked, err := c.slotsAfter(since)
	if err != nil {
		return err
	}
	slots := make([]officialSlot, len(booked))
	for i, s := range booked {
		slots[i] = c.officialSlot(s, runs)
	}
	for i, run := range runs {
		lateWh, retractedWh := c.counts.drop(run, func(from, until time.Time) int64 { return officialWh(slots, i, from, until) })
		if lateWh+retractedWh > 0 {
			c.options.Log.Info().Str("meter", run.Meter).Stringer("direction", run.Direction).
				Int64("late_wh", lateWh).Int64("taken_back_wh", retractedWh).
				Msg("left a meter's late news unbooked, since official readings have settled those slots")
		}
	}
	c.moveCounters()
	return nil
}

// officialSlot is the energy that is booked in a slot for each of some runs.
type officialSlot struct {
	start, end time.Time
	wh         []ledger.Wh
}

func (c *corrector) officialSlot(booked ledger.Booked, runs []officialRun) officialSlot {
	slot := officialSlot{start: booked.Start, end: booked.End}
	meters := c.book.MetersOf(booked)
	for _, run := range runs {
		var flow ledger.GridFlow
		if run.Meter == telemetry.GridMeter {
			flow, _ = booked.Grid()
		}
		for _, id := range run.households {
			flow.ImportWh += meters.Residents[id].ImportWh + meters.EmptyHomes[id].ImportWh
			flow.ExportWh += meters.Residents[id].ExportWh + meters.EmptyHomes[id].ExportWh
		}
		slot.wh = append(slot.wh, [...]ledger.Wh{ledger.Import: flow.ImportWh, ledger.Export: flow.ExportWh}[run.Direction])
	}
	return slot
}

// officialWh is the energy that is booked for one of the runs between two times.
func officialWh(slots []officialSlot, run int, from, until time.Time) int64 {
	var wh float64
	for _, s := range slots {
		overlap := min(s.end.Sub(s.start), s.end.Sub(from), until.Sub(s.start), until.Sub(from))
		if overlap > 0 {
			wh += float64(s.wh[run]) * float64(overlap) / float64(s.end.Sub(s.start))
		}
	}
	return int64(math.Round(wh))
}

// officialRuns finds the meter of each run, as far as the site still has it.
func (c *Counts) officialRuns(official []ledger.Official) officialRuns {
	if len(official) == 0 {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	meterOf := map[string]*counter.Meter{}
	householdsOf := map[*counter.Meter][]string{}
	for _, h := range c.billedConfig().Households {
		m := c.state.Households[cmp.Or(h.Successor, h.ID)]
		meterOf[h.ID] = m
		householdsOf[m] = append(householdsOf[m], h.ID)
	}
	if g := c.state.Grid; g != nil {
		meterOf[telemetry.GridMeter] = &g.Meter
	}
	runs := officialRuns{}
	for _, o := range official {
		if m := meterOf[o.Meter]; m != nil {
			runs[m] = append(runs[m], officialRun{Official: o, meter: m, households: householdsOf[m]})
		}
	}
	return runs
}

// runsWithNews gives the runs of which their meters have news, and a time by which none of that has begun.
func (c *Counts) runsWithNews(official officialRuns, settledUntil time.Time) (withNews []officialRun, since time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	since = settledUntil.Add(-c.rules.Grace)
	for m, runs := range official {
		for _, run := range runs {
			if !run.hasNews() {
				continue
			}
			withNews = append(withNews, run)
			if oldest, _ := m.LateSince(settledUntil, c.rules); oldest.Before(since) {
				since = oldest
			}
		}
	}
	return withNews, since
}

func (c *Counts) drop(run officialRun, knownWh func(from, until time.Time) int64) (lateWh, retractedWh int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return counterOf(run.meter, run.Direction).Drop(run.From, run.Until, knownWh)
}

// gridIsHeldUp is [officialRuns.holdsUp] for the grid meter.
func (c *Counts) gridIsHeldUp(official officialRuns) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state.Grid != nil && official.holdsUp(&c.state.Grid.Meter)
}

// withoutOfficialGrid gives those of some slots whose energy at the connection is not trued up.
func (k *Keeper) withoutOfficialGrid(slots []ledger.Booked) []ledger.Booked {
	return slices.DeleteFunc(slices.Clone(slots), func(s ledger.Booked) bool {
		return k.book.IsOfficial(ledger.Official{Meter: telemetry.GridMeter, From: s.Start, Until: s.End})
	})
}

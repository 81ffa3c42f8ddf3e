package settlement

import (
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
)

// maxRefusals bounds the tries that one kind of correction makes in a round.
const maxRefusals = 16

// corrector makes one round of corrections.
type corrector struct {
	*Keeper
	// refusal is the last error of the book that could not be narrowed down to fewer slots.
	refusal error
	// official has the slots that are trued up, of which a meter's news must not be booked.
	official officialRuns
}

// correctAll books the news of settled slots. It returns only the disk's errors, and notes the
// book's refusal in failures.
func (k *Keeper) correctAll() error {
	if k.book.SettledUntil().IsZero() {
		return nil
	}
	c := &corrector{Keeper: k}
	// Gaps follow what all the other energy leaves unexplained, so they come after it.
	for _, correct := range []func() error{c.dropOfficial, c.correctEnergy, c.correctGrid, c.correctGaps, c.correctPrices} {
		if err := correct(); err != nil {
			return err
		}
	}
	k.failures.correction = c.refusal
	return nil
}

// slotsAfter gives the settled slots that end after a time, as far as they are not compacted.
func (k *Keeper) slotsAfter(t time.Time) ([]ledger.Booked, error) {
	if err := k.flush(); err != nil {
		return nil, err
	}
	return k.store.Slots(t)
}

// revise books some corrections, all or none, and ends their draft accordingly. All entries must be stored.
func (k *Keeper) revise(what string, corrections []ledger.Correction, d *draft) (refusal error) {
	if len(corrections) == 0 {
		k.counts.release(d)
		return nil
	}
	entries, err := k.booker.Revise(k.store, corrections)
	if err != nil {
		k.counts.release(d)
		return err
	}
	k.counts.consume(d)
	k.unwritten = append(k.unwritten, entries...)
	k.moveCounters()
	k.options.Log.Info().Time("since", corrections[0].Start).Int("slots", len(corrections)).Msg(what)
	return nil
}

// looker is the look of a correction: it returns the corrections of some slots, and what it has reserved for them.
type looker func([]ledger.Booked) ([]ledger.Correction, *draft)

// reviseEach books the corrections that look gives for some slots. If the book refuses them, it
// tries each half, the newer first, so that one bad slot does not hold up the others.
func (c *corrector) reviseEach(what string, slots []ledger.Booked, look looker) error {
	waiting := [][]ledger.Booked{slots}
	refusals := 0
	for len(waiting) > 0 && refusals < maxRefusals {
		if err := c.flush(); err != nil {
			return err
		}
		group := waiting[len(waiting)-1]
		waiting = waiting[:len(waiting)-1]
		corrections, d := look(group)
		refusal := c.revise(what, corrections, d)
		if refusal == nil {
			continue
		}
		refusals++
		if len(corrections) == 1 || refusals == maxRefusals {
			c.refusal = refusal
			continue
		}
		middle := corrections[len(corrections)/2].Start
		half := slices.IndexFunc(group, func(s ledger.Booked) bool { return s.Start.Equal(middle) })
		waiting = append(waiting, group[:half], group[half:])
	}
	return nil
}

// correctEnergy books what has been reported, or taken back, for slots that were settled without that.
func (c *corrector) correctEnergy() error {
	late, since := c.counts.lateMeters(c.book.SettledUntil())
	if len(late) == 0 {
		return nil
	}
	slots, err := c.slotsAfter(since)
	if err != nil || len(slots) == 0 {
		return err
	}
	c.counts.dropOldTakeBacks(slots[0].Start)
	return c.reviseEach("booked late energy as corrections", slots, func(group []ledger.Booked) ([]ledger.Correction, *draft) {
		since := group[0].Start
		if since.Equal(slots[0].Start) {
			since = time.Time{} // the oldest slot that can be corrected stands in for any before it
		}
		return c.counts.lookAtLate(lateLook{late: late, official: c.official, since: since}, group)
	})
}

// lateMeters gives the meters, but for the grid's, that have news of settled slots, and the start of the oldest.
func (c *Counts) lateMeters(settledUntil time.Time) (late map[*counter.Meter]bool, oldest time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	late = map[*counter.Meter]bool{}
	oldest = settledUntil
	for m := range c.siteMeters() {
		since, isLate := m.LateSince(settledUntil, c.rules)
		if !isLate {
			continue
		}
		late[m] = true
		if since.Before(oldest) {
			oldest = since
		}
	}
	return late, oldest
}

// lookAtLate gives the corrections that some meters have for some slots, with any of their energy
// since an earlier time. That energy stays reserved in the draft.
func (c *Counts) lookAtLate(look lateLook, slots []ledger.Booked) ([]ledger.Correction, *draft) {
	d := new(draft)
	for m := range look.late {
		d.hold(m)
	}
	look.swept = map[*counter.Meter]bool{}
	var corrections []ledger.Correction
	for _, slot := range slots {
		news, found := c.reserveLate(look, slot)
		if found {
			corrections = append(corrections, ledger.Correction{Start: slot.Start, Late: news})
		}
	}
	return corrections, d
}

// lateLook is a look at several slots, oldest first.
type lateLook struct {
	late     map[*counter.Meter]bool
	official officialRuns
	// The first slot in which a meter is anybody's takes its energy from since on, and marks it swept.
	since time.Time
	swept map[*counter.Meter]bool
}

// reserveLate holds the lock for one slot only, so that a long correction does not delay a tick.
func (c *Counts) reserveLate(look lateLook, slot ledger.Booked) (news ledger.Late, found bool) {
	_, gridMetered := slot.Grid()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forgetRemoved()
	cfg := c.billedConfig()
	news.Meters = cfg.Accounts(slot.Start, slot.End)
	reserve := func(m *counter.Meter, seenByGrid bool) counter.Energy {
		if !look.late[m] || look.official.holdsUp(m) {
			return counter.Energy{}
		}
		w := counter.Window{Start: slot.Start, End: slot.End, Since: slot.Start}
		w.LeaveGaps = seenByGrid && gridMetered && cfg.GridMeter != nil
		if !look.swept[m] {
			w.Since = look.since
			look.swept[m] = true
		}
		e := m.Reserve(w, c.rules)
		found = found || e.Found
		return e
	}
	c.reserveAccounts(cfg, news.Meters, slot.Start, reserve)
	news.Battery = c.reserveBatteries(cfg, news.Meters, slot.End, nil, reserve)
	return news, found
}

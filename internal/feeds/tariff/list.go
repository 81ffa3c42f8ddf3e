package tariff

import (
	"slices"
	"sync"
	"time"

	"essd/internal/data/instant"
)

// fallbackWithin leaves a source three hours from when it is first asked for tomorrow, before the next one is.
const fallbackWithin = dueWithin - 3*time.Hour

// member is one of a running tariff's sources.
type member struct {
	source
	// label is for people, and id tells the source from all others, also after a restart.
	label, id string
	// services is empty for a file or a topic.
	services []*serviceCache
}

// awaits says whether the source has a slot's price so far, and can be expected to make it final.
func (m member) awaits(start time.Time) bool {
	finalises := func(c *serviceCache) bool { return c.finalises(start) }
	if !slices.ContainsFunc(m.services, finalises) {
		return false
	}
	_, has := m.provisional(start)
	return has
}

// sourceList is the [source] of a running tariff: one or more, of which each fills in for those before it.
type sourceList struct {
	members []member
	// choices is nil if there is only one member.
	choices *choices
	slot    time.Duration
	zone    *time.Location

	mu sync.Mutex
	// The slots that were settled without a final price lie from oldestUnpriced to newestUnpriced. Both are zero if there is none.
	oldestUnpriced, newestUnpriced time.Time
}

// nobody is the index of the member that serves a slot for which none has a price.
const nobody = -1

// serving gives the index of the member that serves a slot, with its price if that is final. It is the one
// that the slot was settled by, and otherwise the first that has the price or awaits it.
func (l *sourceList) serving(start time.Time) (index int, q quote, final bool) {
	if l.choices != nil {
		chosen := l.choices.at(start)
		for i, m := range l.members {
			if m.id != chosen {
				continue
			}
			if q, known := m.quote(start); known {
				return i, q, true
			}
		}
	}
	for i, m := range l.members {
		if q, known := m.quote(start); known {
			return i, q, true
		}
		if m.awaits(start) {
			return i, quote{}, false
		}
	}
	return nobody, quote{}, false
}

func (l *sourceList) quote(start time.Time) (quote, bool) {
	_, q, final := l.serving(start)
	return q, final
}

func (l *sourceList) provisional(start time.Time) (quote, bool) {
	for _, m := range l.members {
		if q, has := m.provisional(start); has {
			return q, true
		}
	}
	return quote{}, false
}

// estimate takes the slot's provisional price, or else that of the same time on the nearest earlier day,
// whichever source has it. Failing that, it takes the first source's estimate that there is.
func (l *sourceList) estimate(start time.Time) (quote, bool) {
	for daysBack := 0; daysBack <= lookBackDays && len(l.members) > 1; daysBack++ {
		if q, has := l.provisional(start.In(l.zone).AddDate(0, 0, -daysBack)); has {
			return q, true
		}
	}
	for _, m := range l.members {
		if q, possible := m.estimate(start); possible {
			return q, true
		}
	}
	return quote{}, false
}

// settle gives the final price of a slot that is being billed, and keeps the slot with that price's source.
// If there is none, the sources will be asked for it.
func (l *sourceList) settle(start time.Time) (quote, bool) {
	index, q, final := l.serving(start)
	if !final {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.oldestUnpriced = earlierSet(l.oldestUnpriced, start)
		l.newestUnpriced = instant.Later(l.newestUnpriced, start)
		return quote{}, false
	}
	if index > 0 {
		l.choices.add(choice{From: start.UTC(), Until: start.Add(l.slot).UTC(), Source: l.members[index].id})
	}
	return q, true
}

// unpricedSince gives the oldest settled slot that no source serves, or zero if there is none.
func (l *sourceList) unpricedSince(now time.Time) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.oldestUnpriced.IsZero() {
		return time.Time{}
	}
	start := instant.Later(l.oldestUnpriced, now.Add(-keptFor).Truncate(l.slot))
	for ; !start.After(l.newestUnpriced); start = start.Add(l.slot) {
		if index, _, _ := l.serving(start); index == nobody {
			l.oldestUnpriced = start
			return start
		}
	}
	l.oldestUnpriced = time.Time{}
	l.newestUnpriced = time.Time{}
	return time.Time{}
}

// needOf says what the member at an index has to supply, given what those before it have.
func (l *sourceList) needOf(index int, now time.Time) need {
	n := need{first: index == 0, ahead: index == 0}
	if since := l.unpricedSince(now); !since.IsZero() {
		n.since, _ = hourOf(since, l.zone) // an hourly mean needs the whole hour
	}
	present := now.Truncate(l.slot)
	for start := present; start.Sub(now) < fallbackWithin && !n.ahead; start = start.Add(l.slot) {
		serving, _, _ := l.serving(start)
		n.ahead = serving == nobody || serving >= index
	}
	if _, possible := l.estimate(present); !possible {
		n.since = earlierSet(n.since, now.Add(-day))
	}
	return n
}

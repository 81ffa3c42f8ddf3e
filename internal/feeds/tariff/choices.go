package tariff

import (
	"context"
	"slices"
	"sort"
	"sync"
	"time"

	"essd/internal/data/instant"
	"essd/internal/feeds/httpcache"
)

// choicesKeptFor lets a year's bills be worked out again from files of prices.
const choicesKeptFor = 400 * day

// choice says that the slots from From up to Until were settled by a source that is not the tariff's first.
type choice struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Source is a [member]'s id.
	Source string `json:"source"`
}

// choices remembers which of a tariff's slots were settled by a fallback, so that they keep their prices when
// the first source returns, also for another process. It is safe for concurrent use.
type choices struct {
	cache *httpcache.Cache[[]choice]

	mu sync.Mutex
	// all is sorted and without overlap. It is replaced and never changed.
	all []choice
}

func openChoices(dir, tariffID string) *choices {
	c := &choices{}
	c.cache = httpcache.Open(dir, httpcache.Source[[]choice]{
		Name:     "fallbacks",
		Identity: tariffID,
		Due: func(_ time.Time, saved []choice) bool {
			return !slices.Equal(saved, c.latest())
		},
		Fetch: func(context.Context, time.Time, []choice) ([]choice, error) { return c.latest(), nil },
	})
	c.all = c.cache.Data()
	return c
}

func (c *choices) latest() []choice {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.all
}

// at gives the id of the fallback that a slot was settled by, or nothing.
func (c *choices) at(start time.Time) string {
	all := c.latest()
	i := sort.Search(len(all), func(i int) bool { return all[i].Until.After(start) })
	if i == len(all) || all[i].From.After(start) {
		return ""
	}
	return all[i].Source
}

// add lays a choice over the others, and forgets those that are much older.
func (c *choices) add(next choice) {
	if c.at(next.From) == next.Source {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	parts := []choice{next}
	for _, old := range c.all {
		if next.From.Sub(old.Until) > choicesKeptFor {
			continue
		}
		if old.From.Before(next.From) {
			parts = append(parts, choice{From: old.From, Until: earlierSet(old.Until, next.From), Source: old.Source})
		}
		if old.Until.After(next.Until) {
			parts = append(parts, choice{From: instant.Later(old.From, next.Until), Until: old.Until, Source: old.Source})
		}
	}
	slices.SortFunc(parts, func(a, b choice) int { return a.From.Compare(b.From) })
	c.all = joined(parts)
}

// joined makes one of each run of sorted choices that have the same source and no gap.
func joined(parts []choice) []choice {
	var all []choice
	for _, part := range parts {
		last := len(all) - 1
		if last >= 0 && all[last].Source == part.Source && all[last].Until.Equal(part.From) {
			all[last].Until = part.Until
		} else {
			all = append(all, part)
		}
	}
	return all
}

package tariff

import (
	"context"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// chosenAhead is how long before its end a slot is given to the fallback that serves it. That puts the choice
// on the disk before the slot is in the ledger.
const chosenAhead = 2 * time.Minute

// Refresh reads the files that have changed, asks the services that are due, and saves the topics' prices.
// It logs what fails. It waits for the services, so the tick must not call it, and calls must not overlap.
func (s Sources) Refresh(ctx context.Context, now time.Time, log zerolog.Logger) {
	for _, f := range s.files {
		f.refresh(log)
	}
	for _, t := range s.topics {
		logFailure(log, t.cache.Poll(ctx, now))
	}
	s.SaveChoices(ctx, now, log)
	// What a fallback has to supply shows only when the sources before it have answered.
	for rank := range s.longestList() {
		var polls sync.WaitGroup
		for cache, n := range s.needsAt(rank, now) {
			polls.Go(func() { logFailure(log, cache.poll(ctx, now, n)) })
		}
		polls.Wait()
	}
	s.SaveChoices(ctx, now, log)
}

// SaveChoices writes down which slots were settled by a fallback, if that has changed. It logs a failure.
func (s Sources) SaveChoices(ctx context.Context, now time.Time, log zerolog.Logger) {
	for _, list := range s.lists {
		if list.choices == nil {
			continue
		}
		present := now.Truncate(list.slot)
		_, known := list.quote(present)
		if known && present.Add(list.slot).Sub(now) <= chosenAhead {
			list.settle(present)
		}
		logFailure(log, list.choices.cache.Poll(ctx, now))
	}
}

func (s Sources) longestList() int {
	longest := 0
	for _, list := range s.lists {
		longest = max(longest, len(list.members))
	}
	return longest
}

// needsAt gives the services that have one place in some tariff's list, with what is needed of each. A service
// that is also earlier in another tariff's list has to meet that need too.
func (s Sources) needsAt(rank int, now time.Time) map[*serviceCache]need {
	needs := map[*serviceCache]need{}
	for _, list := range s.lists {
		if rank < len(list.members) {
			for _, cache := range list.members[rank].services {
				needs[cache] = need{}
			}
		}
	}
	for _, list := range s.lists {
		for index, m := range list.members[:min(rank+1, len(list.members))] {
			for _, cache := range m.services {
				if n, isAtRank := needs[cache]; isAtRank {
					needs[cache] = n.and(list.needOf(index, now))
				}
			}
		}
	}
	return needs
}

func logFailure(log zerolog.Logger, err error) {
	if err != nil {
		log.Warn().Err(err).Msg("cannot update the prices; keeping those that are known")
	}
}

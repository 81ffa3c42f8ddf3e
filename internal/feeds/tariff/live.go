package tariff

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
)

// Sources are the files, topics and services behind a running site's tariffs. The zero value has none.
type Sources struct {
	files    map[string]*file // by tariff
	topics   map[string]*topic
	services map[service]*httpcache.Feed[serviceData]
	needs    map[string]topicNeeds // by topic
}

// Open reads the configured tariffs from their files and caches, and touches nothing. It leaves out
// the site's if that is incomplete, as it may be in a simulation. What the earlier sources know is kept.
func Open(cfg *site.Config, earlier Sources) (Set, Sources, error) {
	set, s := Set{}, Sources{map[string]*file{}, map[string]*topic{}, map[service]*httpcache.Feed[serviceData]{}, map[string]topicNeeds{}}
	for _, t := range append([]site.Tariff{cfg.Tariff}, cfg.Tariffs...) {
		var from source
		switch {
		case t.File != "":
			f, err := openFile(cfg, t, earlier.files[t.ID])
			if err != nil {
				return nil, s, fmt.Errorf("read %s: %w", describe(t.ID), err)
			}
			s.files[t.ID], from = f, f
		case t.Topic != "":
			prices := reuse(s.topics, earlier.topics, t.Topic, func() *topic { return openTopic(cfg.FeedsDir(), t.Topic) })
			others := s.needs[t.Topic]
			s.needs[t.Topic] = topicNeeds{export: others.export || needsExport(t), bound: max(others.bound, priceBound(cfg.Currency, t))}
			from = published{prices.rates, needsExport(t), cfg.Slot, cfg.Zone}
		case t.Feed != nil:
			imports, exports := s.service(cfg, earlier, t.Feed), s.service(cfg, earlier, t.ExportFeed)
			from = published{func() (_, _ []pricelist.Rate) { return imports(), exports() }, t.ExportFeed != nil, cfg.Slot, cfg.Zone}
		case t.ImportPrice == nil || t.ExportPrice == nil:
			continue
		}
		set[t.ID] = withTerms(cfg, t, from)
	}
	return set, s, nil
}

func (s Sources) service(cfg *site.Config, earlier Sources, f *site.Feed) (rates func() []pricelist.Rate) {
	if f == nil {
		return func() []pricelist.Rate { return nil }
	}
	key := service{*f, cfg.Currency}
	opened := reuse(s.services, earlier.services, key, func() *httpcache.Feed[serviceData] { return httpcache.Open(cfg.FeedsDir(), key.source()) })
	return func() []pricelist.Rate { return opened.Data().Rates }
}

// reuse opens a source once, however many tariffs have it, and not again on a reload.
func reuse[Key comparable, Source any](now, earlier map[Key]*Source, key Key, open func() *Source) *Source {
	if now[key] == nil {
		if now[key] = earlier[key]; now[key] == nil {
			now[key] = open()
		}
	}
	return now[key]
}

// Topics has what takes the messages of each topic.
func (s Sources) Topics(now func() time.Time) map[string]func(payload []byte) error {
	takers := map[string]func([]byte) error{}
	for name, t := range s.topics {
		takers[name] = func(payload []byte) error { return t.take(payload, now(), s.needs[name]) }
	}
	return takers
}

// Failure is why services have failed and why prices of files and topics were left out, or empty.
func (s Sources) Failure() string {
	var troubles []string
	for _, f := range s.services {
		if trouble := f.Failure(); trouble != "" {
			troubles = append(troubles, trouble)
		}
	}
	for _, f := range s.files {
		if err := f.refusal.get(); err != nil {
			troubles = append(troubles, err.Error())
		}
	}
	for name, t := range s.topics {
		if err := t.refusal.get(); err != nil {
			troubles = append(troubles, fmt.Sprintf("the last message on %s was dropped: %.200s", name, err))
		}
	}
	return strings.Join(slices.Sorted(slices.Values(troubles)), "; ")
}

// Refresh reads the files that have changed, and asks the services that are due. It logs each new kind of failure once.
func (s Sources) Refresh(ctx context.Context, now time.Time, log zerolog.Logger) {
	for _, id := range slices.Sorted(maps.Keys(s.files)) {
		if err := s.files[id].refreshOnce(); err != nil {
			log.Error().Err(err).Msgf("cannot read %s again; keeping its earlier prices", describe(id))
		}
		if err := s.files[id].newRefusal(); err != nil {
			log.Warn().Err(err).Msgf("left a price of %s out; an estimate stands in", describe(id))
		}
	}
	var polls sync.WaitGroup
	poll := func(poll func(context.Context, time.Time) error) {
		polls.Go(func() {
			if err := poll(ctx, now); err != nil {
				log.Warn().Err(err).Msg("cannot update the prices; keeping those that are known")
			}
		})
	}
	for _, t := range s.topics {
		poll(t.cache.Poll)
	}
	for _, f := range s.services {
		poll(f.Poll)
	}
	polls.Wait()
}

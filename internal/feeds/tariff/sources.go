package tariff

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

// Sources are the files, topics and services behind a running site's tariffs. The zero value has none.
type Sources struct {
	files    map[string]*fileSource // by the tariff's id
	topics   map[string]*topic      // by name
	rules    map[string]topicRules  // by the topic's name
	services map[service]*serviceCache
}

// Open gives the configured tariffs, with the prices that their files and caches have. It neither writes
// nor fetches, and fails if a file cannot be read. It leaves out the site's tariff if that is incomplete,
// as it may be in a simulation. On a reload, pass the sources so far as earlier, to keep what they know.
func Open(cfg *site.Config, earlier Sources) (Set, Sources, error) {
	set := Set{}
	s := Sources{
		files:    map[string]*fileSource{},
		topics:   map[string]*topic{},
		rules:    map[string]topicRules{},
		services: map[service]*serviceCache{},
	}
	for _, t := range cfg.AllTariffs() {
		switch {
		case t.File != "":
			file, err := openFile(cfg, t, earlier.files[t.ID])
			if err != nil {
				return nil, s, fmt.Errorf("read %s: %w", describe(t.ID), err)
			}
			s.files[t.ID] = file
			set[t.ID] = withTerms(cfg, t, file)
		case t.Topic != "":
			set[t.ID] = withTerms(cfg, t, s.addTopic(cfg, t, earlier))
		case t.Feed != nil:
			set[t.ID] = withTerms(cfg, t, s.addFeeds(cfg, t, earlier))
		case hasFixedPrices(t):
			set[t.ID] = withTerms(cfg, t, nil)
		}
	}
	return set, s, nil
}

// addTopic gives the source of a tariff that follows a topic. Several tariffs may follow the same one.
func (s Sources) addTopic(cfg *site.Config, t site.Tariff, earlier Sources) source {
	prices := openOnce(s.topics, earlier.topics, t.Topic, func() *topic { return openTopic(cfg.FeedsDir(), t.Topic) })
	rules := s.rules[t.Topic]
	rules.needsExport = rules.needsExport || needsExport(t)
	rules.maxPerKWh = max(rules.maxPerKWh, maxPlausiblePrice(cfg.Currency, t))
	s.rules[t.Topic] = rules
	return publishedSource{rates: prices.rates, needsExport: needsExport(t), slot: cfg.Slot, zone: cfg.Zone}
}

// addFeeds gives the source of a tariff that follows a price service, and perhaps a second one for export.
func (s Sources) addFeeds(cfg *site.Config, t site.Tariff, earlier Sources) source {
	importCache := s.addService(cfg, *t.Feed, earlier)
	var exportCache *serviceCache
	if t.ExportFeed != nil {
		exportCache = s.addService(cfg, *t.ExportFeed, earlier)
	}
	rates := func() (imports, exports []pricelist.Rate) {
		if exportCache != nil {
			exports = exportCache.Data().Rates
		}
		return importCache.Data().Rates, exports
	}
	return publishedSource{rates: rates, needsExport: exportCache != nil, slot: cfg.Slot, zone: cfg.Zone}
}

func (s Sources) addService(cfg *site.Config, feed site.Feed, earlier Sources) *serviceCache {
	key := service{Feed: feed, siteCurrency: cfg.Currency}
	return openOnce(s.services, earlier.services, key, func() *serviceCache {
		return httpcache.Open(cfg.FeedsDir(), key.cacheSource())
	})
}

// openOnce gives the entry of current for a key. Where there is none, it adds the one from before the
// reload, or else opens a new one.
func openOnce[Key comparable, Value any](current, earlier map[Key]*Value, key Key, open func() *Value) *Value {
	if current[key] == nil {
		current[key] = earlier[key]
	}
	if current[key] == nil {
		current[key] = open()
	}
	return current[key]
}

// Topics gives the handler for the messages on each topic of prices, by the topic's name. A handler fails
// if it drops a message. Calls of one handler must not overlap.
func (s Sources) Topics(now func() time.Time) map[string]func(payload []byte) error {
	handlers := map[string]func([]byte) error{}
	for name, t := range s.topics {
		handlers[name] = func(payload []byte) error { return t.handle(payload, now(), s.rules[name]) }
	}
	return handlers
}

// Failure says which services have failed, and which prices of files and topics were left out, and why.
// It is empty if all is well.
func (s Sources) Failure() string {
	var failures []string
	for _, cache := range s.services {
		if failure := cache.Failure(); failure != "" {
			failures = append(failures, failure)
		}
	}
	for _, f := range s.files {
		if err := f.implausible.load(); err != nil {
			failures = append(failures, err.Error())
		}
	}
	for name, t := range s.topics {
		if err := t.dropped.load(); err != nil {
			failures = append(failures, fmt.Sprintf("the last message on %s was dropped: %.200s", name, err))
		}
	}
	slices.Sort(failures)
	return strings.Join(failures, "; ")
}

// Refresh reads the files that have changed, asks the services that are due, and saves the topics' prices.
// It logs what fails. It waits for the services, so the tick must not call it, and calls must not overlap.
func (s Sources) Refresh(ctx context.Context, now time.Time, log zerolog.Logger) {
	for _, id := range slices.Sorted(maps.Keys(s.files)) {
		s.files[id].refresh(log)
	}
	logFailure := func(err error) {
		if err != nil {
			log.Warn().Err(err).Msg("cannot update the prices; keeping those that are known")
		}
	}
	var polls sync.WaitGroup
	for _, t := range s.topics {
		polls.Go(func() { logFailure(t.cache.Poll(ctx, now)) })
	}
	for _, cache := range s.services {
		polls.Go(func() { logFailure(cache.Poll(ctx, now)) })
	}
	polls.Wait()
}

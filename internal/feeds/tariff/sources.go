package tariff

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"essd/internal/data/pricelist"
	"essd/internal/site"
)

// Sources are the files, topics and services behind a running site's tariffs. The zero value has none.
type Sources struct {
	lists    map[string]*sourceList // by the tariff's id
	choices  map[string]*choices    // by the tariff's id
	files    map[fileKey]*fileSource
	topics   map[string]*topic     // by name
	rules    map[string]topicRules // by the topic's name
	services map[serviceKey]*serviceCache
}

type fileKey struct{ tariffID, path string }

// Open gives the configured tariffs, with the prices that their files and caches have. It neither writes
// nor fetches, and fails if a file that is a tariff's only source cannot be read. It leaves out the site's
// tariff if that is incomplete, as it may be in a simulation. On a reload, pass the sources so far as
// earlier, to keep what they know.
func Open(cfg *site.Config, earlier Sources) (Set, Sources, error) {
	set := Set{}
	s := Sources{
		lists:    map[string]*sourceList{},
		choices:  map[string]*choices{},
		files:    map[fileKey]*fileSource{},
		topics:   map[string]*topic{},
		rules:    map[string]topicRules{},
		services: map[serviceKey]*serviceCache{},
	}
	for _, t := range cfg.AllTariffs() {
		switch {
		case t.HasSource():
			list, err := s.addList(cfg, t, earlier)
			if err != nil {
				return nil, s, fmt.Errorf("read %s: %w", describe(t.ID), err)
			}
			set[t.ID] = withTerms(cfg, t, list)
		case hasFixedPrices(t):
			set[t.ID] = withTerms(cfg, t, nil)
		}
	}
	return set, s, nil
}

// addList opens all sources of a tariff.
func (s Sources) addList(cfg *site.Config, t site.Tariff, earlier Sources) (*sourceList, error) {
	list := &sourceList{slot: cfg.Slot, zone: cfg.Zone}
	sources := t.AllSources()
	for _, from := range sources {
		var m member
		switch {
		case from.File != "":
			m = s.addFile(cfg, t, from.File, earlier)
			if err := s.files[fileKey{t.ID, from.File}].unreadable.load(); err != nil && len(sources) == 1 {
				return nil, err
			}
		case from.Topic != "":
			m = s.addTopic(cfg, t, from.Topic, earlier)
		default:
			m = s.addFeeds(cfg, from, earlier)
		}
		m.source = withMeans(cfg, t, m.source)
		list.members = append(list.members, m)
	}
	if len(sources) > 1 {
		list.choices = openOnce(s.choices, earlier.choices, t.ID, func() *choices { return openChoices(cfg.FeedsDir(), t.ID) })
	}
	s.lists[t.ID] = list
	return list, nil
}

// addFile gives the source of a tariff that follows a file. Its id has no directory, which depends on where a command is run.
func (s Sources) addFile(cfg *site.Config, t site.Tariff, path string, earlier Sources) member {
	key := fileKey{t.ID, path}
	s.files[key] = openFile(cfg, t, path, earlier.files[key])
	name := "the file " + filepath.Base(path)
	return member{source: s.files[key], label: name, id: name}
}

// addTopic gives the source of a tariff that follows a topic. Several tariffs may follow the same one.
func (s Sources) addTopic(cfg *site.Config, t site.Tariff, name string, earlier Sources) member {
	prices := openOnce(s.topics, earlier.topics, name, func() *topic { return openTopic(cfg.FeedsDir(), name) })
	rules := s.rules[name]
	rules.needsExport = rules.needsExport || needsExport(t)
	rules.maxPerKWh = max(rules.maxPerKWh, maxPlausiblePrice(cfg.Currency, t))
	s.rules[name] = rules
	return member{
		source: publishedSource{rates: prices.rates, needsExport: needsExport(t), slot: cfg.Slot, zone: cfg.Zone},
		label:  "the topic " + name,
		id:     "the topic " + name,
	}
}

// addFeeds gives the source of a tariff that follows a price service, and perhaps a second one for export.
func (s Sources) addFeeds(cfg *site.Config, from site.PriceSource, earlier Sources) member {
	importCache := s.addService(cfg, *from.Feed, earlier)
	digest := sha256.Sum256([]byte(importCache.service.key().identity))
	m := member{label: from.Feed.Label(), id: fmt.Sprintf("%s-%x", from.Feed.Name, digest[:6]), services: []*serviceCache{importCache}}
	var exportCache *serviceCache
	if from.ExportFeed != nil {
		exportCache = s.addService(cfg, *from.ExportFeed, earlier)
		m.services = append(m.services, exportCache)
	}
	rates := func() (imports, exports []pricelist.Rate) {
		if exportCache != nil {
			exports = exportCache.Data().Rates
		}
		return importCache.Data().Rates, exports
	}
	m.source = publishedSource{rates: rates, needsExport: exportCache != nil, slot: cfg.Slot, zone: cfg.Zone}
	return m
}

func (s Sources) addService(cfg *site.Config, feed site.Feed, earlier Sources) *serviceCache {
	used := service{Feed: feed, siteCurrency: cfg.Currency}
	return openOnce(s.services, earlier.services, used.key(), func() *serviceCache { return openService(cfg.FeedsDir(), used) })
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
	for _, c := range s.choices {
		if failure := c.cache.Failure(); failure != "" {
			failures = append(failures, failure)
		}
	}
	for _, f := range s.files {
		if err := cmp.Or(f.unreadable.load(), f.implausible.load()); err != nil {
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

// UnreadableFile says why a file in a list of sources, or the record of what its fallbacks have settled, cannot
// be read. It is nil if all can. Otherwise a settled slot may now have another source's price.
func (s Sources) UnreadableFile() error {
	for id, c := range s.choices {
		if failure := c.cache.Failure(); failure != "" {
			return fmt.Errorf("read which slots of %s were settled by a fallback: %s; restore or delete feeds/fallbacks-*.json in the state directory",
				describe(id), failure)
		}
	}
	for _, f := range s.files {
		if err := f.unreadable.load(); err != nil {
			return fmt.Errorf("read %s: %w", describe(f.tariff.ID), err)
		}
	}
	return nil
}

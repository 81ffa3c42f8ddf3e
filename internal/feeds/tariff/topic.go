package tariff

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"essd/controller"
	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
)

const (
	maxMessageBytes = 64 << 10
	// Prices that start further ahead than topicHorizon are dropped, which bounds what a sender can make essd keep.
	topicHorizon  = 31 * day
	minRateLength = time.Minute
)

// topicData is the prices that have come over MQTT.
type topicData struct {
	Imports []pricelist.Rate `json:"imports"`
	Exports []pricelist.Rate `json:"exports,omitempty"`
}

// topic keeps the prices that arrive on one MQTT topic. A message takes effect at once, and reaches the
// disk when the cache is next polled.
type topic struct {
	latest atomic.Pointer[topicData]
	cache  *httpcache.Cache[topicData]
	// saved is what the cache has. It is used only while the cache polls.
	saved *topicData
	// dropped is why the last message was dropped, or nil.
	dropped atomicError
}

// topicRules is what the tariffs that follow a topic ask of its messages.
type topicRules struct {
	needsExport bool
	// maxPerKWh is the highest plausible price.
	maxPerKWh float64
}

func openTopic(dir, name string) *topic {
	t := &topic{}
	t.cache = httpcache.Open(dir, httpcache.Source[topicData]{
		Name:     "mqtt",
		Identity: name,
		Interval: time.Minute,
		Due:      func(time.Time, topicData) bool { return t.latest.Load() != t.saved },
		Fetch: func(context.Context, time.Time, topicData) (topicData, error) {
			t.saved = t.latest.Load()
			return *t.saved, nil
		},
	})
	t.saved = new(t.cache.Data())
	t.latest.Store(t.saved)
	return t
}

func (t *topic) rates() (imports, exports []pricelist.Rate) {
	d := t.latest.Load()
	return d.Imports, d.Exports
}

// handle adds all of a message's prices, or none: where one is in the wrong unit, so are the rest.
// Calls must not overlap.
func (t *topic) handle(payload []byte, now time.Time, rules topicRules) error {
	message, err := parseMessage(payload, rules)
	if err == nil {
		t.add(message, now)
	}
	t.dropped.store(err)
	return err
}

func (t *topic) add(message topicData, now time.Time) {
	old := t.latest.Load()
	next := topicData{
		Imports: pruned(pricelist.Update(old.Imports, message.Imports), now),
		Exports: pruned(pricelist.Update(old.Exports, message.Exports), now),
	}
	// A message that is only repeated must not cause a write to the disk.
	if !slices.Equal(next.Imports, old.Imports) || !slices.Equal(next.Exports, old.Exports) {
		t.latest.Store(&next)
	}
}

// pruned leaves out the rates that are too old or too far ahead.
func pruned(rates []pricelist.Rate, now time.Time) []pricelist.Rate {
	if !httpcache.ClockIsSet(now) { // a retained message comes only once, so keep it all
		return rates
	}
	recent := pricelist.Since(rates, now.Add(-keptFor))
	return slices.DeleteFunc(recent, func(r pricelist.Rate) bool { return r.Start.Sub(now) > topicHorizon })
}

// parseMessage reads a JSON list of prices. It fails if any of them is incomplete or implausible.
func parseMessage(payload []byte, rules topicRules) (topicData, error) {
	if len(payload) > maxMessageBytes {
		return topicData{}, fmt.Errorf("it has more than %d bytes", maxMessageBytes)
	}
	var items []struct {
		Start  time.Time `json:"start"`
		End    time.Time `json:"end"`
		Import *float64  `json:"import_price"`
		Price  *float64  `json:"price"`
		Export *float64  `json:"export_price"`
	}
	if err := json.Unmarshal(payload, &items); err != nil {
		return topicData{}, fmt.Errorf("it is no list of prices: %w", err)
	}
	var d topicData
	for i, item := range items {
		importPrice := cmp.Or(item.Import, item.Price)
		if importPrice == nil || item.Start.Year() < 2000 || item.End.Sub(item.Start) < minRateLength {
			return topicData{}, fmt.Errorf("item %d needs a start, an end at least a minute later, and an import_price per kWh", i+1)
		}
		price := controller.Price{Import: *importPrice}
		start, end := item.Start.UTC(), item.End.UTC()
		d.Imports = append(d.Imports, pricelist.Rate{Start: start, End: end, PerKWh: price.Import})
		if item.Export != nil {
			price.Export = *item.Export
			d.Exports = append(d.Exports, pricelist.Rate{Start: start, End: end, PerKWh: price.Export})
		}
		if err := checkPrice(price, rules.maxPerKWh, start); err != nil {
			return topicData{}, err
		}
	}
	importErr := pricelist.SortAndCheck(d.Imports)
	exportErr := pricelist.SortAndCheck(d.Exports)
	if err := errors.Join(importErr, exportErr); err != nil {
		return topicData{}, err
	}
	if rules.needsExport && len(d.Exports) < len(d.Imports) {
		return topicData{}, errors.New("a price has no export_price, and the tariff has none either")
	}
	return d, nil
}

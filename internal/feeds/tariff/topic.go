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
	maxPriceBytes = 64 << 10
	// Prices further from the present than this are dropped, which bounds what a source can make essd keep.
	topicHorizon = 31 * day
	minRate      = time.Minute
)

// topicData is the prices that have come over MQTT.
type topicData struct {
	Imports []pricelist.Rate `json:"imports"`
	Exports []pricelist.Rate `json:"exports,omitempty"`
}

// topic holds them in memory at once, and lets its cache catch up.
type topic struct {
	latest atomic.Pointer[topicData]
	cache  *httpcache.Feed[topicData]
	saved  *topicData // read and written while the cache polls
	// refusal is why the last message was dropped.
	refusal complaint
}

func openTopic(dir, name string) *topic {
	t := &topic{}
	t.cache = httpcache.Open(dir, httpcache.Source[topicData]{
		Name: "mqtt", Identity: name, Interval: time.Minute,
		Due: func(time.Time, topicData) bool { return t.latest.Load() != t.saved },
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

// topicNeeds is what the tariffs that follow a topic ask of its messages.
type topicNeeds struct {
	export bool
	// bound is the highest plausible price.
	bound float64
}

// take adds a message's prices, or none of them: where one is in the wrong unit, so are the rest.
// Calls must not overlap.
func (t *topic) take(payload []byte, now time.Time, needs topicNeeds) error {
	err := t.add(payload, now, needs)
	t.refusal.set(err)
	return err
}

func (t *topic) add(payload []byte, now time.Time, needs topicNeeds) error {
	news, err := parsePrices(payload, needs.bound)
	if err != nil {
		return err
	}
	if needs.export && len(news.Exports) < len(news.Imports) {
		return errors.New("a price has no export_price, and the tariff has none either")
	}
	old := t.latest.Load()
	update := func(known, news []pricelist.Rate) []pricelist.Rate {
		all := pricelist.Update(known, news)
		if now.Year() < 2020 { // the clock has not been set, and a retained message comes only once
			return all
		}
		return slices.DeleteFunc(pricelist.Since(all, now.Add(-keptFor)), func(r pricelist.Rate) bool { return r.Start.Sub(now) > topicHorizon })
	}
	if next := (topicData{update(old.Imports, news.Imports), update(old.Exports, news.Exports)}); !slices.Equal(next.Imports, old.Imports) || !slices.Equal(next.Exports, old.Exports) {
		t.latest.Store(&next)
	}
	return nil
}

func parsePrices(payload []byte, bound float64) (d topicData, err error) {
	var items []struct {
		Start  time.Time `json:"start"`
		End    time.Time `json:"end"`
		Import *float64  `json:"import_price"`
		Price  *float64  `json:"price"`
		Export *float64  `json:"export_price"`
	}
	if len(payload) > maxPriceBytes {
		return d, fmt.Errorf("it has more than %d bytes", maxPriceBytes)
	}
	if err := json.Unmarshal(payload, &items); err != nil {
		return d, fmt.Errorf("it is no list of prices: %w", err)
	}
	for i, item := range items {
		price, rate := cmp.Or(item.Import, item.Price), pricelist.Rate{Start: item.Start.UTC(), End: item.End.UTC()}
		if price == nil || item.Start.Year() < 2000 || item.End.Sub(item.Start) < minRate {
			return d, fmt.Errorf("item %d needs a start, an end at least a minute later, and an import_price per kWh", i+1)
		}
		err = checkPrice(controller.Price{Import: *price, Export: *cmp.Or(item.Export, price)}, bound, item.Start)
		if err != nil {
			return d, err
		}
		rate.PerKWh = *price
		if d.Imports = append(d.Imports, rate); item.Export != nil {
			rate.PerKWh = *item.Export
			d.Exports = append(d.Exports, rate)
		}
	}
	return d, errors.Join(pricelist.Order(d.Imports), pricelist.Order(d.Exports))
}

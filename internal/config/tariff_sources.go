package config

import (
	"cmp"
	"fmt"
	"path/filepath"
	"reflect"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

const maxPriceSources = 5

// sourceKeys are the keys that each give a source of prices.
var sourceKeys = []string{"file", "topic", "feed"}

// readPriceSource reads the keys of one source, which are in a tariff or in an item of its `sources`.
func readPriceSource(c *site.Config, s *yamlfile.Section, use Use) site.PriceSource {
	return site.PriceSource{
		File:       s.File("file", ""),
		Topic:      s.Text("topic", "", func(topic string) error { return checkPriceTopic(c.SiteID, topic) }),
		Feed:       readFeed(c, s, "feed", use),
		ExportFeed: readFeed(c, s, "export_feed", use),
	}
}

// readSourceList reads a tariff's `sources`, whose prices must be able to stand in for each other.
func readSourceList(c *site.Config, tariff *yamlfile.Section, use Use) []site.PriceSource {
	items := tariff.Items("sources")
	if tariff.Has("sources") && (len(items) == 0 || len(items) > maxPriceSources) {
		tariff.Fail("sources", fmt.Sprintf("list 1 to %d, each such as `- feed: {service: energy-charts, area: DE-LU}`", maxPriceSources))
		return nil
	}
	if len(items) > 1 && c.Currency == "" {
		tariff.Fail("sources", "they must all be in one currency; set site.currency")
	}
	var sources []site.PriceSource
	for _, item := range items {
		source := readPriceSource(c, item, use)
		source.Basis = readBasis(item, source, len(items) > 1)
		switch keys := keysSet(item, sourceKeys...); {
		case len(keys) != 1:
			item.Fail("", "give each source one of file, topic and feed")
		case source.ExportFeed != nil && source.Feed == nil:
			item.Fail("export_feed", "this goes with a feed")
		default:
			checkFitsEarlier(item, source, sources)
		}
		sources = append(sources, source)
	}
	return sources
}

// readBasis reads what a source's prices include, where essd cannot know that.
func readBasis(s *yamlfile.Section, source site.PriceSource, isRequired bool) site.Basis {
	known := source.KnownBasis()
	basis := yamlfile.Choice(s, "basis", known, site.SpotBasis, site.RetailBasis)
	switch {
	case known != "" && basis != known:
		s.Fail("basis", fmt.Sprintf("%s has %s prices; remove this", source.Feed.Name, known))
	case isRequired && known == "" && !s.Has("basis"):
		s.Fail("basis", "say what this source's prices are: `basis: spot` for the bare market price, or `basis: retail` with fees and VAT")
	}
	return basis
}

// checkFitsEarlier records why a source cannot fill in for those before it.
func checkFitsEarlier(s *yamlfile.Section, source site.PriceSource, earlier []site.PriceSource) {
	for _, other := range earlier {
		bothFeeds := source.Feed != nil && other.Feed != nil
		switch {
		case source.Basis != "" && other.Basis != "" && source.Basis != other.Basis:
			s.Fail("", fmt.Sprintf("this source has %s prices, and an earlier one %s prices; fees and VAT apply to all alike, so list only one kind",
				source.Basis, other.Basis))
		case reflect.DeepEqual(source, other):
			s.Fail("", "this source is listed twice; remove one")
		case source.File != "" && other.File != "" && filepath.Base(source.File) == filepath.Base(other.File):
			s.Fail("file", "an earlier file has the same name; rename one, so that the status can tell them apart")
		case bothFeeds && (source.ExportFeed == nil) != (other.ExportFeed == nil):
			s.Fail("export_feed", "give every feed of the list one, or none")
		case bothFeeds && marketsDiffer(source.Feed.Market(), other.Feed.Market()):
			s.Warn("feed", fmt.Sprintf("this is for %s, and an earlier source for %s; check that both have the same prices",
				source.Feed.Area, other.Feed.Area))
		default:
			continue
		}
		return
	}
}

func marketsDiffer(a, b string) bool { return a != "" && b != "" && a != b }

// keysSet gives those of some keys that a section sets.
func keysSet(s *yamlfile.Section, keys ...string) []string {
	var set []string
	for _, key := range keys {
		if s.Has(key) {
			set = append(set, key)
		}
	}
	return set
}

// checkPriceRules records why `hourly_mean` or the rule for negative prices cannot apply to a tariff.
func checkPriceRules(c *site.Config, s *yamlfile.Section, t site.Tariff, mustBeComplete bool) {
	lacksSource := mustBeComplete && !t.HasSource()
	isRetail := false
	for _, source := range t.AllSources() {
		isRetail = isRetail || cmp.Or(source.Basis, source.KnownBasis()) == site.RetailBasis
	}
	switch {
	case t.WatchesNegativeSpot() && lacksSource:
		s.Fail(negativeSpotKey, "this needs the spot price; add a file, topic or feed, which may stand beside fixed prices")
	case t.WatchesNegativeSpot() && isRetail:
		s.Fail(negativeSpotKey, "this needs the spot price, and the source has retail prices; use one with spot prices")
	case t.HourlyMean && lacksSource:
		s.Fail("hourly_mean", "this applies to the prices of a file, topic or feed; add one, or remove this")
	case t.HourlyMean && !slotsFitHours(c.Slot, c.Zone):
		s.Fail("hourly_mean", fmt.Sprintf("slots of %s do not fit into the hours of %s; write `slot: 15m` under site", c.Slot, c.Zone))
	}
}

// slotsFitHours says whether every hour on a zone's clock begins with a slot, in summer and in winter. Slots are aligned in UTC.
func slotsFitHours(slot time.Duration, zone *time.Location) bool {
	for _, month := range []time.Month{time.January, time.July} {
		_, offsetSeconds := time.Date(time.Now().Year(), month, 1, 12, 0, 0, 0, zone).Zone()
		if time.Duration(offsetSeconds)*time.Second%slot != 0 {
			return false
		}
	}
	return time.Hour%slot == 0
}

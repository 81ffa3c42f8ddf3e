package site

import (
	"slices"
	"time"
)

// Tariff is what a kWh costs and earns. Its terms apply to the prices of its source, if it has one.
// At most one of File, Topic, Feed and Sources is set.
type Tariff struct {
	// ID is empty for the site's own tariff.
	ID string
	// Name is what a bill calls the time outside all periods. It may be empty.
	Name string
	// File is the path of a file of prices.
	File string
	// Topic is the MQTT topic on which prices arrive.
	Topic string
	Feed  *Feed
	// ExportFeed is a second service beside Feed, for the export price.
	ExportFeed *Feed
	// Sources is a list, of which each fills in for those before it.
	Sources []PriceSource
	// HourlyMean replaces the source's prices by their mean over each hour on the site's clock.
	HourlyMean bool
	Terms
	// Periods have terms of their own. The first one that a time lies in replaces the tariff's terms.
	Periods  []Period
	Holidays []Holiday
}

// HasSource says whether the tariff's prices come from a file, a topic or a service.
func (t Tariff) HasSource() bool { return len(t.AllSources()) > 0 }

// AllSources gives the tariff's list of sources, or its single source, or none.
func (t Tariff) AllSources() []PriceSource {
	single := PriceSource{File: t.File, Topic: t.Topic, Feed: t.Feed, ExportFeed: t.ExportFeed}
	if t.File != "" || t.Topic != "" || t.Feed != nil {
		return []PriceSource{single}
	}
	return t.Sources
}

// FirstFile gives the path of the first of the tariff's sources that is a file, or nothing.
func (t Tariff) FirstFile() string {
	for _, source := range t.AllSources() {
		if source.File != "" {
			return source.File
		}
	}
	return ""
}

// WatchesNegativeSpot says whether any of the tariff's terms has [Terms.NoExportPayAtNegativeSpot].
func (t Tariff) WatchesNegativeSpot() bool {
	return slices.ContainsFunc(t.AllTerms(), func(terms Terms) bool { return terms.NoExportPayAtNegativeSpot })
}

// PriceSource is one of a tariff's sources. One of File, Topic and Feed is set; see [Tariff] for what they mean.
type PriceSource struct {
	File, Topic      string
	Feed, ExportFeed *Feed
	// Basis may be empty for a tariff's only source.
	Basis Basis
}

// Basis is what a source's prices include.
type Basis string

// A spot price is the bare market price, and a retail price has fees and VAT in it.
const (
	SpotBasis   Basis = "spot"
	RetailBasis Basis = "retail"
)

// KnownBasis gives the basis of a built-in service, and nothing for any other source.
func (s PriceSource) KnownBasis() Basis {
	switch {
	case s.Feed == nil || s.Feed.JSON != nil:
		return ""
	case s.Feed.Name == "octopus":
		return RetailBasis
	}
	return SpotBasis
}

// AllTerms lists the tariff's own terms, and then those of its periods.
func (t Tariff) AllTerms() []Terms {
	all := []Terms{t.Terms}
	for _, p := range t.Periods {
		all = append(all, p.Terms)
	}
	return all
}

// HighestDemandChargePerKW gives the highest demand charge on any date, which is zero for a site without one.
func (c *Config) HighestDemandChargePerKW() float64 {
	return slices.Max(append(c.DemandChargePerKW.Values(), 0))
}

// HasDemandCharge says whether the site pays a demand charge on any date.
func (c *Config) HasDemandCharge() bool { return c.HighestDemandChargePerKW() > 0 }

// AllTariffs lists the site's own tariff, and then those that households can choose.
func (c *Config) AllTariffs() []Tariff { return append([]Tariff{c.Tariff}, c.Tariffs...) }

// Feed is a price service as the source of a tariff.
type Feed struct {
	PriceService
	// ExchangeRate is what one unit of the service's currency is worth in the site's, or zero if the two must be the same.
	ExchangeRate float64
}

// Terms have, for each direction, a fixed price per kWh, a formula, or neither: the source's price as it is.
type Terms struct {
	ImportPrice, ExportPrice Dated[float64]
	Import, Export           *Formula
	// NoExportPayAtNegativeSpot makes the export price zero while the source's price is negative.
	NoExportPayAtNegativeSpot bool
}

// Formula makes a price from the source's spot price. The fee is paid in either direction:
//
//	import = (SpotFactor × spot + FeePerKWh) × (1 + VAT)
//	export = (SpotFactor × spot − FeePerKWh) × (1 + VAT)
type Formula struct{ SpotFactor, FeePerKWh, VAT Dated[float64] }

// Period is a part of the week or the year that has prices of its own, by the local clock.
type Period struct {
	// Name is what a bill calls the period. It may be empty.
	Name string
	// Days says on which days the period applies, by [time.Weekday] or [HolidayIndex].
	Days [8]bool
	// Dates says on which dates the period applies, by month and day of the month, both from 1.
	Dates [13][32]bool
	// Spans are days of certain years, on which the period applies as well as on its Dates.
	Spans []Stay
	// From and Until are times of day. If Until is not after From, the period runs over midnight.
	From, Until time.Duration
	Terms
}

// HasTimeOfDay says whether a time of day lies in the period's hours, which may run over midnight.
func (p *Period) HasTimeOfDay(timeOfDay time.Duration) bool {
	if p.From < p.Until {
		return timeOfDay >= p.From && timeOfDay < p.Until
	}
	return timeOfDay >= p.From || timeOfDay < p.Until
}

// HolidayIndex is the index of holidays in [Period.Days]. A holiday does not count as its weekday too.
const HolidayIndex = 7

// Holiday is a rule for a day. It has one of three forms:
//   - Month and Day are a date, of one Year or, if that is zero, of every year.
//   - Month, Nth and Weekday are a day such as the fourth Thursday of November. An Nth of -1 is the last.
//   - Without a Month, Day counts the days after Easter Sunday.
type Holiday struct {
	Year, Day, Nth int
	Month          time.Month
	Weekday        time.Weekday
}

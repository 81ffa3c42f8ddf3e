package site

import "time"

// Tariff is what a kWh costs and earns. Its terms apply to the prices of its source, if it has one.
type Tariff struct {
	ID string
	// At most one of File, Topic and Feed is the source. ExportFeed is a second one for the export price.
	File, Topic      string
	Feed, ExportFeed *Feed
	Terms
	// The first of the Periods that a time lies in replaces the tariff's terms with its own.
	Periods  []Period
	Holidays []Holiday
}

// HasSource says whether its prices come from elsewhere.
func (t Tariff) HasSource() bool { return t.File != "" || t.Topic != "" || t.Feed != nil }

// Feed is a price service.
type Feed struct {
	PriceService
	// ExchangeRate is what one unit of its currency is worth in the site's, or zero if the two must be the same.
	ExchangeRate float64
}

// Terms have, for each direction, a fixed price, a formula, or neither: the source's price as it is.
type Terms struct {
	ImportPrice, ExportPrice *float64
	Import, Export           *Formula
}

// Formula makes a price from the source's. The fee is paid in either direction, so it lowers what export earns.
type Formula struct{ SpotFactor, FeePerKWh, VAT float64 }

// Period is a part of the week or the year that has prices of its own, by the local clock.
type Period struct {
	// Days has a place for each [time.Weekday], and a last one for holidays. Dates are by month and day.
	Days  [8]bool
	Dates [13][32]bool
	// From and Until are times of day. If Until is not after From, it is the hours outside of the two.
	From, Until time.Duration
	Terms
}

// HolidayPlace is that of holidays in [Period.Days]. A holiday does not count as its weekday too.
const HolidayPlace = 7

// Holiday is a rule for a day: a date, of one Year or of every; the Nth Weekday of a Month, where
// -1 is the last; or, without a Month, Day days after Easter Sunday.
type Holiday struct {
	Year, Day, Nth int
	Month          time.Month
	Weekday        time.Weekday
}

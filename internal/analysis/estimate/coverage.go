package estimate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/data/instant"
	"essd/internal/data/series"
)

const (
	daysPerYear = 365
	// minSpan is a day on which the clocks go forward.
	minSpan = 23 * time.Hour
	// maxFilledFraction is how much of a household's readings may be filled in.
	maxFilledFraction = 1.0 / 3
)

// Coverage is the time on which an estimate rests.
type Coverage struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	Days  float64   `json:"days"`
	// SlotMinutes is the step of the simulation.
	SlotMinutes float64 `json:"slot_minutes"`
	// MissingMonths are those of which less than half is covered.
	MissingMonths []time.Month `json:"missing_months"`
	// FilledFraction is the part of the readings that was missing, and was taken from the day before.
	FilledFraction float64 `json:"filled_fraction"`
	// FilledPrices counts the prices that were.
	FilledPrices int `json:"filled_prices"`
	// TwoWayFraction is the part of the import that fell in a slot in which the same meter exported as much.
	TwoWayFraction float64 `json:"two_way_fraction"`
	// LeftOut has a sentence for each reason why some readings were not used.
	LeftOut []string `json:"left_out"`
}

// IsWholeYear says whether the estimate rests on a year, to within a day.
func (c Coverage) IsWholeYear() bool { return c.Days >= daysPerYear-1 }

// span is the time from one instant up to another.
type span struct{ from, until time.Time }

func (s span) length() time.Duration { return s.until.Sub(s.from) }

func (s span) intersect(other span) span {
	return span{instant.Later(s.from, other.from), instant.Earlier(s.until, other.until)}
}

// in gives the span's first and last day in a zone, as "from 1 May 2024 to 31 May 2024".
func (s span) in(zone *time.Location) string {
	const layout = "2 January 2006"
	return fmt.Sprintf("from %s to %s", s.from.In(zone).Format(layout), s.until.Add(-time.Second).In(zone).Format(layout))
}

// Dates gives the first and the last day, as "from 1 May 2024 to 31 May 2024".
func (c Coverage) Dates() string { return span{c.From, c.Until}.in(c.From.Location()) }

// chooseDays picks the longest stretch that has every household's readings and any downloaded prices, and
// of that at most the last year, so that no season counts twice.
func (q Question) chooseDays(households, prices []*track) (Coverage, error) {
	var c Coverage
	leaveOut := func(all, kept span, reason string) {
		const day = 24 * time.Hour
		if all.length()-kept.length() >= day {
			c.LeftOut = append(c.LeftOut, reason)
		}
	}
	common := households[0].stretches
	for _, h := range households[1:] {
		common = overlaps(common, h.stretches)
	}
	metered := longest(common)
	if metered.length() < minSpan {
		return c, noCommonDay(households, q.Zone)
	}
	widest := slices.MaxFunc(households, func(a, b *track) int { return cmp.Compare(a.extent().length(), b.extent().length()) })
	reason := "there is a gap of over two weeks. Only the longest stretch without one is used."
	if len(households) > 1 {
		reason = "not every home has all those days. Only the longest stretch that all have is used."
	}
	leaveOut(widest.extent(), metered, fmt.Sprintf("%q has readings %s, but %s", widest.id, widest.extent().in(q.Zone), reason))
	priced := metered
	if q.Prices.IsDownloaded() {
		if len(prices) == 0 || len(prices[0].stretches) == 0 {
			return c, errors.New("the download of prices has too few import prices; pass one for the days of the readings with --prices")
		}
		priced = longest(overlaps([]span{metered}, prices[0].stretches))
		mismatch := fmt.Sprintf("prices run %s, and the readings %s", prices[0].extent().in(q.Zone), metered.in(q.Zone))
		if priced.length() < minSpan {
			return c, fmt.Errorf("the %s; pass prices for the days of the readings with --prices", mismatch)
		}
		leaveOut(metered, priced, "The "+mismatch+". Only days that have both are used.")
	}
	lastYear := priced.intersect(span{priced.until.Add(-daysPerYear * 24 * time.Hour), priced.until})
	leaveOut(priced, lastYear, "Only the last 365 days are used, so that no season counts twice.")
	c.From = lastYear.from.In(q.Zone)
	c.Until = lastYear.until.In(q.Zone)
	return c, nil
}

// overlaps gives the times that lie in both of two lists of spans.
func overlaps(these, those []span) []span {
	var both []span
	for _, a := range these {
		for _, b := range those {
			if common := a.intersect(b); common.length() > 0 {
				both = append(both, common)
			}
		}
	}
	return both
}

// longest gives the longest of some spans and, of equal ones, the last. It is empty if there are none.
func longest(spans []span) span {
	var best span
	for _, s := range spans {
		if s.length() >= best.length() {
			best = s
		}
	}
	return best
}

func noCommonDay(households []*track, zone *time.Location) error {
	if len(households) == 1 {
		return fmt.Errorf("%q has less than a day of readings in a row; download more, and a year if you can", households[0].id)
	}
	var extents []string
	for _, h := range households {
		extents = append(extents, fmt.Sprintf("  %q has readings %s", h.id, h.extent().in(zone)))
	}
	return fmt.Errorf("the homes have no whole day in common:\n%s\nDownload the same days for each. "+
		"If the files are all of one home, say so with --household NAME", strings.Join(extents, "\n"))
}

// measure completes the coverage from the readings in use. It fails if too many of them were filled in.
func (c *Coverage) measure(table *series.Table, zone *time.Location) error {
	slotDays := table.Slot.Hours() / 24
	c.Days = float64(table.Len()) * slotDays
	c.SlotMinutes = table.Slot.Minutes()
	c.FilledPrices = table.FilledPrices
	c.TwoWayFraction = twoWayFraction(table)
	for h, id := range table.Households {
		filled := 0
		for i := range table.Len() {
			if table.IsEstimated(i, h) {
				filled++
			}
		}
		fraction := float64(filled) / float64(table.Len())
		if fraction > maxFilledFraction {
			return fmt.Errorf("%q lacks %.0f%% of its readings %s, which is too much to fill in; download them again, or other days",
				id, 100*fraction, c.Dates())
		}
		c.FilledFraction += fraction / float64(len(table.Households))
	}
	days := map[time.Month]float64{}
	for i := range table.Len() {
		days[table.Time(i).In(zone).Month()] += slotDays
	}
	const halfAMonth = 14
	for month := time.January; month <= time.December; month++ {
		if days[month] < halfAMonth {
			c.MissingMonths = append(c.MissingMonths, month)
		}
	}
	return nil
}

// twoWayFraction gives a table's [Coverage.TwoWayFraction].
func twoWayFraction(table *series.Table) float64 {
	var twoWayKWh, loadKWh float64
	for i, loads := range table.LoadKWh {
		for h, kWh := range loads {
			twoWayKWh += table.TwoWay(i, h)
			loadKWh += kWh
		}
	}
	if twoWayKWh == 0 {
		return 0
	}
	return twoWayKWh / loadKWh
}

// MissingSeasons names the seasons of which every month is missing. It gives none in a zone without
// summer time, since that does not show which half of the year is summer.
func (c Coverage) MissingSeasons() []string {
	offsetIn := func(month time.Month) int {
		_, seconds := time.Date(c.From.Year(), month, 15, 0, 0, 0, 0, c.From.Location()).Zone()
		return seconds
	}
	names := []string{"winter", "spring", "summer", "autumn"} // from December on
	switch {
	case offsetIn(time.January) == offsetIn(time.July):
		return nil
	case offsetIn(time.January) > offsetIn(time.July):
		names = slices.Concat(names[2:], names[:2])
	}
	var missingMonths [4]int
	for _, month := range c.MissingMonths {
		missingMonths[month%12/3]++
	}
	var seasons []string
	for i, name := range names {
		if missingMonths[i] == 3 {
			seasons = append(seasons, name)
		}
	}
	return seasons
}

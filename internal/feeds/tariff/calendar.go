package tariff

import (
	"slices"
	"time"

	"essd/internal/site"
)

// termsAt gives those of the first period in which a local time lies, or else the tariff's own.
func termsAt(t *site.Tariff, local time.Time) *site.Terms {
	year, month, day := local.Date()
	hour, minute, _ := local.Clock()
	since, kind := time.Duration(hour)*time.Hour+time.Duration(minute)*time.Minute, int(local.Weekday())
	if slices.ContainsFunc(t.Holidays, func(h site.Holiday) bool { return fallsOn(h, time.Date(year, month, day, 0, 0, 0, 0, time.UTC)) }) {
		kind = site.HolidayPlace
	}
	for i := range t.Periods {
		p := &t.Periods[i]
		inHours := since >= p.From && since < p.Until
		if p.Until <= p.From {
			inHours = since >= p.From || since < p.Until
		}
		if inHours && p.Days[kind] && p.Dates[month][day] {
			return &p.Terms
		}
	}
	return &t.Terms
}

func fallsOn(h site.Holiday, date time.Time) bool {
	switch year, month, day := date.Date(); {
	case h.Month == 0:
		return easter(year).AddDate(0, 0, h.Day).Equal(date)
	case h.Month != month:
		return false
	case h.Nth == 0:
		return h.Day == day && (h.Year == 0 || h.Year == year)
	case h.Nth < 0:
		return h.Weekday == date.Weekday() && date.AddDate(0, 0, 7).Month() != month
	default:
		return h.Weekday == date.Weekday() && (day+6)/7 == h.Nth
	}
}

// easter is the Western churches' Easter Sunday, by Gauss's rule with Lichtenberg's correction.
func easter(year int) time.Time {
	century, cycle := year/100, year%19
	moonShift, sunShift := 15+(3*century+3)/4-(8*century+13)/25, 2-(3*century+3)/4
	seed := (19*cycle + moonShift) % 30
	fullMoon, firstSunday := 21+seed-(seed+cycle/11)/29, 7-(year+year/4+sunShift)%7
	return time.Date(year, time.March, fullMoon+7-(fullMoon-firstSunday)%7, 0, 0, 0, 0, time.UTC)
}

// stepOf is a time within which a tariff's terms never change. Every zone is whole quarters of an hour from UTC.
func stepOf(t *site.Tariff) time.Duration {
	const quarter = 15 * time.Minute
	if slices.ContainsFunc(t.Periods, func(p site.Period) bool { return p.From%quarter != 0 || p.Until%quarter != 0 }) {
		return time.Minute
	}
	return quarter
}

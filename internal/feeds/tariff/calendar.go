package tariff

import (
	"slices"
	"time"

	"essd/internal/site"
)

// termsAt gives the terms of the first period in which a local time lies, or else the tariff's own.
func termsAt(t *site.Tariff, local time.Time) *site.Terms { return termsOf(t, periodAt(t, local)) }

// noPeriod stands for the index of a period, for a time that lies in none.
const noPeriod = -1

// termsOf gives the terms of the period with an index, or the tariff's own for [noPeriod].
func termsOf(t *site.Tariff, period int) *site.Terms {
	if period == noPeriod {
		return &t.Terms
	}
	return &t.Periods[period].Terms
}

// periodAt gives the index of the first of a tariff's periods in which a local time lies.
func periodAt(t *site.Tariff, local time.Time) int {
	hour, minute, _ := local.Clock()
	timeOfDay := time.Duration(hour)*time.Hour + time.Duration(minute)*time.Minute
	return periodOnDay(t, local, dayIndexOf(t, local), timeOfDay)
}

// periodOnDay is [periodAt] for any time of day on the day of a local time, whose index is that of [dayIndexOf].
func periodOnDay(t *site.Tariff, local time.Time, dayIndex int, timeOfDay time.Duration) int {
	for i := range t.Periods {
		p := &t.Periods[i]
		if p.HasTimeOfDay(timeOfDay) && onDay(p, local, dayIndex) {
			return i
		}
	}
	return noPeriod
}

// dayIndexOf gives the index in [site.Period.Days] of the day of a local time.
func dayIndexOf(t *site.Tariff, local time.Time) int {
	year, month, day := local.Date()
	for _, h := range t.Holidays {
		if fallsOn(h, time.Date(year, month, day, 0, 0, 0, 0, time.UTC)) {
			return site.HolidayIndex
		}
	}
	return int(local.Weekday())
}

// onDay says whether a period applies on the day of a local time, whose index is that of [dayIndexOf].
func onDay(p *site.Period, local time.Time, dayIndex int) bool {
	if !p.Days[dayIndex] {
		return false
	}
	_, month, day := local.Date()
	return p.Dates[month][day] || slices.ContainsFunc(p.Spans, func(span site.Stay) bool { return span.Holds(local) })
}

// fallsOn says whether a holiday is on a date, which is given as its midnight in UTC.
func fallsOn(h site.Holiday, date time.Time) bool {
	year, month, day := date.Date()
	switch {
	case h.Month == 0:
		return easter(year).AddDate(0, 0, h.Day).Equal(date)
	case h.Month != month:
		return false
	case h.Nth == 0:
		return h.Day == day && (h.Year == 0 || h.Year == year)
	case h.Nth < 0:
		inLastWeek := date.AddDate(0, 0, 7).Month() != month
		return h.Weekday == date.Weekday() && inLastWeek
	default:
		week := (day + 6) / 7 // from 1
		return h.Weekday == date.Weekday() && week == h.Nth
	}
}

// easter gives the Western churches' Easter Sunday, by Gauss's rule with Lichtenberg's correction.
func easter(year int) time.Time {
	century := year / 100
	lunarCycle := year % 19
	moonShift := 15 + (3*century+3)/4 - (8*century+13)/25
	sunShift := 2 - (3*century+3)/4
	seed := (19*lunarCycle + moonShift) % 30
	// These three are days of March, and may run on into April.
	fullMoon := 21 + seed - (seed+lunarCycle/11)/29
	firstSunday := 7 - (year+year/4+sunShift)%7
	easterSunday := fullMoon + 7 - (fullMoon-firstSunday)%7
	return time.Date(year, time.March, easterSunday, 0, 0, 0, 0, time.UTC)
}

// calendarStep gives a step of time within which a tariff's terms never change. Every zone is whole
// quarters of an hour from UTC.
func calendarStep(t *site.Tariff) time.Duration {
	const quarter = 15 * time.Minute
	offQuarter := func(p site.Period) bool { return p.From%quarter != 0 || p.Until%quarter != 0 }
	if slices.ContainsFunc(t.Periods, offQuarter) {
		return time.Minute
	}
	return quarter
}

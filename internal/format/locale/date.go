package locale

import (
	"strconv"
	"time"
)

// Date writes the day of t with the month's name, such as "14 March 2025". Like all of the locale's
// dates, it goes by t's own time zone.
func (l *Locale) Date(t time.Time) string { return l.Text("date.long", l.dateParts(t)) }

// ShortDate writes the day of t in digits, such as "14.03.2025".
func (l *Locale) ShortDate(t time.Time) string { return l.Text("date.short", l.dateParts(t)) }

// Day writes the day of t without its year, such as "14 March".
func (l *Locale) Day(t time.Time) string { return l.Text("date.day", l.dateParts(t)) }

// Weekday writes the short name of t's day of the week, such as "Fri".
func (l *Locale) Weekday(t time.Time) string {
	return l.Text("weekday."+strconv.Itoa(int(t.Weekday())), nil)
}

// ShortMonth writes the short name of t's month, such as "Mar".
func (l *Locale) ShortMonth(t time.Time) string {
	return l.Text("short_month."+strconv.Itoa(int(t.Month())), nil)
}

// Month writes the month and year of t, such as "March 2025".
func (l *Locale) Month(t time.Time) string { return l.Text("date.month", l.dateParts(t)) }

// Clock writes the hour and minute of t.
func (l *Locale) Clock(t time.Time) string { return l.Text("date.clock", l.dateParts(t)) }

// DateTime writes the day of t in digits, and its hour and minute.
func (l *Locale) DateTime(t time.Time) string {
	return l.Text("date.with_clock", Data{"Date": l.ShortDate(t), "Clock": l.Clock(t)})
}

// Days writes the days that a time touches, both included, such as "1 March 2025 to 31 March 2025".
// until is the first instant after that time, so a midnight belongs to the day before.
func (l *Locale) Days(from, until time.Time) string { return l.days(from, until, l.Date) }

// ShortDays is [Locale.Days] in digits.
func (l *Locale) ShortDays(from, until time.Time) string { return l.days(from, until, l.ShortDate) }

func (l *Locale) days(from, until time.Time, write func(time.Time) string) string {
	first := write(from)
	last := write(until.Add(-time.Nanosecond))
	if first == last || !until.After(from) {
		return first
	}
	return l.Text("date.span", Data{"From": first, "To": last})
}

// dateParts returns the placeholders for a language's forms of dates.
func (l *Locale) dateParts(t time.Time) Data {
	return Data{
		"Year":   t.Format("2006"),
		"Month":  l.Text("month."+strconv.Itoa(int(t.Month())), nil),
		"MM":     t.Format("01"),
		"Day":    t.Format("2"),
		"DD":     t.Format("02"),
		"HH":     t.Format("15"),
		"Hour12": t.Format("3"),
		"AMPM":   t.Format("PM"),
		"Minute": t.Format("04"),
	}
}

package config

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

var (
	dayNames   = strings.Fields("sunday monday tuesday wednesday thursday friday saturday")
	monthNames = strings.Fields("january february march april may june july august september october november december")
	// ordinals has the [site.Holiday.Nth] of each word in a rule such as "last mon of may".
	ordinals = map[string]int{"first": 1, "second": 2, "third": 3, "fourth": 4, "last": -1}
)

const (
	// leapYear has every date, so a date without a year is parsed in it.
	leapYear = 2000
	// maxDaysFromEaster bounds a rule such as "easter+1", in both directions.
	maxDaysFromEaster = 70
)

// readPeriod reads one item of a tariff's `periods`. It inherits the terms that it does not set.
func readPeriod(s *yamlfile.Section, inherited site.Terms, zone *time.Location) site.Period {
	var p site.Period
	p.Name = s.Text("name", "", yamlfile.NotEmpty)
	p.From = yamlfile.Parsed(s, "from", 0, parseTimeOfDay)
	p.Until = yamlfile.Parsed(s, "until", 0, parseTimeOfDay)
	p.Terms = readTerms(s, inherited, zone)
	if s.Has("from") || s.Has("until") {
		s.Require(`from: "07:00"`, `until: "22:00"`)
	}
	readPeriodDays(&p, s)
	readPeriodDates(&p, s, zone)
	if !slices.ContainsFunc([]string{"import_price", "export_price", "import", "export", negativeSpotKey}, s.Has) {
		s.Fail("", "this period changes no price; add one, such as `import_price: 0.45`")
	}
	return p
}

// readPeriodDays reads the key `days`. Without it, a period applies on every day.
func readPeriodDays(p *site.Period, s *yamlfile.Section) {
	listed := s.Texts("days", func(text string) error {
		if strings.EqualFold(text, "holiday") {
			p.Days[site.HolidayIndex] = true
			return nil
		}
		weekdays, err := parseNameRange(text, dayNames)
		for _, weekday := range weekdays {
			p.Days[weekday] = true
		}
		return err
	})
	if listed == nil {
		for i := range p.Days {
			p.Days[i] = true
		}
	}
}

// readPeriodDates reads the keys `months` and `dates`. Without either, a period applies all year.
func readPeriodDates(p *site.Period, s *yamlfile.Section, zone *time.Location) {
	addMonth := func(index int) {
		dates := &p.Dates[index+1]
		for i := range dates {
			dates[i] = true
		}
	}
	months := s.Texts("months", func(text string) error {
		indexes, err := parseNameRange(text, monthNames)
		for _, index := range indexes {
			addMonth(index)
		}
		return err
	})
	seasons := s.Texts("dates", func(text string) error {
		if namesYear.MatchString(text) {
			span, err := parseSpan(text, zone)
			if err == nil {
				p.Spans = append(p.Spans, span)
			}
			return err
		}
		dates, err := parseSeason(text)
		for _, date := range dates {
			p.Dates[date.Month()][date.Day()] = true
		}
		return err
	})
	if p.Spans != nil && p.Dates != (site.Period{}).Dates {
		s.Fail("dates", "dates with a year do not go with months or seasons; list each year's days, such as "+
			"[2025-11-01 to 2026-02-28, 2026-11-01 to 2027-02-28], or keep the season and date its price: "+datedPriceRemedy)
	}
	if months == nil && seasons == nil {
		for index := range monthNames {
			addMonth(index)
		}
	}
}

// indexOfName finds a name by its first three letters or more. It gives -1 if there is none.
func indexOfName(name string, names []string) int {
	name = strings.TrimSpace(name)
	if len(name) < 3 {
		return -1
	}
	return slices.IndexFunc(names, func(full string) bool { return strings.HasPrefix(full, name) })
}

// parseNameRange gives the indexes in names of one name, or of a range such as fri-mon, which may wrap around.
func parseNameRange(text string, names []string) ([]int, error) {
	firstName, lastName, isRange := strings.Cut(strings.ToLower(text), "-")
	if !isRange {
		lastName = firstName
	}
	first := indexOfName(firstName, names)
	last := indexOfName(lastName, names)
	if first < 0 || last < 0 {
		return nil, fmt.Errorf("%q is not known; write a name such as %.3s, or a range such as %.3s-%.3s", text, names[1], names[1], names[5])
	}
	var indexes []int
	for i := first; i != last; i = (i + 1) % len(names) {
		indexes = append(indexes, i)
	}
	return append(indexes, last), nil
}

// parseMonthDay reads a date such as 12-25, and gives it in [leapYear].
func parseMonthDay(text string) (time.Time, error) {
	return time.Parse(time.DateOnly, fmt.Sprintf("%d-%s", leapYear, text))
}

// parseSeason gives each date of a season such as "10-15 to 04-14", which may span the new year.
func parseSeason(text string) ([]time.Time, error) {
	from, until, _ := strings.Cut(text, " to ")
	first, firstErr := parseMonthDay(from)
	last, lastErr := parseMonthDay(until)
	if firstErr != nil || lastErr != nil {
		return nil, fmt.Errorf("%q is no season; write its first and last day, month first, such as 10-15 to 04-14, "+
			"or with years, such as 2025-06-15 to 2026-12-31", text)
	}
	var dates []time.Time
	date := first
	for !date.Equal(last) {
		dates = append(dates, date)
		date = date.AddDate(0, 0, 1)
		if date.Year() > leapYear {
			date = date.AddDate(-1, 0, 0)
		}
	}
	return append(dates, last), nil
}

// parseTimeOfDay gives the time since midnight. It takes 24:00 for 00:00.
func parseTimeOfDay(text string) (time.Duration, error) {
	if text == "24:00" {
		return 0, nil
	}
	if namesYear.MatchString(text) && strings.Contains(text, "-") {
		return 0, fmt.Errorf("%q is no time of day; for a period's days write `dates: from 2025-07-01`, or `dates: 2025-06-15 to 2026-12-31`", text)
	}
	clock, err := time.Parse("15:04", text)
	if err != nil {
		return 0, fmt.Errorf("%q is no time of day; write one such as \"07:30\"", text)
	}
	return time.Duration(clock.Hour())*time.Hour + time.Duration(clock.Minute())*time.Minute, nil
}

func readHolidays(tariff *yamlfile.Section) []site.Holiday {
	var holidays []site.Holiday
	tariff.Texts("holidays", func(text string) error {
		holiday, err := parseHoliday(text)
		holidays = append(holidays, holiday)
		return err
	})
	return holidays
}

func parseHoliday(text string) (site.Holiday, error) {
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		return site.Holiday{Year: date.Year(), Month: date.Month(), Day: date.Day()}, nil
	}
	if date, err := parseMonthDay(text); err == nil {
		return site.Holiday{Month: date.Month(), Day: date.Day()}, nil
	}
	if holiday, ok := parseEasterRule(strings.ToLower(text)); ok {
		return holiday, nil
	}
	if holiday, ok := parseWeekdayRule(strings.ToLower(text)); ok {
		return holiday, nil
	}
	return site.Holiday{}, fmt.Errorf("%q is no holiday; write it like 12-25, 2027-04-26, easter+1 or last mon of may", text)
}

// parseEasterRule reads a holiday such as "easter" or "easter - 2".
func parseEasterRule(text string) (holiday site.Holiday, ok bool) {
	offset, isEaster := strings.CutPrefix(strings.ReplaceAll(text, " ", ""), "easter")
	if !isEaster {
		return site.Holiday{}, false
	}
	if offset == "" {
		return site.Holiday{}, true
	}
	days, err := strconv.Atoi(offset)
	if err != nil || days < -maxDaysFromEaster || days > maxDaysFromEaster {
		return site.Holiday{}, false
	}
	return site.Holiday{Day: days}, true
}

// parseWeekdayRule reads a holiday such as "last mon of may".
func parseWeekdayRule(text string) (holiday site.Holiday, ok bool) {
	words := strings.Fields(text)
	if len(words) != 4 || words[2] != "of" {
		return site.Holiday{}, false
	}
	nth := ordinals[words[0]]
	weekday := indexOfName(words[1], dayNames)
	month := indexOfName(words[3], monthNames)
	if nth == 0 || weekday < 0 || month < 0 {
		return site.Holiday{}, false
	}
	return site.Holiday{Nth: nth, Weekday: time.Weekday(weekday), Month: time.Month(month + 1)}, true
}

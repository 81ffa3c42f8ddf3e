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
)

// placeOf finds a name by its first three letters or more, and is -1 for none.
func placeOf(name string, names []string) int {
	name = strings.TrimSpace(name)
	return slices.IndexFunc(names, func(full string) bool { return len(name) >= 3 && strings.HasPrefix(full, name) })
}

// eachBetween visits the places of a name, or of a range such as fri-mon, which may wrap around.
func eachBetween(text string, names []string, visit func(place int)) error {
	firstName, lastName, isRange := strings.Cut(strings.ToLower(text), "-")
	first, last := placeOf(firstName, names), placeOf(lastName, names)
	if !isRange {
		last = first
	}
	if first < 0 || last < 0 {
		return fmt.Errorf("%q is not known; write a name such as %.3s, or a range such as %.3s-%.3s", text, names[1], names[1], names[5])
	}
	for visit(first); first != last; visit(first) {
		first = (first + 1) % len(names)
	}
	return nil
}

// leapYear has every date.
const leapYear = "2000-"

func readPeriod(s *yamlfile.Section, around site.Terms) site.Period {
	p := site.Period{From: readTimeOfDay(s, "from"), Until: readTimeOfDay(s, "until"), Terms: readTerms(s, around)}
	if s.Has("from") || s.Has("until") {
		s.Require(`from: "07:00"`, `until: "22:00"`)
	}
	if s.Texts("days", func(text string) error {
		if strings.EqualFold(text, "holiday") {
			p.Days[site.HolidayPlace] = true
			return nil
		}
		return eachBetween(text, dayNames, func(place int) { p.Days[place] = true })
	}) == nil {
		p.Days = [8]bool(slices.Repeat([]bool{true}, 8))
	}
	wholeMonth := func(place int) { p.Dates[place+1] = [32]bool(slices.Repeat([]bool{true}, 32)) }
	months := s.Texts("months", func(text string) error { return eachBetween(text, monthNames, wholeMonth) })
	dates := s.Texts("dates", func(text string) error {
		from, until, _ := strings.Cut(text, " to ")
		first, firstErr := time.Parse(time.DateOnly, leapYear+from)
		last, lastErr := time.Parse(time.DateOnly, leapYear+until)
		if firstErr != nil || lastErr != nil {
			return fmt.Errorf("%q is no season; write its first and last day, month first, such as 10-15 to 04-14", text)
		}
		if last.Before(first) {
			last = last.AddDate(0, 0, 366)
		}
		for ; !first.After(last); first = first.AddDate(0, 0, 1) {
			date := first
			if date.Year() > 2000 { // back to the year that has every date
				date = date.AddDate(0, 0, -366)
			}
			p.Dates[date.Month()][date.Day()] = true
		}
		return nil
	})
	if months == nil && dates == nil {
		for place := range monthNames {
			wholeMonth(place)
		}
	}
	if !slices.ContainsFunc([]string{"import_price", "export_price", "import", "export"}, s.Has) {
		s.Fail("", "this period changes no price; add one, such as `import_price: 0.45`")
	}
	return p
}

func readTimeOfDay(s *yamlfile.Section, key string) (since time.Duration) {
	s.Text(key, "", func(text string) error {
		at, err := time.Parse("15:04", text)
		if since = time.Duration(at.Hour())*time.Hour + time.Duration(at.Minute())*time.Minute; err != nil && text != "24:00" {
			return fmt.Errorf("%q is no time of day; write one such as \"07:30\"", text)
		}
		return nil
	})
	return since
}

func parseHoliday(text string) (site.Holiday, error) {
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		return site.Holiday{Year: date.Year(), Month: date.Month(), Day: date.Day()}, nil
	}
	if date, err := time.Parse(time.DateOnly, leapYear+text); err == nil {
		return site.Holiday{Month: date.Month(), Day: date.Day()}, nil
	}
	lower := strings.ToLower(text)
	if after, isEaster := strings.CutPrefix(strings.ReplaceAll(lower, " ", ""), "easter"); isEaster {
		if days, err := strconv.Atoi(after); after == "" || err == nil && days >= -70 && days <= 70 {
			return site.Holiday{Day: days}, nil
		}
	}
	if words := strings.Fields(lower); len(words) == 4 && words[2] == "of" {
		nth := map[string]int{"first": 1, "second": 2, "third": 3, "fourth": 4, "last": -1}[words[0]]
		if weekday, month := placeOf(words[1], dayNames), placeOf(words[3], monthNames); nth != 0 && weekday >= 0 && month >= 0 {
			return site.Holiday{Nth: nth, Weekday: time.Weekday(weekday), Month: time.Month(month + 1)}, nil
		}
	}
	return site.Holiday{}, fmt.Errorf("%q is no holiday; write it like 12-25, 2027-04-26, easter+1 or last mon of may", text)
}

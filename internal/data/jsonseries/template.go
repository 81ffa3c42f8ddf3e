package jsonseries

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// TokenPlaceholder stands for the secret in an address, a header or a body.
const TokenPlaceholder = "{token}"

var (
	// placeholder leaves the braces of JSON and GraphQL alone, since no quote, brace or space follows its colon.
	placeholder = regexp.MustCompile(`\{token\}|\{(from|until|day):([^\s{}"\\][^{}"\\]*)\}`)
	datePattern = regexp.MustCompile(`^(YYYY|MM|DD|hh|mm|ss|[-/.:_ TZ])+$`)
)

// Dates is how a request names the time that it asks for.
type Dates int

// A request names no time, a span with {from:…} and {until:…}, or one day with {day:…}.
const (
	NoDates Dates = iota
	SpanDates
	DayDates
)

// DatesIn says how the templates of a request name a time.
func DatesIn(templates ...string) Dates {
	dates := NoDates
	for _, match := range placeholder.FindAllStringSubmatch(strings.Join(templates, "\n"), -1) {
		switch match[1] {
		case "day":
			return DayDates
		case "from", "until":
			dates = SpanDates
		}
	}
	return dates
}

// CheckTemplate refuses a placeholder for a date whose format is not known.
func CheckTemplate(template string) error {
	for _, match := range placeholder.FindAllStringSubmatch(template, -1) {
		_, known := formatTime(time.Time{}, match[2])
		if match[0] != TokenPlaceholder && !known {
			return fmt.Errorf("%s has no known format; write iso, unix, unix_ms, or a pattern such as YYYY-MM-DDThh:mm", match[0])
		}
	}
	return nil
}

// Filling is what takes the place of the placeholders. The times are written in their own zone, and the day is that of From.
type Filling struct {
	From, Until time.Time
	Token       string
}

// Fill replaces the placeholders of a template that has passed [CheckTemplate]. escape makes a text fit for its place.
func Fill(template string, f Filling, escape func(string) string) string {
	year, month, day := f.From.Date()
	times := map[string]time.Time{"from": f.From, "until": f.Until, "day": time.Date(year, month, day, 0, 0, 0, 0, f.From.Location())}
	if times["day"].Day() != day { // the clocks have skipped midnight
		times["day"] = times["day"].Add(time.Hour)
	}
	return placeholder.ReplaceAllStringFunc(template, func(found string) string {
		if found == TokenPlaceholder {
			return escape(f.Token)
		}
		match := placeholder.FindStringSubmatch(found)
		text, _ := formatTime(times[match[1]], match[2])
		// A pattern's slashes are the user's, and may part the steps of a path.
		parts := strings.Split(text, "/")
		for i, part := range parts {
			parts[i] = escape(part)
		}
		return strings.Join(parts, "/")
	})
}

func formatTime(t time.Time, format string) (text string, known bool) {
	switch format {
	case "iso":
		return t.Format(time.RFC3339), true
	case "unix":
		return strconv.FormatInt(t.Unix(), 10), true
	case "unix_ms":
		return strconv.FormatInt(t.UnixMilli(), 10), true
	}
	fields := strings.NewReplacer(
		"YYYY", t.Format("2006"), "MM", t.Format("01"), "DD", t.Format("02"),
		"hh", t.Format("15"), "mm", t.Format("04"), "ss", t.Format("05"),
	)
	return fields.Replace(format), datePattern.MatchString(format)
}

package parse

import (
	"strings"
	"time"
)

// DaySeconds is the length of a day on which the clocks do not change.
const DaySeconds = 24 * 60 * 60

// Stamp is a date, a time of day, or both, as a cell gives them.
type Stamp struct {
	HasDate, HasClock, HasOffset bool
	// ClockSeconds count from midnight, and reach a whole day for 24:00.
	ClockSeconds, OffsetSeconds int

	date   [3]int // as written
	order  Order  // if the spelling shows it
	dotted bool
}

// token is a number or a word, with the last sign before it.
type token struct {
	sign           byte
	number, digits int
	word           string
}

const maxTokens = 16

// ParseStamp reads a date, a time of day or both. It does not read [ParseCount]'s plain numbers.
func ParseStamp(text string) (Stamp, bool) {
	if len(text) >= len("2006-01-02T15:04:05Z") && text[10] == 'T' {
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return stampOf(t, true), true
		}
	}
	var room [maxTokens]token
	tokens, ok := tokenize(Fold(text), room[:0])
	if !ok || len(tokens) == 0 {
		return Stamp{}, false
	}
	if weekdays[tokens[0].word] { // which may also be a month: mar
		if s, ok := parseTokens(tokens[1:]); ok && s.HasDate {
			return s, true
		}
	}
	return parseTokens(tokens)
}

func stampOf(t time.Time, hasOffset bool) Stamp {
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	_, offset := t.Zone()
	return Stamp{
		HasDate: true, HasClock: true, HasOffset: hasOffset, ClockSeconds: hour*3600 + minute*60 + second, OffsetSeconds: offset,
		date: [3]int{year, int(month), day}, order: YearFirst,
	}
}

var meridiems = strings.NewReplacer("a.m.", "am", "p.m.", "pm", "a. m.", "am", "p. m.", "pm")

func tokenize(text string, tokens []token) (_ []token, ok bool) {
	if strings.HasSuffix(text, "m.") {
		text = meridiems.Replace(text)
	}
	var sign byte
	for i := 0; i < len(text); {
		from, t := i, token{sign: sign}
		switch c := text[i]; {
		case isDigit(c):
			for ; i < len(text) && isDigit(text[i]); i++ {
				t.number, t.digits = t.number*10+int(text[i]-'0'), t.digits+1
			}
		case isLetter(c):
			for i < len(text) && isLetter(text[i]) {
				i++
			}
			t.word = text[from:i]
		case c == '[' && i > 0 && strings.HasSuffix(text, "]") && strings.Contains(text[i:], "/"): // RFC 9557
			return tokens, true
		case strings.IndexByte(" -/.:,+()'_", c) >= 0:
			if i++; c != ' ' || sign == 0 {
				sign = c
			} else if sign == '-' || sign == '.' { // not an offset, nor a fraction
				sign = ' '
			}
			continue
		default:
			return nil, false
		}
		switch sign = 0; {
		case t.word == "h":
			sign = ':'
		case fillers[t.word]:
			sign = ' '
		case len(tokens) == maxTokens:
			return nil, false
		default:
			tokens = append(tokens, t)
		}
	}
	return tokens, true
}

func parseTokens(tokens []token) (s Stamp, ok bool) {
	if len(tokens) >= 2 && (tokens[1].sign == ':' || isMeridiem(tokens[1])) {
		if tokens = s.readClock(tokens); len(tokens) >= 3 {
			tokens = s.readDate(tokens)
		}
	} else if tokens = s.readDate(tokens); s.HasDate && !s.HasClock {
		tokens = s.readClock(tokens)
	}
	if s.HasClock {
		tokens = s.readOffset(tokens)
	}
	return s, len(tokens) == 0 && (s.HasDate || s.HasClock)
}

func isMeridiem(t token) bool { return t.word == "am" || t.word == "pm" }

// readDate, like its fellows, gives the tokens that are left: all of them if they do not fit.
func (s *Stamp) readDate(tokens []token) []token {
	if len(tokens) >= 2 && tokens[0].digits == 8 && tokens[1].sign == ' ' {
		n := tokens[0].number
		s.date, s.order = [3]int{n / 1e4, n / 100 % 100, n % 100}, YearFirst
		_, s.HasDate = s.Wall(YearFirst)
		return tokens[1:]
	}
	if len(tokens) < 3 {
		return tokens
	}
	a, b, c := tokens[0], tokens[1], tokens[2]
	if b.sign == ':' || c.sign == ':' || b.sign == ',' && a.word == "" || c.word != "" || b.digits > 2 || a.digits == 3 || a.digits > 4 || c.digits == 3 || c.digits > 4 {
		return tokens
	}
	s.date, s.dotted = [3]int{a.number + months[a.word], b.number + months[b.word], c.number}, b.sign == '.'
	switch {
	case a.digits == 4:
		s.order = YearFirst
	case c.digits == 1:
		return tokens
	case a.word != "":
		s.order = MonthFirst
	case b.word != "":
		s.order = DayFirst
	}
	for _, order := range orders {
		if _, valid := s.Wall(order); valid {
			s.HasDate = true
			return tokens[3:]
		}
	}
	return tokens
}

func (s *Stamp) readClock(tokens []token) []token {
	if len(tokens) == 0 || tokens[0].word != "" {
		return tokens
	}
	var parts [3]int
	rest := tokens[1:]
	switch n := tokens[0].number; tokens[0].digits {
	case 1, 2:
		parts[0] = n
		for i := 1; i < len(parts) && len(rest) > 0 && (rest[0].sign == ':' || rest[0].sign == '.') && rest[0].word == "" && rest[0].digits <= 2; i++ {
			parts[i], rest = rest[0].number, rest[1:]
		}
		if len(tokens)-len(rest) == len(parts) && len(rest) > 0 && (rest[0].sign == '.' || rest[0].sign == ',') && rest[0].word == "" {
			rest = rest[1:] // a fraction of a second
		}
	case 4:
		parts = [3]int{n / 100, n % 100}
	case 6:
		parts = [3]int{n / 1e4, n / 100 % 100, n % 100}
	default:
		return tokens
	}
	if len(rest) > 0 && isMeridiem(rest[0]) {
		if parts[0] > 12 {
			return tokens
		}
		if parts[0] %= 12; rest[0].word == "pm" {
			parts[0] += 12
		}
		rest = rest[1:]
	}
	seconds := parts[0]*3600 + parts[1]*60 + parts[2]
	if parts[1] > 59 || parts[2] > 59 || seconds > DaySeconds {
		return tokens
	}
	s.HasClock, s.ClockSeconds = true, seconds
	return rest
}

func (s *Stamp) readOffset(tokens []token) []token {
	skipName := func() {
		if len(tokens) == 0 {
			return
		}
		if minutes, known := zoneMinutes[tokens[0].word]; known {
			if tokens = tokens[1:]; !s.HasOffset {
				s.HasOffset, s.OffsetSeconds = true, minutes*60
			}
		}
	}
	skipName()
	if len(tokens) == 0 || tokens[0].word != "" || tokens[0].sign != '+' && tokens[0].sign != '-' {
		return tokens
	}
	hours, minutes, rest := tokens[0].number, 0, tokens[1:]
	switch {
	case tokens[0].digits == 4:
		hours, minutes = hours/100, hours%100
	case len(rest) > 0 && rest[0].sign == ':' && rest[0].digits == 2:
		minutes, rest = rest[0].number, rest[1:]
	}
	if tokens[0].digits > 4 || hours > 14 || minutes > 59 {
		return tokens
	}
	if s.HasOffset, s.OffsetSeconds = true, hours*3600+minutes*60; tokens[0].sign == '-' {
		s.OffsetSeconds = -s.OffsetSeconds
	}
	tokens = rest
	skipName()
	return tokens
}

// At is the stamp's date with another's time of day.
func (s Stamp) At(clock Stamp) Stamp {
	s.HasClock, s.ClockSeconds, s.HasOffset, s.OffsetSeconds = clock.HasClock, clock.ClockSeconds, clock.HasOffset, clock.OffsetSeconds
	return s
}

// Wall is what the clock on the wall showed, in Unix seconds as if that were UTC. The order counts
// only where the spelling leaves it open. It fails for a date that does not exist.
func (s Stamp) Wall(order Order) (wall int64, valid bool) {
	if s.order != Unordered {
		order = s.order
	}
	var year, month, day int
	switch order {
	case DayFirst:
		day, month, year = s.date[0], s.date[1], s.date[2]
	case MonthFirst:
		month, day, year = s.date[0], s.date[1], s.date[2]
	case YearFirst:
		year, month, day = s.date[0], s.date[1], s.date[2]
	case Unordered:
	}
	switch { // as POSIX strptime reads two digits
	case year < 69:
		year += 2000
	case year < 100:
		year += 1900
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return t.Unix() + int64(s.ClockSeconds), 1 <= month && month <= 12 && t.Day() == day
}

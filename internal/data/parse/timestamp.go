package parse

import "time"

// Timestamp reads a written date, a time of day, or both, with any offset from UTC. It reports
// false for any other text, which includes the plain numbers of [NumericTime].
func Timestamp(text string) (Stamp, bool) {
	mayBeRFC3339 := len(text) >= len("2006-01-02T15:04:05Z") && text[len("2006-01-02")] == 'T'
	if mayBeRFC3339 {
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			stamp := stampOf(t)
			stamp.HasOffset = true
			return stamp, true
		}
	}
	var buffer [maxTokens]token
	tokens, ok := tokenize(Fold(text), buffer[:0])
	if !ok || len(tokens) == 0 {
		return Stamp{}, false
	}
	if stamp, ok := parseTokens(tokens); ok {
		return stamp, true
	}
	return parseBesideWeekday(tokens)
}

// parseBesideWeekday reads a date with a weekday before it, after it or after its time of day. It tries
// each word that may be one, since "mar" is a month too.
func parseBesideWeekday(tokens []token) (Stamp, bool) {
	const dateTokens = 3
	var buffer [maxTokens]token
	for i, t := range tokens {
		isBesideDate := i == 0 || i == dateTokens || i == len(tokens)-1
		if !isBesideDate || !weekdays[t.word] {
			continue
		}
		others := append(buffer[:0], tokens[:i]...)
		others = append(others, tokens[i+1:]...)
		if stamp, ok := parseTokens(others); ok && stamp.HasDate {
			return stamp, true
		}
	}
	return Stamp{}, false
}

func parseTokens(tokens []token) (s Stamp, ok bool) {
	clockFirst := len(tokens) >= 2 && (tokens[1].sign == ':' || tokens[1].isAMOrPM())
	if clockFirst {
		tokens = s.readClock(tokens)
		if len(tokens) >= 3 {
			tokens = s.readDate(tokens)
		}
	} else {
		tokens = s.readDate(tokens)
		if s.HasDate {
			tokens = s.readClock(tokens)
		}
	}
	// After an hour without minutes, as in 00-01, a hyphen leads to the end of a range.
	endsRange := s.isBareHour && len(tokens) == 1 && tokens[0].isNumberAfter("-") && tokens[0].digits <= 2
	if s.HasClock && !endsRange {
		tokens = s.readOffset(tokens)
	}
	return s, len(tokens) == 0 && (s.HasDate || s.HasClock)
}

// readDate takes a date from the start of the tokens, and returns the rest: all of them if there
// is none.
func (s *Stamp) readDate(tokens []token) []token {
	if len(tokens) >= 2 && tokens[0].digits == len(compactDate) && tokens[1].sign == ' ' {
		n := tokens[0].number
		s.date = [3]int{n / 1e4, n / 100 % 100, n % 100}
		s.order = YearFirst
		_, s.HasDate = s.Wall(YearFirst)
		return tokens[1:]
	}
	if len(tokens) < 3 {
		return tokens
	}
	first := tokens[0]
	second := tokens[1]
	third := tokens[2]
	if !mayBeDate(first, second, third) {
		return tokens
	}
	s.date = [3]int{first.number + months[first.word], second.number + months[second.word], third.number}
	s.dotted = second.sign == '.'
	switch {
	case first.digits == 4:
		s.order = YearFirst
	case third.digits == 1: // no year, but perhaps an OBIS code such as 1.8.0
		return tokens
	case !first.isNumber():
		s.order = MonthFirst
	case !second.isNumber():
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

// mayBeDate reports whether three tokens have the punctuation and the lengths of a date.
func mayBeDate(first, second, third token) bool {
	isClock := second.sign == ':' || third.sign == ':'
	isDecimal := second.sign == ',' && first.isNumber()
	if isClock || isDecimal || !third.isNumber() {
		return false
	}
	return mayBeDayOrYear(first) && second.digits <= 2 && mayBeDayOrYear(third)
}

func mayBeDayOrYear(t token) bool { return t.digits <= 2 || t.digits == 4 }

// readClock takes a time of day from the start of the tokens, and returns the rest: all of them if
// there is none.
func (s *Stamp) readClock(tokens []token) []token {
	if len(tokens) == 0 || !tokens[0].isNumber() {
		return tokens
	}
	var hour, minute, second int
	n := tokens[0].number
	rest := tokens[1:]
	switch tokens[0].digits {
	case 1, 2:
		hour = n
		minute, second, rest = readMinuteAndSecond(rest)
	case 4:
		hour = n / 100
		minute = n % 100
	case 6:
		hour = n / 1e4
		minute = n / 100 % 100
		second = n % 100
	default:
		return tokens
	}
	s.isBareHour = tokens[0].digits <= 2 && len(rest) == len(tokens)-1
	s.hasAMOrPM = len(rest) > 0 && rest[0].isAMOrPM()
	if s.hasAMOrPM {
		if hour > 12 {
			return tokens
		}
		hour %= 12
		if rest[0].word == "pm" {
			hour += 12
		}
		rest = rest[1:]
	}
	seconds := hour*hourSeconds + minute*60 + second
	if minute > 59 || second > 59 || seconds > DaySeconds {
		return tokens
	}
	s.HasClock = true
	s.ClockSeconds = seconds
	return rest
}

// readMinuteAndSecond takes what follows an hour, as far as it is there. It drops a fraction of a
// second.
func readMinuteAndSecond(tokens []token) (minute, second int, rest []token) {
	if !startsWithClockPart(tokens) {
		return 0, 0, tokens
	}
	minute = tokens[0].number
	tokens = tokens[1:]
	if !startsWithClockPart(tokens) {
		return minute, 0, tokens
	}
	second = tokens[0].number
	tokens = tokens[1:]
	if len(tokens) > 0 && tokens[0].isNumberAfter(".,") {
		tokens = tokens[1:]
	}
	return minute, second, tokens
}

func startsWithClockPart(tokens []token) bool {
	return len(tokens) > 0 && tokens[0].isNumberAfter(":.") && tokens[0].digits <= 2
}

// readOffset takes an offset such as +01:00, CET or GMT+5:30 from the start of the tokens, and
// returns the rest.
func (s *Stamp) readOffset(tokens []token) []token {
	tokens = s.readZoneAbbreviation(tokens)
	if len(tokens) == 0 || !tokens[0].isNumberAfter("+-") {
		return tokens
	}
	first := tokens[0]
	rest := tokens[1:]
	hours := first.number
	minutes := 0
	switch {
	case first.digits == 4:
		hours = first.number / 100
		minutes = first.number % 100
	case len(rest) > 0 && rest[0].sign == ':' && rest[0].digits == 2:
		minutes = rest[0].number
		rest = rest[1:]
	}
	if first.digits > 4 || hours > 14 || minutes > 59 {
		return tokens
	}
	s.HasOffset = true
	s.OffsetSeconds = hours*hourSeconds + minutes*60
	if first.sign == '-' {
		s.OffsetSeconds = -s.OffsetSeconds
	}
	return s.readZoneAbbreviation(rest)
}

// readZoneAbbreviation takes a name such as CET from the start of the tokens, and returns the
// rest. The name gives the offset unless the stamp has one already.
func (s *Stamp) readZoneAbbreviation(tokens []token) []token {
	if len(tokens) == 0 {
		return tokens
	}
	minutes, known := zoneMinutes[tokens[0].word]
	if !known {
		return tokens
	}
	if !s.HasOffset {
		s.HasOffset = true
		s.OffsetSeconds = minutes * 60
	}
	return tokens[1:]
}

package parse

import "time"

const hourSeconds = 60 * 60

// DaySeconds is the length of a day on which the clocks do not change.
const DaySeconds = 24 * hourSeconds

// Stamp is a date, a time of day, or both, as a cell gives them.
type Stamp struct {
	HasDate, HasClock, HasOffset bool
	// ClockSeconds is the time of day. It counts from midnight, and reaches a whole day for 24:00.
	ClockSeconds int
	// OffsetSeconds is by how much the stamp is ahead of UTC.
	OffsetSeconds int

	date   [3]int // in the order written
	order  Order  // if the format shows it
	dotted bool

	isBareHour bool // the time of day has no minutes
	hasAMOrPM  bool
}

// stampOf converts a time. The caller sets HasOffset if the text gave one.
func stampOf(t time.Time) Stamp {
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	_, offset := t.Zone()
	return Stamp{
		HasDate:       true,
		HasClock:      true,
		ClockSeconds:  hour*hourSeconds + minute*60 + second,
		OffsetSeconds: offset,
		date:          [3]int{year, int(month), day},
		order:         YearFirst,
	}
}

// WithClock returns the stamp's date with another stamp's time of day and offset.
func (s Stamp) WithClock(clock Stamp) Stamp {
	s.HasClock = clock.HasClock
	s.ClockSeconds = clock.ClockSeconds
	s.isBareHour = clock.isBareHour
	s.hasAMOrPM = clock.hasAMOrPM
	s.HasOffset = clock.HasOffset
	s.OffsetSeconds = clock.OffsetSeconds
	return s
}

// Wall returns the wall-clock time, in Unix seconds as if the clock showed UTC. The order counts
// only where the stamp's format leaves it open. Wall reports false for a date that does not exist.
func (s Stamp) Wall(order Order) (wall int64, valid bool) {
	if s.order != Unordered {
		order = s.order
	}
	year, month, day := s.yearMonthDay(order)
	switch { // as POSIX strptime reads two digits
	case year < 69:
		year += 2000
	case year < 100:
		year += 1900
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	valid = 1 <= month && month <= 12 && midnight.Day() == day
	return midnight.Unix() + int64(s.ClockSeconds), valid
}

func (s Stamp) yearMonthDay(order Order) (year, month, day int) {
	switch order {
	case DayFirst:
		return s.date[2], s.date[1], s.date[0]
	case MonthFirst:
		return s.date[2], s.date[0], s.date[1]
	case YearFirst:
		return s.date[0], s.date[1], s.date[2]
	default:
		return 0, 0, 0
	}
}

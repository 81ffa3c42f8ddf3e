package meters

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/telemetry"
)

const (
	// ArrayTimeout is the longest night, since many inverters sleep until sunrise.
	ArrayTimeout = 20 * time.Hour
	// CounterTimeout outlasts the slowest meters, which send their counters hourly.
	CounterTimeout = 3 * time.Hour
	// maxNamed is how many silent meters an alarm names.
	maxNamed = 10
)

const (
	frozenRemark  = "it repeats one value, whatever the batteries do"
	invalidRemark = "it marks its power as not valid"
)

// SilentAlarm is the alarm for the named households of a site, whose meters are silent or stale. It is empty if there are none.
func SilentAlarm(silent []string, households int) string {
	if len(silent) == 0 {
		return ""
	}
	named := silent[:min(len(silent), maxNamed)]
	return fmt.Sprintf("%d of %d are silent or stale, such as %s", len(silent), households, strings.Join(named, ", "))
}

// GridAlarm is empty unless the site's grid meter is silent, frozen or beyond its range. running is how
// long the daemon has run, which must have given a silent meter time to report.
func (s *Set) GridAlarm(now time.Time, running time.Duration) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var cause string
	switch {
	case s.grid == nil:
	case s.grid.beyondRange:
		cause = s.grid.lastError
	case running >= s.cfg.StaleAfter:
		cause = s.grid.whySilent(now, s.cfg.StaleAfter)
	}
	if cause == "" {
		return ""
	}
	return cause + "; the battery follows the households' meters"
}

// ArrayAlarm is empty unless the meter of a shared array has been silent for longer than a night,
// all of which the daemon has been running. Of several such arrays it names the last.
func (s *Set) ArrayAlarm(now time.Time, running time.Duration) string {
	if running < ArrayTimeout {
		return ""
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, a := range slices.Backward(s.cfg.Solar) {
		m := s.byName[telemetry.SolarMeter(a.ID)]
		cause := m.whySilent(now, ArrayTimeout)
		stillCounts := now.Sub(m.counters.Position().CountedAt()) <= ArrayTimeout
		switch {
		case cause != "" && m.invalid && stillCounts:
			return a.ID + ": " + cause + "; an inverter may not be answering, and its yield is not being credited"
		case cause != "":
			return a.ID + ": " + cause + "; its owners are not being credited"
		}
	}
	return ""
}

// whySilent says why the meter has given no usable power within a timeout, or is empty if it has.
func (m *meter) whySilent(now time.Time, timeout time.Duration) string {
	if m.freeze.frozen {
		return frozenRemark
	}
	switch {
	case now.Sub(m.powerAt) <= max(timeout, m.staleAfter):
		return ""
	case m.invalid:
		return invalidRemark
	}
	return cmp.Or(m.lastError, "it is silent or stale")
}

// CounterAlarm is empty unless a meter sends its power but has not sent its counters for hours, all
// of which the daemon has been running.
func (s *Set) CounterAlarm(now time.Time, running time.Duration) string {
	if running < CounterTimeout {
		return ""
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []string
	for name, m := range s.byName {
		countedAt := m.counters.Position().CountedAt()
		stoppedCounting := !countedAt.IsZero() && now.Sub(countedAt) > CounterTimeout
		if stoppedCounting && !m.stale(now) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("%d meters send power but no longer their counters, so their energy is not being booked, such as %s", len(names), slices.Min(names))
}

// ImplausibleAlarm is empty unless a meter or a household has lately sent a figure beyond its range.
func (s *Set) ImplausibleAlarm(now time.Time) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []string
	for name, m := range s.byName {
		if m.refusedLately(now) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	first := slices.Min(names)
	message := first + ": " + s.byName[first].refused.first + "; check its unit and scale or, for a power that is real, raise the meter's max_kw"
	if len(names) > 1 {
		message += fmt.Sprintf("; `essd meters` shows all %d such meters", len(names))
	}
	return message
}

// DisagreementAlarm is empty unless the grid meter and the other meters disagree. A grid meter that
// is silent or frozen has [Set.GridAlarm] instead.
func (s *Set) DisagreementAlarm(now time.Time) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.grid == nil || !s.grid.usable(now) {
		return ""
	}
	return s.grid.crossCheck.Alarm()
}

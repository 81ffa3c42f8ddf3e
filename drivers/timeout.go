package drivers

import "time"

const (
	// requestTimeout is the usual wait for an answer, and slowTimeout that for a unit that needs longer.
	requestTimeout = time.Second
	slowTimeout    = 5 * time.Second
	// trialInterval is how often a silent unit behind Modbus TCP may hold prompt ones up for slowTimeout.
	trialInterval = 10 * time.Minute
)

// pace is how a unit answered its last request.
type pace int

const (
	paceUnknown pace = iota
	pacePrompt
	// paceSlow answered, but after the usual time-out.
	paceSlow
	paceSilent
)

// unit is what a link knows of one unit id.
type unit struct {
	pace pace
	// rest is the pause on an RTU line in which its reply may still come. Its failure is nil if there is none.
	rest pause
	// triedAt is when it was last given slowTimeout at the cost of other units.
	triedAt time.Time
}

func (l *link) unit(id uint8) *unit {
	if l.units[id] == nil {
		l.units[id] = new(unit)
	}
	return l.units[id]
}

func (l *link) anyUnitIs(p pace) bool {
	for _, u := range l.units {
		if u.pace == p {
			return true
		}
	}
	return false
}

// timeoutFor is how long the next request waits for a unit. A silent unit may be slow or dead, and
// gets longer only where that does not keep others waiting. On an RTU line with prompt units, a
// slow one shows itself by its late reply.
func (l *link) timeoutFor(u *unit) time.Duration {
	long := max(l.usualTimeout, slowTimeout)
	switch {
	case u.pace == paceSlow, l.unhurried && !l.isRTU() && len(l.units) == 1:
		return long
	case u.pace != paceSilent && l.client != nil:
		return l.settings.Timeout
	case u.pace != paceSilent && l.anyUnitIs(paceSlow):
		return long
	case u.pace != paceSilent:
		return l.usualTimeout
	case !l.anyUnitIs(pacePrompt):
		return long
	case !l.isRTU() && (u.triedAt.IsZero() || l.now().Sub(u.triedAt).Abs() >= trialInterval):
		u.triedAt = l.now()
		return long
	}
	return l.usualTimeout
}

// answered notes how long a unit's answer took.
func (l *link) answered(u *unit, took time.Duration) {
	u.pace = pacePrompt
	if took > l.usualTimeout*3/4 {
		u.pace = paceSlow
	}
}

// heardLateReply takes the units that were given up on a moment ago for slow ones.
func (l *link) heardLateReply() {
	for _, u := range l.units {
		if u.pace == paceSilent && u.rest.failure != nil {
			u.pace = paceSlow
		}
	}
}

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
	// backoff is the time on an RTU line in which its reply may still come.
	backoff backoff
	// triedAt is when it was last given slowTimeout at the cost of other units.
	triedAt time.Time
	// beforeOther is the unit's [Dialect.BeforeOtherUnit].
	beforeOther time.Duration
}

// unit gives what the link knows of a unit id, and adds the id if it is new.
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

// timeoutFor gives how long the next request waits for a unit.
func (l *link) timeoutFor(u *unit) time.Duration {
	long := max(l.usualTimeout, slowTimeout)
	aloneOnTCP := !l.isRTU() && len(l.units) == 1
	switch {
	case u.pace == paceSlow:
		return long
	case l.unhurried && aloneOnTCP:
		return long
	case u.pace == paceSilent:
		return l.timeoutForSilent(u, long)
	case l.client != nil: // another time-out would cost a new connection
		return l.settings.Timeout
	case l.anyUnitIs(paceSlow):
		return long
	}
	return l.usualTimeout
}

// timeoutForSilent gives the wait for a unit that may be slow or dead. The unit gets the long one
// where that keeps no others waiting, and behind Modbus TCP also in a rare trial, which this notes.
// On an RTU line with prompt units, a slow one shows itself by its late reply.
func (l *link) timeoutForSilent(u *unit, long time.Duration) time.Duration {
	if !l.anyUnitIs(pacePrompt) {
		return long
	}
	if l.isRTU() {
		return l.usualTimeout
	}
	trialIsDue := u.triedAt.IsZero() || l.now().Sub(u.triedAt).Abs() >= trialInterval
	if !trialIsDue {
		return l.usualTimeout
	}
	u.triedAt = l.now()
	return long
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
		if u.pace == paceSilent && u.backoff.failure != nil {
			u.pace = paceSlow
		}
	}
}

package sunspec

import (
	"math"
	"time"

	"essd/drivers"
)

const (
	// A limit that rises waits, since its register may wear out. One that falls never waits.
	raiseInterval     = 5 * time.Second
	leastRaisePercent = 0.5
	// roundingPercent is how far a device may round the percentage that it was given.
	roundingPercent = 1
)

// standingLimit is a limit that somebody else has set, such as an installer's 70%.
type standingLimit struct {
	percent float64
	// seconds is the time-out that it came with. Zero is for good.
	seconds float64
}

// outputLimit is essd's limit on an inverter's output. It shares its registers with any standing
// limit, which it stays under and puts back.
type outputLimit struct {
	conn *drivers.Conn
	// held is true from the first write of a limit until it has been lifted.
	held     bool
	standing *standingLimit // nil if there is none

	// sentPercent is the last percentage that was sent, and sentAt when the device acknowledged it.
	// The time is zero if it did not.
	sentPercent float64
	sentAt      time.Time
	// seenPercent is what was in force at the last look, or nil.
	seenPercent *float64
	// timerUnkept means that the device does not keep a setting of the time-out.
	timerUnkept bool
}

// ownSeconds is essd's time-out, by which its limits are told from those of others.
func (l *outputLimit) ownSeconds() float64 {
	return timerWord(l.conn.RevertAfter)
}

func (l *outputLimit) hasOwnTimer(c limitControls) bool {
	return l.ownSeconds() > 0 && c.is(c.at.seconds, l.ownSeconds())
}

// observe works out whose limit the device has.
func (l *outputLimit) observe(c limitControls) {
	percent := c.inForce()
	switch {
	case l.held:
		l.observeWhileHeld(c)
	case percent == nil:
		l.standing = nil
	case l.hasOwnTimer(c): // left by an earlier run
		l.held = true
		l.sentPercent = *percent
		l.standing = revertsTo(c)
	default:
		l.standing = l.asStanding(c)
	}
	l.seenPercent = percent
}

// observeWhileHeld notices a limit that somebody else has set or ended since the last reading.
func (l *outputLimit) observeWhileHeld(c limitControls) {
	percent := c.inForce()
	if percent == nil {
		timedOut := l.conn.Now().Sub(l.sentAt) >= l.conn.RevertAfter
		if l.seenPercent != nil && !timedOut {
			l.standing = nil
		}
		return
	}
	unchanged := l.seenPercent != nil && *l.seenPercent == *percent
	stillStanding := l.standing != nil && l.standing.percent == *percent
	if unchanged || stillStanding || l.isAsSent(*percent) {
		return
	}
	// A higher value may also be the least that the device allows, unless it had accepted essd's.
	accepted := l.seenPercent != nil && l.isAsSent(*l.seenPercent)
	if *percent < l.sentPercent || accepted {
		l.standing = l.asStanding(c)
	}
}

// isAsSent reports whether a percentage is the last one sent, as the device may have rounded it.
func (l *outputLimit) isAsSent(percent float64) bool {
	return math.Abs(percent-l.sentPercent) <= roundingPercent
}

// asStanding takes the limit in force for somebody else's. One of 100% is none.
func (l *outputLimit) asStanding(c limitControls) *standingLimit {
	standing := standingLimit{percent: *c.inForce()}
	if standing.percent >= 100 {
		return nil
	}
	if c.hasTimer() && !l.hasOwnTimer(c) {
		standing.seconds = *c.value(c.at.seconds)
	}
	return &standing
}

// revertsTo is the standing limit that the device goes back to after the time-out, or nil.
func revertsTo(c limitControls) *standingLimit {
	if !c.canRevert() || !c.is(c.at.revertEnabled, 1) {
		return nil
	}
	percent := *c.value(c.at.revertPercent)
	if percent >= 100 {
		return nil
	}
	return &standingLimit{percent: percent}
}

// timerSeconds is the time-out to set. Where essd's would end a standing limit too, the standing
// limit keeps its own.
func (l *outputLimit) timerSeconds(c limitControls) float64 {
	switch {
	case !c.hasTimer():
		return 0
	case l.standing != nil && !c.canRevert():
		return l.standing.seconds
	}
	return l.ownSeconds()
}

// keeps is how long the device would keep a limit that is not repeated. Zero is for good.
func (l *outputLimit) keeps(c limitControls) time.Duration {
	preview := *l // a reading must not make this process the holder of a limit
	preview.observe(c)
	if l.timerUnkept {
		return 0
	}
	return time.Duration(preview.timerSeconds(c)) * time.Second
}

// set limits the output to a percentage of the rating, or to the standing limit if that is lower.
func (l *outputLimit) set(c limitControls, percent float64) error {
	l.observe(c)
	percent = c.roundedDown(percent)
	if l.standing != nil && percent >= l.standing.percent {
		if !l.held {
			return nil
		}
		percent = l.standing.percent
	}
	if !l.due(c, percent) {
		return nil
	}
	if !l.held && l.standing != nil {
		l.conn.Log.Info().Float64("percent", l.standing.percent).Msg("the inverter has a standing output limit, which is put back after curtailment")
	}
	l.held = true
	l.sentAt = time.Time{}
	if err := l.arm(c); err != nil {
		return err
	}
	l.sentPercent = percent
	err := c.apply(
		setting{point: c.at.percent, value: percent, when: drivers.Always},
		setting{point: c.at.enabled, value: 1, when: c.at.enableWhen})
	if err != nil {
		return err
	}
	l.sentAt = l.conn.Now()
	return nil
}

// due says whether a percentage has to be written now.
func (l *outputLimit) due(c limitControls, percent float64) bool {
	inForce := c.inForce()
	if !l.held || l.sentAt.IsZero() || inForce == nil {
		return true
	}
	if percent < l.sentPercent || percent < *inForce-roundingPercent {
		return true
	}
	since := l.conn.Now().Sub(l.sentAt)
	timeout := time.Duration(l.timerSeconds(c)) * time.Second
	needsRepeat := timeout > 0 && since >= drivers.RepeatFor(timeout)
	if since < 0 || needsRepeat {
		return true
	}
	risesEnough := percent >= min(l.sentPercent, *inForce)+leastRaisePercent
	return risesEnough && since >= raiseInterval
}

// arm sets the time-out, and what follows it.
func (l *outputLimit) arm(c limitControls) error {
	var settings []setting
	if c.at.reverts {
		percent := 100.0
		enabled := 0.0
		if l.standing != nil {
			percent = l.standing.percent
			enabled = 1
		}
		settings = append(settings,
			setting{point: c.at.revertPercent, value: percent, when: drivers.Stored, optional: true},
			setting{point: c.at.revertEnabled, value: enabled, when: drivers.Stored, optional: true})
	}
	settings = append(settings, setting{point: c.at.seconds, value: l.timerSeconds(c), when: drivers.Stored, optional: true})
	err := c.apply(settings...)
	l.timerUnkept = c.unkept
	return err
}

// lift ends essd's limit, whether this process or an earlier one set it.
func (l *outputLimit) lift(c limitControls) error {
	l.observe(c)
	if !l.held {
		return nil
	}
	settings := []setting{
		{point: c.at.enabled, value: 0, when: drivers.IfDifferent},
		{point: c.at.percent, value: 100, when: drivers.IfDifferent},
	}
	l.sentPercent = 100
	if l.standing != nil {
		settings = []setting{
			{point: c.at.percent, value: l.standing.percent, when: drivers.IfDifferent},
			{point: c.at.seconds, value: l.standing.seconds, when: drivers.Stored, optional: true},
			{point: c.at.enabled, value: 1, when: c.at.enableWhen},
		}
		l.sentPercent = l.standing.percent
	}
	l.sentAt = time.Time{}
	if err := c.apply(settings...); err != nil {
		return err
	}
	l.held = false
	return nil
}

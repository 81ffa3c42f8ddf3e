package counter

// state says how far a counter's position can be trusted, which decides what a large step means.
//
//	unread --first reading--> unproven --rise--> counting
//	unproven --restart--> resumedUnproven --accepted reading--> unproven or counting
//	counting --restart--> resumed --accepted reading--> counting
//
// A change of source makes any counter unread. In each state but that one, a [Run] of readings may
// be waiting for a [Verdict].
type state int

const (
	// unread has no position yet. The energy of a meter that stays so is integrated from its power.
	unread state = iota
	// unproven has not risen from its first reading, which may itself be wrong.
	unproven
	// counting has risen, and its position is a reading that this process has accepted.
	counting
	// resumed has its position from an earlier run, or from a fitter's record. The clock may not
	// show how long ago that was.
	resumed
	// resumedUnproven is resumed for a counter that had not risen yet.
	resumedUnproven
)

// state works the counter's state out from its fields, whose stored form is fixed.
func (c *Counter) state() state {
	switch {
	case c.At.IsZero():
		return unread
	case c.Unproven && c.readSinceStart:
		return unproven
	case c.Unproven:
		return resumedUnproven
	case c.readSinceStart:
		return counting
	}
	return resumed
}

func (s state) isUnproven() bool { return s == unproven || s == resumedUnproven }

func (s state) isResumed() bool { return s == resumed || s == resumedUnproven }

// IsUnread reports whether the counter has yet to accept its first reading.
func (c *Counter) IsUnread() bool { return c.state() == unread }

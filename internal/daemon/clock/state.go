package clock

// state is how far the site's time can be relied on.
type state int

const (
	// unsetFirstRun: the system's clock has shown no plausible time since the start, and the site
	// has never run. The site's time is only a lower bound.
	unsetFirstRun state = iota
	// unsetSinceLastRun is unsetFirstRun for a site that has run. Its time counts on from the end of that run.
	unsetSinceLastRun
	// holdOff: the machine has booted at about the time at which it stopped, so NTP may yet set its clock.
	holdOff
	// jumpedInHoldOff is jumped during a hold-off, by a step that NTP's first setting does not explain.
	jumpedInHoldOff
	// jumped: the system's clock has left the site's, and that has not lasted long enough to be accepted.
	jumped
	// trusted: the site's time is the system's. Only in this state are slots settled.
	trusted
)

func (s state) isUnset() bool { return s == unsetFirstRun || s == unsetSinceLastRun }

func (s state) inHoldOff() bool { return s == holdOff || s == jumpedInHoldOff }

// hasPendingJump says whether the system's clock and the site's differ.
func (s state) hasPendingJump() bool { return s != trusted && s != holdOff }

// afterJump is the state once the system's clock has left the site's.
func (s state) afterJump() state {
	switch s {
	case trusted:
		return jumped
	case holdOff:
		return jumpedInHoldOff
	default:
		return s
	}
}

// afterAgreement is the state once the site's time is the system's again.
func (s state) afterAgreement() state {
	if s.inHoldOff() {
		return holdOff
	}
	return trusted
}

// afterHoldOff is the state once a hold-off has ended.
func (s state) afterHoldOff() state {
	switch s {
	case holdOff:
		return trusted
	case jumpedInHoldOff:
		return jumped
	default:
		return s
	}
}

package clock

import "time"

// Step is a jump of the system's clock that the site's time has followed.
type Step struct {
	// Whatever was stamped after Since is out by By, which is negative for a step back.
	Since time.Time
	By    time.Duration
	// To is the site's time just after the step.
	To time.Time
}

// Move corrects a time that was stamped before the step. It keeps the order of stamps, and leaves none in the future.
func (s Step) Move(stamp time.Time) time.Time {
	if s.By > 0 && stamp.After(s.Since) {
		stamp = stamp.Add(s.By)
	}
	if stamp.After(s.To) {
		return s.To
	}
	return stamp
}

// String gives the size of the step, to the second.
func (s Step) String() string { return s.By.Round(time.Second).String() }

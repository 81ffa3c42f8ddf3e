package curtail

import (
	"errors"
	"fmt"

	"essd/drivers"
)

// Status is the limiter at the last tick.
type Status struct {
	// LimitW is the most that the panels may give together, and Cause why. LimitW is nil while they are free.
	LimitW *float64 `json:"limit_w"`
	Cause  string   `json:"cause,omitempty"`
	// HeldBackW is an estimate, which takes the sun to be as it was when the panels were last free.
	HeldBackW float64 `json:"held_back_w"`
	// Errors say which inverters cannot be limited, and why. Risk names one whose limit has no time-out.
	Errors []string `json:"errors,omitempty"`
	Risk   string   `json:"-"`
}

// Status gives the limiter as of the last [Limiter.Limit].
func (l *Limiter) Status() (s Status) {
	if l.limit != nil {
		s.LimitW = new(l.limit.maxW)
		s.Cause = string(l.limit.cause)
	}
	if l.binds() {
		s.HeldBackW = max(l.limit.freeW-l.total.solarW, 0)
	}
	for _, i := range l.inverters {
		err := i.problem()
		plainBattery := i.Battery != NoBattery && errors.Is(err, drivers.ErrCannotCurtail) && l.CanLimit()
		if err != nil && l.wanted && !plainBattery {
			s.Errors = append(s.Errors, fmt.Sprintf("%s: %s", i.Name, err))
		}
		if i.mode == modeLimited && i.usable() && i.reading.KeepsLimit == 0 {
			s.Risk = i.Name + " has no time-out for its limit: if the gateway fails, its solar power stays turned down"
		}
	}
	return s
}

package hil

import "time"

// load is a home or a solar inverter. Its powers are positive when it consumes.
type load struct {
	netW func(time.Time) float64
	// wantedW is what netW gave at the last look.
	wantedW float64
	limit   outputLimit
	// netWh is what has flowed.
	netWh float64
}

// limitedW is the power that the load has on the grid, under its output limit.
func (l *load) limitedW(t time.Time) float64 {
	maxW, limited := l.limit.at(t)
	if limited {
		return max(l.wantedW, -maxW)
	}
	return l.wantedW
}

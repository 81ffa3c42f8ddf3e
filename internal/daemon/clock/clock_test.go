package clock

import (
	"testing"
	"time"
)

var start = time.Date(2025, 1, 30, 0, 0, 0, 0, time.UTC)

// machine has run since start, and its system clock is out by clockError.
type machine struct {
	elapsed, clockError time.Duration
}

func (m *machine) boot(lastRun time.Time, lastUptime time.Duration) *Clock {
	return New(Options{
		System:    func() time.Time { return start.Add(m.elapsed + m.clockError) },
		Uptime:    func() time.Duration { return m.elapsed },
		NotBefore: start.AddDate(-1, 0, 0), LastRun: lastRun, LastUptime: lastUptime,
	})
}

// phase is some minutes in which the system's clock is out by the same amount.
type phase struct {
	clockError time.Duration
	minutes    int
	want       state
	wantStep   time.Duration
}

func TestTheClockPassesThroughItsStates(t *testing.T) {
	const to1970 = -55 * 365 * day
	justNow := start.Add(-time.Minute)
	for name, c := range map[string]struct {
		lastRun    time.Time
		lastUptime time.Duration
		// The first phase is the boot.
		phases []phase
	}{
		"a new site in 1970": {phases: []phase{
			{to1970, 0, unsetFirstRun, 0}, {to1970, 2000, unsetFirstRun, 0}, {0, 1, trusted, 366 * day},
		}},
		"a restart in 1970": {lastRun: justNow, phases: []phase{
			{to1970, 0, unsetSinceLastRun, 0}, {0, 1, trusted, time.Minute},
		}},
		"a restart decades ahead": {lastRun: justNow, phases: []phase{
			{-to1970, 0, unsetSinceLastRun, 0}, {-to1970, 2000, unsetSinceLastRun, 0},
		}},
		"a small step": {phases: []phase{
			{0, 0, trusted, 0}, {5 * time.Second, 1, trusted, 0},
		}},
		"a jump that is taken back": {phases: []phase{
			{0, 0, trusted, 0}, {time.Hour, 10, jumped, 0}, {0, 1, trusted, 0},
		}},
		"a jump that lasts": {phases: []phase{
			{0, 0, trusted, 0}, {time.Hour, 10, jumped, 0}, {time.Hour, 1, trusted, time.Hour},
		}},
		"a second jump, which starts the wait anew": {phases: []phase{
			{0, 0, trusted, 0}, {time.Hour, 9, jumped, 0}, {2 * time.Hour, 10, jumped, 0}, {2 * time.Hour, 1, trusted, 2 * time.Hour},
		}},
		"an unusual jump": {phases: []phase{
			{0, 0, trusted, 0}, {100 * day, 24 * 60, jumped, 0}, {100 * day, 1, trusted, 100 * day},
		}},
		"a quick reboot": {lastRun: justNow, lastUptime: time.Hour, phases: []phase{
			{0, 0, holdOff, 0}, {0, 29, holdOff, 0}, {0, 1, trusted, 0},
		}},
		"a reboot that NTP corrects": {lastRun: justNow, lastUptime: time.Hour, phases: []phase{
			{0, 0, holdOff, 0}, {6 * time.Hour, 1, trusted, 6 * time.Hour},
		}},
		"a jump that ends within a hold-off": {lastRun: justNow, lastUptime: time.Hour, phases: []phase{
			{0, 0, holdOff, 0}, {-time.Hour, 5, jumpedInHoldOff, 0}, {0, 1, holdOff, 0},
		}},
		"a jump that outlasts a hold-off": {lastRun: justNow, lastUptime: time.Hour, phases: []phase{
			{0, 0, holdOff, 0}, {100 * day, 29, jumpedInHoldOff, 0}, {100 * day, 1, jumped, 0},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			m := &machine{clockError: c.phases[0].clockError}
			clock := m.boot(c.lastRun, c.lastUptime)
			for i, p := range c.phases {
				m.clockError = p.clockError
				var stepped time.Duration
				for range p.minutes {
					m.elapsed += time.Minute
					step, _ := clock.Check()
					stepped += step.By
				}
				if clock.state != p.want {
					t.Errorf("after phase %d the state is %d, want %d", i, clock.state, p.want)
				}
				if stepped != p.wantStep {
					t.Errorf("in phase %d it steps by %s, want %s", i, stepped, p.wantStep)
				}
			}
		})
	}
}

package notify

import "time"

const (
	firstRetry   = 30 * time.Second
	longestRetry = 30 * time.Minute
	// failuresForAlarm lets a server be away for a minute or so.
	failuresForAlarm = 3
)

// backoff spaces out the attempts at something that fails. The zero value has not failed, and is due.
type backoff struct {
	failures int
	// lastErr is nil unless the last attempt failed.
	lastErr error
	// notBefore is an uptime.
	notBefore time.Duration
}

func (b *backoff) isDue(uptime time.Duration) bool { return uptime >= b.notBefore }

func (b *backoff) needsAlarm() bool { return b.failures >= failuresForAlarm }

// record takes the result of an attempt.
func (b *backoff) record(err error, uptime time.Duration) {
	if err == nil {
		*b = backoff{}
		return
	}
	b.notBefore = uptime + doubled(firstRetry, b.failures, longestRetry)
	b.failures++
	b.lastErr = err
}

// hurry makes the next attempt due at once. An alarm stays until one succeeds.
func (b *backoff) hurry() { b.notBefore = 0 }

// doubled doubles a duration some times, but gives no more than the limit.
func doubled(d time.Duration, times int, limit time.Duration) time.Duration {
	for i := 0; i < times && d < limit; i++ {
		d *= 2
	}
	return min(d, limit)
}

// Package instant picks between two times, which the built-in min and max cannot do.
package instant

import "time"

// Earlier gives the earlier of two times, or a if they are the same instant. The zero time is earlier than any other.
func Earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// Later gives the later of two times, or a if they are the same instant.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

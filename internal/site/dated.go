package site

import (
	"slices"
	"time"
)

// Dated is a value that changes on dates, such as a price. Its steps are in the order of time, and each
// holds until the next begins. The first holds from the start of time. A nil Dated is not set.
type Dated[T any] []Step[T]

// Step is one of the values of a [Dated].
type Step[T any] struct {
	// From is the local midnight at which the value begins to hold. It is zero for the first step.
	From  time.Time
	Value T
}

// Always gives a [Dated] that never changes.
func Always[T any](value T) Dated[T] { return Dated[T]{{Value: value}} }

// At gives the value that holds at a time, or the zero value if none is set.
func (d Dated[T]) At(t time.Time) T {
	for _, step := range slices.Backward(d) {
		if !t.Before(step.From) {
			return step.Value
		}
	}
	var unset T
	return unset
}

// Values lists the values in the order of time.
func (d Dated[T]) Values() []T {
	var values []T
	for _, step := range d {
		values = append(values, step.Value)
	}
	return values
}

// Changes lists the times at which one value follows another, the earliest first.
func (d Dated[T]) Changes() []time.Time {
	var times []time.Time
	for _, step := range d {
		if !step.From.IsZero() {
			times = append(times, step.From)
		}
	}
	return times
}

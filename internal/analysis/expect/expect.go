// Package expect has the assertions that the tests of backtests, plans and reports share. Only tests import it.
//
// Start with [Equal] and [Near]. Each function checks one fact, names it by what, and on a failure says
// what it got and what it wanted, and lets the test go on. NaN passes no check of a number.
package expect

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// Equal checks that two values are deeply equal.
func Equal[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if !cmp.Equal(got, want) {
		tb.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// Near checks that a number is within a tolerance of another.
func Near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	AllNear(tb, what, []float64{got}, []float64{want}, tolerance)
}

// AllNear checks that two lists are as long, and each number within a tolerance of its counterpart.
func AllNear(tb testing.TB, what string, got, want []float64, tolerance float64) {
	tb.Helper()
	isNear := func(x, y float64) bool { return math.Abs(x-y) <= tolerance }
	if !slices.EqualFunc(got, want, isNear) {
		tb.Errorf("%s: got %v, want %v ± %g", what, got, want, tolerance)
	}
}

// Number is what the checks of a bound take.
type Number interface{ ~int | ~int64 | ~float64 }

// Above checks that got > bound.
func Above[T Number](tb testing.TB, what string, got, bound T) {
	tb.Helper()
	checkBound(tb, got > bound, what, got, "above", bound)
}

// Below checks that got < bound.
func Below[T Number](tb testing.TB, what string, got, bound T) {
	tb.Helper()
	checkBound(tb, got < bound, what, got, "below", bound)
}

// AtLeast checks that got >= bound.
func AtLeast[T Number](tb testing.TB, what string, got, bound T) {
	tb.Helper()
	checkBound(tb, got >= bound, what, got, "at least", bound)
}

// AtMost checks that got <= bound.
func AtMost[T Number](tb testing.TB, what string, got, bound T) {
	tb.Helper()
	checkBound(tb, got <= bound, what, got, "at most", bound)
}

func checkBound[T Number](tb testing.TB, holds bool, what string, got T, relation string, bound T) {
	tb.Helper()
	if !holds {
		tb.Errorf("%s: got %v, want %s %v", what, got, relation, bound)
	}
}

// Contains checks that a text has each of some parts.
func Contains(tb testing.TB, what, got string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			tb.Errorf("%s: want %q in\n%.3000s", what, part, got)
		}
	}
}

// Lacks checks that a text has none of some parts.
func Lacks(tb testing.TB, what, got string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if strings.Contains(got, part) {
			tb.Errorf("%s: want no %q in\n%.3000s", what, part, got)
		}
	}
}

// Error checks that there is an error, that it wraps kind unless that is nil, and that its text has each of some parts.
func Error(tb testing.TB, what string, got, kind error, parts ...string) {
	tb.Helper()
	if got == nil {
		tb.Errorf("%s: got no error, want one", what)
		return
	}
	if kind != nil && !errors.Is(got, kind) {
		tb.Errorf("%s: got %v, want %v", what, got, kind)
	}
	Contains(tb, what, got.Error(), parts...)
}

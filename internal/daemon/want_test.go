package daemon

import (
	"strings"
	"testing"
)

type number interface {
	~int | ~int64 | ~uint64 | ~float64
}

// wantBetween wants a number from low to high, both included.
func wantBetween[T number](tb testing.TB, what string, got, low, high T) {
	tb.Helper()
	if inRange := got >= low && got <= high; !inRange {
		tb.Errorf("%s: got %v, want %v to %v", what, got, low, high)
	}
}

func wantNear[T number](tb testing.TB, what string, got, want, tolerance T) {
	tb.Helper()
	wantBetween(tb, what, got, want-tolerance, want+tolerance)
}

func wantAtLeast[T number](tb testing.TB, what string, got, low T) {
	tb.Helper()
	if enough := got >= low; !enough {
		tb.Errorf("%s: got %v, want at least %v", what, got, low)
	}
}

func wantAtMost[T number](tb testing.TB, what string, got, high T) {
	tb.Helper()
	if within := got <= high; !within {
		tb.Errorf("%s: got %v, want at most %v", what, got, high)
	}
}

func wantText(tb testing.TB, what, got, part string) {
	tb.Helper()
	if !strings.Contains(got, part) {
		tb.Errorf("%s: got %q, want %q in it", what, got, part)
	}
}

// wantError wants an error that has a text, and ends the test without one.
func wantError(tb testing.TB, what string, err error, part string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("%s: got no error, want one with %q", what, part)
	}
	wantText(tb, what, err.Error(), part)
}

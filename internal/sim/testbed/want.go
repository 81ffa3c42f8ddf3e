package testbed

// Reporter is a test, or one run of a property.
type Reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

// WantEqual reports a value that differs from the one wanted, and lets the test go on.
func WantEqual[T comparable](r Reporter, what string, got, want T) {
	r.Helper()
	if got != want {
		r.Errorf("%s: got %v, want %v", what, got, want)
	}
}

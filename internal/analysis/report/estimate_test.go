package report

import (
	"testing"
	"time"
)

func TestMissingMonthsAreNamedInRuns(t *testing.T) {
	for want, months := range map[string][]time.Month{
		"October to August":            {1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12},
		"January":                      {1},
		"March, December to January":   {1, 3, 12},
		"February to April, September": {2, 3, 4, 9},
	} {
		if got := monthRuns(months); got != want {
			t.Errorf("%v: got %q, want %q", months, got, want)
		}
	}
}

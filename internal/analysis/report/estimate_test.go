package report

import (
	"testing"
	"time"

	"essd/internal/analysis/estimate"
)

func TestAnEstimateSaysWhenEssdDoesWorse(t *testing.T) {
	e := Estimate{Answer: &estimate.Answer{Currency: "EUR"}}
	e.Battery.Saving = 82.4
	for otherSaving, want := range map[float64]string{
		96:   "Here essd does worse, by 14 EUR a year.",
		81.6: "Here essd adds nothing to the battery's saving.",
		70.6: "Here essd adds 11 EUR a year.",
	} {
		if got := e.leadOver(otherSaving); got != want {
			t.Errorf("against %g: got %q, want %q", otherSaving, got, want)
		}
	}
}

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

func TestALifeIsNotRoundedBelowItsPayback(t *testing.T) {
	e := Estimate{Answer: &estimate.Answer{Currency: "EUR"}}
	got := e.payback(estimate.Investment{Price: 900, Gain: 30, LifeYears: 5.4, PaybackYears: new(5.2)})
	want := "The price of 900 EUR is paid back in 5.2 years, and after 5.4 years you are 30 EUR ahead."
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

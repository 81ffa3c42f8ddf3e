package statement

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestAPeriodIsReadInTheSitesZone(t *testing.T) {
	zone := time.FixedZone("east", 10*3600)
	day := func(year int, month time.Month, day int) time.Time {
		return time.Date(year, month, day, 0, 0, 0, 0, zone)
	}
	for period, want := range map[string]ledger.Query{
		"open":             {Open: true},
		"last":             {LastClosed: true},
		"all":              {},
		"2025":             {From: day(2025, 1, 1), Until: day(2026, 1, 1)},
		"2025-12":          {From: day(2025, 12, 1), Until: day(2026, 1, 1)},
		"2025-Q1":          {From: day(2025, 1, 1), Until: day(2025, 4, 1)},
		"2025-q4":          {From: day(2025, 10, 1), Until: day(2026, 1, 1)},
		"2025-01..2025-06": {From: day(2025, 1, 1), Until: day(2025, 7, 1)},
		"2024-Q3..2025":    {From: day(2024, 7, 1), Until: day(2026, 1, 1)},
		"2024-02-29":       {From: day(2024, 2, 29), Until: day(2024, 3, 1)},
	} {
		got, err := ParseQuery(period, "flat", zone)
		testbed.Must(t, err)
		want.Household = "flat"
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: -want +got:\n%s", period, diff)
		}
	}
}

func TestAnUnknownPeriodIsRefused(t *testing.T) {
	for _, period := range []string{
		"", "March", "2025-13", "2025-02-29", "1969", "9999",
		"2025-Q0", "2025-Q5", "2025-Q", "2025-01-Q1", "2025..", "..2025", "2025-02..2025-01", "2024..2025..2026", "last..open",
	} {
		if got, err := ParseQuery(period, "", time.UTC); err == nil {
			t.Errorf("%q gives %+v, want an error", period, got)
		}
	}
}

func FuzzParseQuery(f *testing.F) {
	for _, period := range []string{"last", "2025-Q1", "2025-01..2025-06", "2025-03-14..2025-03-13"} {
		f.Add(period)
	}
	f.Fuzz(func(t *testing.T, period string) {
		q, err := ParseQuery(period, "", time.UTC)
		isWord := period == "open" || period == "last" || period == "all"
		if err == nil && !isWord && !q.Until.After(q.From) {
			t.Errorf("%q gives %+v, want a time that ends after it begins", period, q)
		}
	})
}

package pricelist

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func minute(n int) time.Time { return at("2026-01-01T00:00Z").Add(time.Duration(n) * time.Minute) }

func TestAMeanIsWeightedByTimeAndProvisionalIfAnyPartIs(t *testing.T) {
	for provisional := range 2 {
		rates := []Rate{
			{Start: minute(0), End: minute(15), PerKWh: 4},
			{Start: minute(15), End: minute(90), PerKWh: 8},
		}
		rates[provisional].Provisional = true
		got, _ := Mean(rates, minute(0), minute(60))
		want := Rate{Start: minute(0), End: minute(60), PerKWh: 7, Provisional: true}
		if got != want {
			t.Errorf("with rate %d provisional: got %+v, want %+v", provisional, got, want)
		}
	}
}

func TestNewsReplacesWhatItCoversUnlessOnlyTheOldIsFinal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(perKWh float64) (rates []Rate) {
			for end := rapid.IntRange(0, 9).Draw(t, "start"); end < 40; end += rapid.IntRange(0, 3).Draw(t, "gap") {
				start := end
				end += rapid.IntRange(1, 12).Draw(t, "length")
				rates = append(rates, Rate{minute(start), minute(end), perKWh + float64(start), rapid.Bool().Draw(t, "provisional")})
			}
			return rates
		}
		known, news := draw(100), draw(200)
		all := Update(known, news)
		if err := SortAndCheck(all); err != nil {
			t.Fatal(err)
		}
		for n := range 60 {
			want, isNews := Mean(news, minute(n), minute(n+1))
			if old, wasKnown := Mean(known, minute(n), minute(n+1)); !isNews || wasKnown && want.Provisional && !old.Provisional {
				want = old
			}
			if got, _ := Mean(all, minute(n), minute(n+1)); got != want {
				t.Fatalf("got %+v, want %+v", got, want)
			}
		}
	})
}

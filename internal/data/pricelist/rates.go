package pricelist

import (
	"slices"
	"sort"
	"time"
)

// overlay gives the rates on top, and those below for the times that they leave open. Both must be
// sorted and without overlap, as the result is.
func overlay(top, below []Rate) []Rate {
	all := slices.Clone(top)
	for _, r := range below {
		for _, over := range from(top, r.Start) {
			if !r.endsAfter(over.Start) {
				break
			}
			if over.Start.After(r.Start) {
				all = append(all, Rate{r.Start, over.Start, r.PerKWh, r.Provisional})
			}
			if r.Start = over.End; over.End.IsZero() {
				break
			}
		}
		if !r.Start.IsZero() && r.endsAfter(r.Start) {
			all = append(all, r)
		}
	}
	slices.SortFunc(all, byStart)
	return all
}

// Update adds news to known rates. A provisional price never replaces a final one.
func Update(known, news []Rate) []Rate {
	final := func(rates []Rate) []Rate {
		return slices.DeleteFunc(slices.Clone(rates), func(r Rate) bool { return r.Provisional })
	}
	return overlay(overlay(final(news), final(known)), overlay(news, known))
}

// from leaves out the rates that have ended by a time.
func from(rates []Rate, t time.Time) []Rate {
	return rates[sort.Search(len(rates), func(i int) bool { return rates[i].endsAfter(t) }):]
}

// Since is a copy without the rates that have ended by a time.
func Since(rates []Rate, t time.Time) []Rate { return slices.Clone(from(rates, t)) }

// Mean is the rate over a stretch of time, weighted by time, if all of it is covered.
func Mean(rates []Rate, start, end time.Time) (mean Rate, covered bool) {
	mean = Rate{Start: start, End: end}
	reached := start
	for _, r := range from(rates, start) {
		if r.Start.After(reached) {
			break
		}
		until := end
		if !r.endsAfter(end) {
			until = r.End
		}
		mean.PerKWh += r.PerKWh * (float64(until.Sub(reached)) / float64(end.Sub(start)))
		mean.Provisional = mean.Provisional || r.Provisional
		if reached = until; reached.Equal(end) {
			return mean, true
		}
	}
	return Rate{}, false
}

// FinalUntil is how far final rates reach from a time without a gap, but at most to a limit.
func FinalUntil(rates []Rate, t, limit time.Time) time.Time {
	for _, r := range from(rates, t) {
		if r.Start.After(t) || r.Provisional {
			break
		}
		if r.endsAfter(limit) {
			return limit
		}
		t = r.End
	}
	return t
}

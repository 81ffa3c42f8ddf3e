package pricelist

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"
)

// Rate is a price from Start up to End. End is zero while a rate has no end.
//
// The functions that take a list of rates need it sorted and without overlap, as [SortAndCheck] leaves it.
type Rate struct {
	Start  time.Time `json:"start"`
	End    time.Time `json:"end,omitzero"`
	PerKWh float64   `json:"per_kwh"`
	// Provisional marks a price that the one on the bill may still differ from.
	Provisional bool `json:"provisional,omitempty"`
}

func (r Rate) endsAfter(t time.Time) bool { return r.End.IsZero() || r.End.After(t) }

func byStart(a, b Rate) int { return a.Start.Compare(b.Start) }

// SortAndCheck sorts rates in place. It fails if two overlap, or if one has an impossible time or price.
func SortAndCheck(rates []Rate) error {
	slices.SortStableFunc(rates, byStart)
	for i, r := range rates {
		start := r.Start.Format(time.RFC3339)
		priceInRange := math.Abs(r.PerKWh) <= maxPerKWh // false for NaN
		switch {
		case r.Start.Year() < 1990 || r.Start.Year() > 2200 || !r.endsAfter(r.Start):
			return fmt.Errorf("the price from %s has no sensible start and end", start)
		case !priceInRange:
			return fmt.Errorf("the price of %g a kWh at %s is implausible", r.PerKWh, start)
		case i > 0 && rates[i-1].endsAfter(r.Start):
			return fmt.Errorf("there are two prices for %s", start)
		}
	}
	return nil
}

// Update gives a new list of the known rates with the newer ones laid over them. A provisional price never
// replaces a final one.
func Update(known, newer []Rate) []Rate {
	final := overlay(onlyFinal(newer), onlyFinal(known))
	return overlay(final, overlay(newer, known))
}

func onlyFinal(rates []Rate) []Rate {
	return slices.DeleteFunc(slices.Clone(rates), func(r Rate) bool { return r.Provisional })
}

// overlay gives the rates on top, and those below for the times that the top ones leave open.
func overlay(top, below []Rate) []Rate {
	all := slices.Clone(top)
	for _, r := range below {
		all = appendUncovered(all, r, top)
	}
	slices.SortFunc(all, byStart)
	return all
}

// appendUncovered appends those parts of a rate that none of the rates on top covers.
func appendUncovered(all []Rate, rest Rate, top []Rate) []Rate {
	for _, cover := range notEnded(top, rest.Start) {
		if !rest.endsAfter(cover.Start) {
			break
		}
		if cover.Start.After(rest.Start) {
			before := rest
			before.End = cover.Start
			all = append(all, before)
		}
		if cover.End.IsZero() {
			return all
		}
		rest.Start = cover.End
	}
	if !rest.Start.IsZero() && rest.endsAfter(rest.Start) {
		all = append(all, rest)
	}
	return all
}

// notEnded gives the tail of rates that have not ended by the time t.
func notEnded(rates []Rate, t time.Time) []Rate {
	first := sort.Search(len(rates), func(i int) bool { return rates[i].endsAfter(t) })
	return rates[first:]
}

// Since gives a copy of rates without those that have ended by the time t.
func Since(rates []Rate, t time.Time) []Rate { return slices.Clone(notEnded(rates, t)) }

// Mean gives the price from start to end, weighted by time. It is provisional if any part is. covered is
// false if some of that time has no rate.
func Mean(rates []Rate, start, end time.Time) (mean Rate, covered bool) {
	mean = Rate{Start: start, End: end}
	reached := start
	for _, r := range notEnded(rates, start) {
		if r.Start.After(reached) {
			break
		}
		until := end
		if !r.endsAfter(end) {
			until = r.End
		}
		weight := float64(until.Sub(reached)) / float64(end.Sub(start))
		mean.PerKWh += r.PerKWh * weight
		mean.Provisional = mean.Provisional || r.Provisional
		if until.Equal(end) {
			return mean, true
		}
		reached = until
	}
	return Rate{}, false
}

// FinalUntil gives how far final rates reach from start without a gap, but at most limit.
func FinalUntil(rates []Rate, start, limit time.Time) time.Time {
	reached := start
	for _, r := range notEnded(rates, start) {
		if r.Start.After(reached) || r.Provisional {
			break
		}
		if r.endsAfter(limit) {
			return limit
		}
		reached = r.End
	}
	return reached
}

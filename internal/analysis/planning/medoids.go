package planning

import (
	"cmp"
	"math"
	"slices"
)

// representatives picks real days by k-medoids. Each stands for the days that are most like it. A
// demand charge is set by the rare day, so that of the highest load may stand for itself.
func representatives(days []Day, k int, keepPeak bool) (picked []Day) {
	if keepPeak && k > 1 {
		peak := slices.MaxFunc(days, func(a, b Day) int { return cmp.Compare(a.peakKWh(), b.peakKWh()) })
		picked, k = []Day{peak}, k-1
		days = slices.DeleteFunc(slices.Clone(days), func(d Day) bool { return d.Start.Equal(peak.Start) })
	}
	var meanPrice, meanKWh float64
	for _, d := range days {
		for t, kWh := range d.pooledKWh() {
			part := 1 / float64(len(days)*len(d.SitePrices))
			meanPrice, meanKWh = meanPrice+part*math.Abs(d.SitePrices[t].Import), meanKWh+part*math.Abs(kWh)
		}
	}
	profiles, apart := make([][]float64, len(days)), make([][]float64, len(days))
	for i, d := range days {
		profiles[i] = d.profile(meanPrice, meanKWh)
	}
	for i := range days {
		for _, other := range profiles {
			apart[i] = append(apart[i], distance(profiles[i], other))
		}
	}
	medoids := pickMedoids(apart, k)
	first := len(picked)
	for _, m := range medoids {
		picked = append(picked, days[m])
		picked[len(picked)-1].PerYear, picked[len(picked)-1].Months = 0, nil
	}
	for i, d := range days {
		nearest := slices.MinFunc(medoids, func(a, b int) int { return cmp.Compare(apart[i][a], apart[i][b]) })
		p := &picked[first+slices.Index(medoids, nearest)]
		p.PerYear, p.Months = p.PerYear+d.PerYear, slices.Compact(append(p.Months, d.Months...))
	}
	slices.SortFunc(picked, func(a, b Day) int { return a.Start.Compare(b.Start) })
	return slices.DeleteFunc(picked, func(d Day) bool { return d.PerYear == 0 }) // the twin of another
}

// pickMedoids adds the best point k times, and then replaces each by the best there is until none changes.
func pickMedoids(apart [][]float64, k int) (medoids []int) {
	// best gives the point that, beside some others, leaves the least sum of distances.
	best := func(others []int) (point int, sum float64) {
		nearest := slices.Repeat([]float64{math.Inf(1)}, len(apart))
		for _, m := range others {
			for i, d := range apart[m] {
				nearest[i] = min(nearest[i], d)
			}
		}
		sum = math.Inf(1)
		for candidate, distances := range apart {
			var total float64
			for i, d := range distances {
				total += min(d, nearest[i])
			}
			if total < sum && !slices.Contains(others, candidate) {
				point, sum = candidate, total
			}
		}
		return point, sum
	}
	var least float64
	for range k {
		var point int
		point, least = best(medoids)
		medoids = append(medoids, point)
	}
	for improved := true; improved; {
		improved = false
		for i := range medoids {
			if point, sum := best(slices.Concat(medoids[:i], medoids[i+1:])); sum < least {
				medoids[i], least, improved = point, sum, true
			}
		}
	}
	return medoids
}

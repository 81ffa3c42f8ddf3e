package planning

import (
	"cmp"
	"math"
	"slices"
)

// representatives picks at most k real days, oldest first. Each stands for the days that are most like it.
// A demand charge is set by the rare day, so keepPeak lets the day of the highest load stand for itself.
func representatives(days []Day, k int, keepPeak bool) []Day {
	var picked []Day
	if keepPeak && k > 1 {
		peak := peakDay(days)
		others := slices.DeleteFunc(slices.Clone(days), func(d Day) bool { return d.Start.Equal(peak.Start) })
		picked = append(cluster(others, k-1), peak)
	} else {
		picked = cluster(days, k)
	}
	slices.SortFunc(picked, func(a, b Day) int { return a.Start.Compare(b.Start) })
	// A day stands for none if another that was picked is its twin.
	return slices.DeleteFunc(picked, func(d Day) bool { return d.PerYear == 0 })
}

// cluster picks k days by k-medoids, and gives each the weight and the months of the days nearest to it.
func cluster(days []Day, k int) []Day {
	distances := distancesBetween(days)
	medoids := pickMedoids(distances, k)
	picked := make([]Day, k)
	for i, medoid := range medoids {
		picked[i] = days[medoid]
		picked[i].PerYear = 0
		picked[i].Months = nil
	}
	for d, day := range days {
		nearest := slices.MinFunc(medoids, func(a, b int) int { return cmp.Compare(distances[d][a], distances[d][b]) })
		representative := &picked[slices.Index(medoids, nearest)]
		representative.PerYear += day.PerYear
		representative.Months = slices.Compact(append(representative.Months, day.Months...))
	}
	return picked
}

// distancesBetween gives the distance from each day's profile to each other's.
func distancesBetween(days []Day) [][]float64 {
	var meanPrice, meanKWh float64
	for _, day := range days {
		weight := 1 / float64(len(days)*len(day.SitePrices))
		for t, kWh := range day.pooledKWh() {
			meanPrice += weight * math.Abs(day.SitePrices[t].Import)
			meanKWh += weight * math.Abs(kWh)
		}
	}
	profiles := make([][]float64, len(days))
	for d, day := range days {
		profiles[d] = profileOf(day, meanPrice, meanKWh)
	}
	distances := make([][]float64, len(days))
	for d, profile := range profiles {
		for _, other := range profiles {
			distances[d] = append(distances[d], distance(profile, other))
		}
	}
	return distances
}

// profileOf gives what a day is compared by, in money: the community's net load at the mean price, and
// the prices on the mean size of that load.
func profileOf(day Day, meanPrice, meanKWh float64) []float64 {
	var profile []float64
	for t, kWh := range day.pooledKWh() {
		price := day.SitePrices[t]
		profile = append(profile, kWh*meanPrice, price.Import*meanKWh, price.Export*meanKWh)
	}
	return profile
}

func distance(a, b []float64) float64 {
	var squares float64
	for i := range a {
		difference := a[i] - b[i]
		squares += difference * difference
	}
	return math.Sqrt(squares)
}

// pickMedoids adds the best point k times, and then replaces each by the best there is until none changes.
func pickMedoids(distances [][]float64, k int) []int {
	var medoids []int
	var leastSum float64
	for range k {
		point, sum := bestMedoid(distances, medoids)
		medoids = append(medoids, point)
		leastSum = sum
	}
	for improved := true; improved; {
		improved = false
		for i := range medoids {
			others := slices.Concat(medoids[:i], medoids[i+1:])
			point, sum := bestMedoid(distances, others)
			if sum < leastSum {
				medoids[i] = point
				leastSum = sum
				improved = true
			}
		}
	}
	return medoids
}

// bestMedoid gives the point that, beside some other medoids, leaves the least sum of distances from
// each point to its nearest medoid.
func bestMedoid(distances [][]float64, others []int) (best int, leastSum float64) {
	toOthers := slices.Repeat([]float64{math.Inf(1)}, len(distances))
	for _, medoid := range others {
		for i, toMedoid := range distances[medoid] {
			toOthers[i] = min(toOthers[i], toMedoid)
		}
	}
	leastSum = math.Inf(1)
	for candidate := range distances {
		var sum float64
		for i, toCandidate := range distances[candidate] {
			sum += min(toCandidate, toOthers[i])
		}
		if sum < leastSum && !slices.Contains(others, candidate) {
			best = candidate
			leastSum = sum
		}
	}
	return best, leastSum
}

package hil

import (
	"math"
	"math/rand/v2"
	"time"
)

// Community generates a household for each id, in the northern hemisphere. Each has a base load,
// a fridge, morning and evening peaks and appliances; some have a car, and two in three have
// solar panels under one shared sky. The same seed and time always give the same power.
func Community(ids []string, seed uint64, zone *time.Location) []Household {
	households := make([]Household, len(ids))
	for i, id := range ids {
		h := home{seed: seed + uint64(i+1)<<32, sky: seed, hasCar: i%4 == 1}
		h.size = 0.6 + chance(h.seed, 0, 0)
		if i%3 != 2 {
			h.solarPeakW = 3500 + 5000*chance(h.seed, 0, 1)
		}
		households[i] = Household{ID: id, NetW: func(t time.Time) float64 {
			local := t.In(zone)
			return h.loadW(local) - h.solarW(local)
		}}
	}
	return households
}

// Array generates the net load of solar panels under the sky of the same seed's [Community].
func Array(peakW float64, seed uint64, zone *time.Location) func(time.Time) float64 {
	return func(t time.Time) float64 { return -home{sky: seed, size: 1.1, solarPeakW: peakW}.solarW(t.In(zone)) }
}

type home struct {
	seed, sky        uint64
	size, solarPeakW float64
	hasCar           bool
}

// chance is a number from 0 to 1 that depends only on its arguments.
func chance(seed uint64, day, question int) float64 {
	source := rand.NewPCG(seed, uint64(day)<<16|uint64(question))
	source.Uint64() // the first value still resembles the seed
	return float64(source.Uint64()>>11) / (1 << 53)
}

func clock(t time.Time) (day int, hour float64) {
	return t.Year()*366 + t.YearDay(), float64(t.Hour()) + float64(t.Minute())/60 + float64(t.Second())/3600
}

// appliances run at most once a day, starting somewhere in their window.
var appliances = []struct{ powerW, hours, earliest, latest, odds float64 }{
	{2000, 0.07, 6, 8.5, 0.9},   // kettle
	{7000, 0.12, 6, 8, 0.4},     // shower
	{1400, 1, 8, 17, 0.5},       // washing machine
	{2300, 0.7, 17, 19.5, 0.85}, // cooker
	{1300, 1.2, 19.5, 22, 0.6},  // dishwasher
	{3700, 3, 17, 20.5, 0.55},   // car: must stay last
}

func (h home) loadW(t time.Time) float64 {
	day, hour := clock(t)
	bump := func(centre, width float64) float64 {
		return math.Exp(-(hour - centre) * (hour - centre) / (width * width))
	}
	waking, daytimeW := 6.5+chance(h.seed, 0, 2), 80.0
	if t.Weekday() == time.Saturday || t.Weekday() == time.Sunday {
		waking, daytimeW = waking+2, 300
	}
	loadW := h.size * (130 + 350*bump(waking, 1) + daytimeW*bump(13, 3) + 650*bump(19.5, 2.2))
	if math.Mod(hour+h.size, 0.75) < 0.25 {
		loadW += 90 // the fridge
	}
	for i, a := range appliances {
		start := a.earliest + (a.latest-a.earliest)*chance(h.seed, day, 2*i)
		owned := h.hasCar || i < len(appliances)-1
		if owned && hour >= start && hour < start+a.hours && chance(h.seed, day, 2*i+1) < a.odds {
			loadW += a.powerW
		}
	}
	return loadW
}

func (h home) solarW(t time.Time) float64 {
	day, hour := clock(t)
	summer := math.Cos(2 * math.Pi * float64(t.YearDay()-172) / 365)
	dayHours, noon := 12+4*summer, 12.5+(h.size-1.1) // roofs face different ways
	if math.Abs(hour-noon) >= dayHours/2 {
		return 0
	}
	// Clouds are drawn every 20 minutes and blended, and matter more on a dull day.
	third, blend := math.Modf(hour * 3)
	cloud := chance(h.sky, day, 1+int(third))*(1-blend) + chance(h.sky, day, 2+int(third))*blend
	clearness := 1 - chance(h.sky, day, 0)*(0.3+0.6*cloud)
	return h.solarPeakW * (0.62 + 0.23*summer) * clearness * math.Pow(math.Cos(math.Pi*(hour-noon)/dayHours), 1.5)
}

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
		homeSeed := seed + uint64(i+1)<<32
		h := home{seed: homeSeed, skySeed: seed, hasCar: i%4 == 1}
		h.size = 0.6 + h.trait(sizeDraw)
		if i%3 != 2 {
			h.solarPeakW = 3500 + 5000*h.trait(solarPeakDraw)
		}
		netW := func(t time.Time) float64 {
			local := t.In(zone)
			return h.loadW(local) - h.solarW(local)
		}
		households[i] = Household{ID: id, NetW: netW}
	}
	return households
}

// Array generates the net load of solar panels, which is never positive. They stand under the sky of
// the [Community] that has the same seed.
func Array(peakW float64, seed uint64, zone *time.Location) func(time.Time) float64 {
	panels := home{skySeed: seed, size: middleSize, solarPeakW: peakW}
	return func(t time.Time) float64 { return -panels.solarW(t.In(zone)) }
}

// home is a generated household.
type home struct {
	seed, skySeed uint64
	// size scales the base load. It also sets the phase of the fridge, and which way the roof faces.
	size       float64
	solarPeakW float64
	hasCar     bool
}

// middleSize is the size of an average home, whose roof faces south.
const middleSize = 1.1

// The draws that decide a home's traits.
const (
	sizeDraw      = 0
	solarPeakDraw = 1
	wakingDraw    = 2
)

// trait is a number from 0 to 1 that is the same on every day.
func (h home) trait(draw int) float64 { return uniform(h.seed, 0, draw) }

// uniform is a random number from 0 to 1 that depends only on its arguments.
func uniform(seed uint64, day, draw int) float64 {
	stream := uint64(day)<<16 | uint64(draw)
	source := rand.NewPCG(seed, stream)
	source.Uint64() // the first value still resembles the seed
	top53Bits := source.Uint64() >> 11
	return float64(top53Bits) / (1 << 53)
}

// dayAndHour gives a number that is different for each date, and the time of day in hours.
func dayAndHour(t time.Time) (day int, hour float64) {
	day = t.Year()*366 + t.YearDay()
	hour = float64(t.Hour()) + float64(t.Minute())/60 + float64(t.Second())/3600
	return day, hour
}

// appliance runs at most once a day. It starts between the earliest and the latest hour.
type appliance struct {
	powerW, hours    float64
	earliest, latest float64
	// probability is that of running on a given day.
	probability float64
}

// appliances must keep their order, which decides their random draws.
var appliances = []appliance{
	{powerW: 2000, hours: 0.07, earliest: 6, latest: 8.5, probability: 0.9},   // kettle
	{powerW: 7000, hours: 0.12, earliest: 6, latest: 8, probability: 0.4},     // shower
	{powerW: 1400, hours: 1, earliest: 8, latest: 17, probability: 0.5},       // washing machine
	{powerW: 2300, hours: 0.7, earliest: 17, latest: 19.5, probability: 0.85}, // cooker
	{powerW: 1300, hours: 1.2, earliest: 19.5, latest: 22, probability: 0.6},  // dishwasher
	{powerW: 3700, hours: 3, earliest: 17, latest: 20.5, probability: 0.55},   // car: must stay last
}

// loadW is what the home consumes at a local time.
func (h home) loadW(t time.Time) float64 {
	const fridgeW, fridgeCycleHours, fridgeOnHours = 90, 0.75, 0.25
	day, hour := dayAndHour(t)
	loadW := h.baseLoadW(t.Weekday(), hour)
	if math.Mod(hour+h.size, fridgeCycleHours) < fridgeOnHours {
		loadW += fridgeW
	}
	owned := appliances
	if !h.hasCar {
		owned = appliances[:len(appliances)-1]
	}
	for i, a := range owned {
		startDraw, runsDraw := 2*i, 2*i+1
		start := a.earliest + (a.latest-a.earliest)*uniform(h.seed, day, startDraw)
		due := hour >= start && hour < start+a.hours
		if due && uniform(h.seed, day, runsDraw) < a.probability {
			loadW += a.powerW
		}
	}
	return loadW
}

// baseLoadW is the smooth part of the load: a floor, with peaks in the morning, by day and in the evening.
func (h home) baseLoadW(weekday time.Weekday, hour float64) float64 {
	wakingHour := 6.5 + h.trait(wakingDraw)
	daytimePeakW := 80.0
	if weekday == time.Saturday || weekday == time.Sunday {
		wakingHour += 2
		daytimePeakW = 300
	}
	morningW := 350 * bellCurve(hour, wakingHour, 1)
	daytimeW := daytimePeakW * bellCurve(hour, 13, 3)
	eveningW := 650 * bellCurve(hour, 19.5, 2.2)
	return h.size * (130 + morningW + daytimeW + eveningW)
}

// bellCurve is 1 at its centre, and falls to 1/e at a width to either side.
func bellCurve(x, centre, width float64) float64 {
	distance := x - centre
	return math.Exp(-distance * distance / (width * width))
}

// solarW is what the home's panels generate at a local time.
func (h home) solarW(t time.Time) float64 {
	const midsummerDay = 172
	day, hour := dayAndHour(t)
	summer := math.Cos(2 * math.Pi * float64(t.YearDay()-midsummerDay) / 365) // from -1 to 1
	daylightHours := 12 + 4*summer
	peakHour := 12.5 + (h.size - middleSize) // roofs face different ways
	fromPeak := hour - peakHour
	if math.Abs(fromPeak) >= daylightHours/2 {
		return 0
	}
	clearSkyPeakW := h.solarPeakW * (0.62 + 0.23*summer)
	sunHeight := math.Cos(math.Pi * fromPeak / daylightHours)
	return clearSkyPeakW * h.clearness(day, hour) * math.Pow(sunHeight, 1.5)
}

// clearness is the fraction of the sunlight that the clouds let through. Clouds are drawn every 20
// minutes and blended, and matter more on a dull day.
func (h home) clearness(day int, hour float64) float64 {
	period, blend := math.Modf(hour * 3)
	cloudBefore := uniform(h.skySeed, day, 1+int(period))
	cloudAfter := uniform(h.skySeed, day, 2+int(period))
	cloud := cloudBefore*(1-blend) + cloudAfter*blend
	dullness := uniform(h.skySeed, day, 0)
	return 1 - dullness*(0.3+0.6*cloud)
}

package estimate

import (
	"math"
	"time"

	"essd/internal/data/series"
)

const (
	// PanelYears is the life of panels.
	PanelYears = 25
	// PanelAgeing is the part of their first year's saving that panels lose with each year.
	PanelAgeing = 0.005

	// performanceRatio is what is left of the panels' rating after heat, reflection, dirt, cables and the inverter.
	performanceRatio = 0.82
	solarConstantKW  = 1.361 // per m²
	groundAlbedo     = 0.2
	// sunStep is the time between two positions of the sun. It divides every slot.
	sunStep = minSlot
	degree  = math.Pi / 180
)

// Panels are solar panels that are yet to be bought. Their model knows the sun's path and the usual
// cloud at their latitude, but not the local climate, the real weather or any shade.
//
// The model is fitted to published yields in Europe and Australia. Photonik's model is independent of that
// fit: for panels that face the equator at 30°, it gives 1,022 kWh a kWp in London, 1,350 in Tokyo and 2,080
// in Phoenix, where this one gives 962, 1,423 and 1,453.
type Panels struct {
	KWp, Price float64
	// Latitude is in degrees north, and Longitude in degrees east.
	Latitude, Longitude float64
	// Tilt is in degrees from flat. Direction is in degrees clockwise from north, so 180 is south.
	Tilt, Direction float64
	// KnownYield is a year's kWh for each kWp, to which the model is scaled. Zero leaves the model as it is.
	KnownYield float64
}

// Yield gives a year's kWh for each kWp.
func (p Panels) Yield() float64 {
	if p.KnownYield > 0 {
		return p.KnownYield
	}
	return p.modelYield()
}

func (p Panels) modelYield() float64 {
	commonYear := time.Date(2023, time.January, 1, 0, 0, 0, 0, time.UTC)
	return p.kWhPerKWp(span{commonYear, commonYear.AddDate(1, 0, 0)})
}

// answer values the panels by their yearly saving on some days.
func (p Panels) answer(saving float64, c Coverage) *PanelsAnswer {
	return &PanelsAnswer{
		KWp:        p.KWp,
		KWh:        p.KWp * p.Yield(),
		SunRatio:   p.kWhPerKWp(span{c.From, c.Until}) * daysPerYear / c.Days / p.modelYield(),
		Investment: invest(p.Price, saving, PanelYears, PanelAgeing),
	}
}

// array gives what the panels would have generated in each of a table's slots.
func (p Panels) array(table *series.Table) series.Array {
	a := series.Array{
		ID:        "new panels",
		LoadKWh:   make([]float64, table.Len()),
		SolarKWh:  make([]float64, table.Len()),
		Estimated: make([]bool, table.Len()),
	}
	scale := p.KWp * p.Yield() / p.modelYield()
	for i := range a.SolarKWh {
		a.SolarKWh[i] = scale * p.kWhPerKWp(span{table.Time(i), table.Time(i + 1)})
	}
	return a
}

func (p Panels) kWhPerKWp(s span) float64 {
	var kWh float64
	for t := s.from; t.Before(s.until); t = t.Add(sunStep) {
		kWh += performanceRatio * p.irradianceKW(t.Add(sunStep/2)) * sunStep.Hours()
	}
	return kWh
}

// irradianceKW gives the light on a square metre of the panels, by the sky model of Hay and Davies.
func (p Panels) irradianceKW(t time.Time) float64 {
	const degreesPerHour = 15
	solarTime := t.UTC().Add(time.Duration(p.Longitude / degreesPerHour * float64(time.Hour)))
	sun := sunAt(solarTime, p.Latitude)
	if sun.up <= 0 {
		return 0
	}
	day := solarTime.YearDay()
	clearness := clearnessOn(day, p.Latitude)
	// A low sun shines through more air. This factor averages about one over a day.
	clearness *= 0.7 + 0.3*min(sun.up/(0.75*sunAtNoon(day, p.Latitude).up), 4.0/3)
	aboveTheAirKW := solarConstantKW * (1 + 0.033*math.Cos(yearAngle(day)))
	globalKW := clearness * aboveTheAirKW * sun.up
	diffuseKW := diffuseFraction(clearness) * globalKW
	beamKW := (globalKW - diffuseKW) / sun.up
	// On a clear day, much of the diffuse light comes from close to the sun.
	nearTheSunKW := diffuseKW * beamKW / aboveTheAirKW
	beamKW += nearTheSunKW / sun.up
	diffuseKW -= nearTheSunKW

	sinTilt, cosTilt := math.Sincos(p.Tilt * degree)
	sinDirection, cosDirection := math.Sincos(p.Direction * degree)
	incidence := sun.up*cosTilt + sinTilt*(sun.east*sinDirection+sun.north*cosDirection)
	return beamKW*max(incidence, 0) + diffuseKW*(1+cosTilt)/2 + groundAlbedo*globalKW*(1-cosTilt)/2
}

// sunDirection is a unit vector towards the sun.
type sunDirection struct{ east, north, up float64 }

// sunAt gives the sun's direction at a mean solar time, which is up to a quarter of an hour off the true one.
func sunAt(solarTime time.Time, latitude float64) sunDirection {
	hoursAfterNoon := float64(solarTime.Hour()-12) + float64(solarTime.Minute())/60
	return sunOn(solarTime.YearDay(), hoursAfterNoon*15*degree, latitude)
}

func sunAtNoon(day int, latitude float64) sunDirection { return sunOn(day, 0, latitude) }

func sunOn(day int, hourAngle, latitude float64) sunDirection {
	sinDeclination, cosDeclination := math.Sincos(23.45 * degree * northernSummer(day))
	sinLatitude, cosLatitude := math.Sincos(latitude * degree)
	sinHour, cosHour := math.Sincos(hourAngle)
	return sunDirection{
		east:  -cosDeclination * sinHour,
		north: sinDeclination*cosLatitude - cosDeclination*sinLatitude*cosHour,
		up:    sinDeclination*sinLatitude + cosDeclination*cosLatitude*cosHour,
	}
}

func yearAngle(day int) float64 { return 2 * math.Pi * float64(day) / daysPerYear }

// northernSummer is 1 on 21 June, and −1 half a year later.
func northernSummer(day int) float64 {
	const june21 = 172
	return math.Cos(yearAngle(day - june21))
}

// climates has, by degrees from the equator, the mean part of the sun's light that reaches the ground,
// and how much more that is at midsummer.
var climates = []struct{ latitude, clearness, summerExtra float64 }{
	{0, 0.50, 0},
	{25, 0.54, 0},
	{38, 0.51, 0.02},
	{45, 0.45, 0.05},
	{50, 0.40, 0.06},
	{60, 0.38, 0.08},
	{90, 0.38, 0.08},
}

// weather is a run of days that repeats, from −1 for the dullest to 1 for the brightest. Its mean is zero.
// It has spells, since a battery cannot bridge several dull days.
var weather = []float64{0.6, 1, 0.8, -0.2, -1, -0.6, 0.2, 0.4, -0.8, -0.4, 0}

// clearnessOn gives the part of the sun's light that reaches the ground on a day of the year.
func clearnessOn(day int, latitude float64) float64 {
	fromEquator := math.Abs(latitude)
	i := 1
	for climates[i].latitude < fromEquator {
		i++
	}
	lower, upper := climates[i-1], climates[i]
	weight := (fromEquator - lower.latitude) / (upper.latitude - lower.latitude)
	mean := lower.clearness + weight*(upper.clearness-lower.clearness)
	summerExtra := lower.summerExtra + weight*(upper.summerExtra-lower.summerExtra)
	mean += summerExtra * northernSummer(day) * math.Copysign(1, latitude)
	const cloudless, overcast = 0.74, 0.06
	spread := min(cloudless-mean, mean-overcast)
	return mean + spread*weather[day%len(weather)]
}

// diffuseFraction gives the part of the light that comes from the sky and not straight from the sun, by
// the correlation of Orgill and Hollands.
func diffuseFraction(clearness float64) float64 {
	switch {
	case clearness < 0.35:
		return 1 - 0.249*clearness
	case clearness < 0.75:
		return 1.557 - 1.84*clearness
	}
	return 0.177
}

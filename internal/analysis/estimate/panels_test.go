package estimate

import (
	"math"
	"slices"
	"testing"
	"time"

	"essd/internal/data/series"
)

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if isNear := math.Abs(got-want) <= tolerance; !isNear {
		t.Errorf("%s: got %.6g, want %.6g ± %.3g", what, got, want, tolerance)
	}
}

func TestTheModelsYieldIsNearPublishedOnes(t *testing.T) {
	for _, place := range []struct {
		name      string
		panels    Panels
		published float64 // kWh a year for each kWp
	}{
		// The Clean Energy Council's daily means.
		{"Darwin", Panels{Latitude: -12.5, Longitude: 130.8, Tilt: 12}, 4.4 * 365},
		{"Brisbane", Panels{Latitude: -27.5, Longitude: 153, Tilt: 27}, 4.2 * 365},
		{"Perth", Panels{Latitude: -32, Longitude: 115.9, Tilt: 30}, 4.4 * 365},
		{"Sydney", Panels{Latitude: -33.9, Longitude: 151.2, Tilt: 30}, 3.9 * 365},
		{"Melbourne", Panels{Latitude: -37.8, Longitude: 145, Tilt: 30}, 3.6 * 365},
		{"Hobart", Panels{Latitude: -42.9, Longitude: 147.3, Tilt: 30}, 3.5 * 365},
		// The means of real roofs from 2015 to 2019, by Schardt and te Heesen.
		{"the Netherlands", Panels{Latitude: 52.1, Longitude: 5.2, Tilt: 30, Direction: 180}, 947},
		{"Germany", Panels{Latitude: 50, Longitude: 10, Tilt: 30, Direction: 180}, 990},
		{"France", Panels{Latitude: 47, Longitude: 2.5, Tilt: 30, Direction: 180}, 1102},
		{"Italy", Panels{Latitude: 44, Longitude: 11.3, Tilt: 30, Direction: 180}, 1195},
	} {
		got := place.panels.Yield()
		t.Logf("%s: %.0f, published %.0f", place.name, got, place.published)
		wantNear(t, place.name, got, place.published, 0.15*place.published)
	}
}

// hourlyYear gives what some panels generate in each hour of a year, in UTC.
func hourlyYear(p Panels) []float64 {
	table := &series.Table{
		Tariff:  series.Tariff{Start: time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC), Slot: time.Hour},
		LoadKWh: make([][]float64, 365*24),
	}
	return p.array(table).SolarKWh
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func TestPanelsFollowTheSunAndTheWeather(t *testing.T) {
	london := Panels{KWp: 4, Latitude: 51.5, Tilt: 30, Direction: 180, KnownYield: 900}
	year := hourlyYear(london)
	wantNear(t, "a year at a known yield", sum(year), 3600, 0.01)

	var days []float64
	for day := range slices.Chunk(year, 24) {
		days = append(days, sum(day))
	}
	june, december := days[151:181], days[334:364]
	wantNear(t, "June over December", sum(june)/sum(december), 4.5, 1.5)
	if ratio := slices.Max(june) / slices.Min(june); ratio < 3 {
		t.Errorf("June's brightest day over its dullest: got %.1f, want at least 3", ratio)
	}

	london.Direction = 90
	brightDay := hourlyYear(london)[155*24:][:24]
	if peakHour := slices.Index(brightDay, slices.Max(brightDay)); peakHour > 10 {
		t.Errorf("the best hour of panels that face east: got %d, want at most 10", peakHour)
	}
	wantNear(t, "midnight", brightDay[0], 0, 0)

	sydney := hourlyYear(Panels{KWp: 1, Latitude: -33.9, Longitude: 151.2, Tilt: 30})
	wantNear(t, "December over June in Sydney", sum(sydney[334*24:364*24])/sum(sydney[151*24:181*24]), 1.5, 0.3)
	wantNear(t, "noon in London, in Sydney", sydney[12], 0, 0)
}

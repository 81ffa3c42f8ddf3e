package planning

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/analysis/expect"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

// yearOf plans in steps of two hours, on a household's hourly readings from a time on.
func yearOf(t *testing.T, site string, from time.Time, hours, days int, loadKWh func(hour int) float64) (*Year, error) {
	t.Helper()
	text, cfg := []byte("time,household,load_kwh\n"), siteOf(t, site)
	for hour := range hours {
		text = fmt.Appendf(text, "%s,a,%g\n", from.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339), loadKWh(hour))
	}
	table, err := series.Load(testbed.File(t, "r.csv", string(text)), "", cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	data, err := dataOf(cfg, table)
	testbed.Must(t, err)
	return NewYear(cfg, data, 2*time.Hour, days, Households)
}

func TestOnlyWholeLocalDaysOf24HoursArePlanned(t *testing.T) {
	const berlin = "site: {slot: 1h, timezone: Europe/Berlin}\ntariff: {import_price: 0.1, export_price: 0.2}"
	noon, steady := time.Date(2025, 3, 28, 11, 0, 0, 0, time.UTC), func(int) float64 { return 1 }
	y, err := yearOf(t, berlin, noon, 5*24, 0, steady)
	testbed.Must(t, err)
	var starts []string
	for _, d := range y.Days {
		starts = append(starts, d.Start.Format("01-02 15"))
		expect.Near(t, "days per year", d.PerYear, 365.0/3, 1e-9)
		expect.Equal(t, "load by step", d.LoadKWh[0], slices.Repeat([]float64{2}, 12))
		expect.Equal(t, "capped export price", d.SitePrices[5].Export, 0.1)
	}
	expect.Equal(t, "starts", starts, []string{"03-29 00", "03-31 00", "04-01 00"})
	expect.AllNear(t, "months", y.Months, []float64{8, 4}, 1e-9)
	expect.Contains(t, "notes", strings.Join(y.Notes, " "), "In 36 steps export paid more", "The 3 recorded days are scaled")

	_, err = yearOf(t, berlin, noon, 30, 0, steady)
	expect.Error(t, "noon to the next evening", err, nil, "no whole day")
}

func TestADayStandsForThoseLikeItAndAPeakForItself(t *testing.T) {
	byDay := []float64{1, 1.1, 5, 0.9, 1, 5.1, 1, 4.9, 5, 6}
	for _, c := range []struct {
		charge, days int
		want         map[float64]float64
	}{
		{0, 2, map[float64]float64{1: 5, 5: 5}},
		{9, 3, map[float64]float64{1: 5, 5: 4, 6: 1}},
	} {
		site := fmt.Sprintf("site: {slot: 1h}\ntariff: {import_price: 1, export_price: 0, demand_charge_per_kw: %d}", c.charge)
		y, err := yearOf(t, site, time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), 240, c.days, func(hour int) float64 { return byDay[hour/24] })
		testbed.Must(t, err)
		expect.Equal(t, "days picked", len(y.Days), c.days)
		for _, d := range y.Days {
			kW := d.LoadKWh[0][0] / 2
			expect.Near(t, fmt.Sprintf("days per year for %g kW", kW), d.PerYear, 36.5*c.want[kW], 1e-9)
		}
	}
}

package estimate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/analysis/planning"
	"essd/internal/data/importer"
	"essd/internal/sim/testbed"
)

var june = time.Date(2024, time.June, 1, 0, 0, 0, 0, time.UTC)

// download writes an hourly file. The function cells gives what follows the time, or nothing to leave a row out.
func download(t *testing.T, name, header string, from time.Time, days int, cells func(hour int) string) string {
	t.Helper()
	var text strings.Builder
	text.WriteString("time," + header + "\n")
	for hour := range 24 * days {
		if row := cells(hour); row != "" {
			fmt.Fprintf(&text, "%s,%s\n", from.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339), row)
		}
	}
	path := filepath.Join(t.TempDir(), name+".csv")
	testbed.Must(t, os.WriteFile(path, []byte(text.String()), 0o600))
	return path
}

const meterHeader = "Import (kWh),Export (kWh)"

// sunny exports 8 kWh around noon, and imports 4 kWh in the evening.
func sunny(hour int) string {
	switch hour % 24 {
	case 10, 11, 12, 13:
		return "0,2"
	case 18, 19, 20, 21:
		return "1,0"
	}
	return "0,0"
}

// steady imports 12 kWh a day.
func steady(int) string { return "0.5,0" }

// without leaves some days out of a file.
func without(firstDay, days int, cells func(int) string) func(int) string {
	return func(hour int) string {
		if day := hour / 24; day >= firstDay && day < firstDay+days {
			return ""
		}
		return cells(hour)
	}
}

func files(paths ...string) Download {
	return Download{Files: paths, Options: importer.Options{Zone: time.UTC, Stamps: importer.Starts, Notify: func(string) {}}}
}

func question(paths ...string) Question {
	return Question{
		Readings: files(paths...),
		Zone:     time.UTC,
		Prices:   Prices{Currency: "EUR", Import: 0.3, Export: new(0.1)},
		Quote:    Quote{Fixed: 1000, KWh: 5, Years: DefaultYears},
		Progress: func(string, int) (advance, stop func()) { return func() {}, func() {} },
	}
}

func answer(t *testing.T, q Question) *Answer {
	t.Helper()
	a, err := Run(t.Context(), q)
	testbed.Must(t, err)
	return a
}

func TestASavingIsWhatArithmeticGives(t *testing.T) {
	a := answer(t, question(download(t, "home", meterHeader, june, 20, sunny)))
	wantNear(t, "the bill", a.Bill, 365*(4*0.3-8*0.1), 0.01)
	wantNear(t, "sharing", a.SharingSaving, 0, 0)
	// The battery serves 4 kWh. It runs for 7 hours at a loss of 25 W, and rests for 17 at 15 W, all from the cells.
	chargedKWh := (4/Efficiency + 7*0.025 + 17*0.015) / Efficiency
	want := 365 * (4*0.3 - chargedKWh*0.1)
	wantNear(t, "essd's saving", a.Battery.Saving, want, 0.01*want)
	wantNear(t, "a plain inverter's saving", a.PlainSaving, want, 0.01*want)
	wantNear(t, "June's saving", a.Months[0].Saving, a.Battery.Saving*20/365, 0.01)
}

func TestABatteryWithNothingToStoreLosesItsStandby(t *testing.T) {
	a := answer(t, question(download(t, "home", meterHeader, june, 2, steady)))
	const halfAWhEachHour = 365 * 24 * 0.0005 * 0.3 // the ledger rounds
	wantNear(t, "the saving", a.Battery.Saving, -365*24*0.015/Efficiency*0.3, halfAWhEachHour)
	if a.Battery.PaysBack() {
		t.Error("the battery pays back, want not")
	}
}

func TestTheBillKeepsAMetersDirectionsApart(t *testing.T) {
	a := answer(t, question(download(t, "home", meterHeader, june, 2, func(hour int) string { return fmt.Sprintf("1,%d", hour%2) })))
	wantNear(t, "the bill", a.Bill, 365*(24*0.3-12*0.1), 0.01)
	wantNear(t, "the part of the import that meets an export", a.Coverage.TwoWayFraction, 0.5, 1e-9)
}

func TestSharingAndPanelsAreCountedApartFromTheBattery(t *testing.T) {
	q := question(download(t, "a", meterHeader, june, 3, sunny), download(t, "b", meterHeader, june, 3, steady))
	q.Panels = &Panels{KWp: 1, Price: 1000, Latitude: 50, Tilt: 30, Direction: 180}
	q.Prices.Export = new(0.3) // so that each kWh of the panels is worth the same
	a := answer(t, q)
	wantNear(t, "the panels' saving", a.Panels.Saving, 0.3*a.Panels.KWh*a.Panels.SunRatio, 0.5)

	q.Prices.Export = new(0.1)
	a = answer(t, q)
	wantNear(t, "sharing", a.SharingSaving, 365*4*0.5*(0.3-0.1), 0.01)
}

func TestASolarPlantsEnergyIsShared(t *testing.T) {
	roof := download(t, "roof", "Export (kWh)", june, 2, func(hour int) string { return fmt.Sprint(hour % 2) })
	q := question(download(t, "home", meterHeader, june, 2, steady), roof)
	q.SolarPlants = true
	wantNear(t, "sharing", answer(t, q).SharingSaving, 365*12*0.5*(0.3-0.1), 0.01)
}

func TestACheapBandIsUsedByEssdAndTheTimerOnly(t *testing.T) {
	q := question(download(t, "home", meterHeader, june, 7, steady))
	band, err := ParseBand("weekdays 00:00-06:00=0.1")
	testbed.Must(t, err)
	q.Prices.Bands = []Band{band}
	a := answer(t, q)
	wantNear(t, "the bill", a.Bill, 365*(12*0.3-3*0.2*5/7), 0.01)
	if a.PlainSaving > 0 {
		t.Errorf("a plain inverter saves %.0f, want nothing", a.PlainSaving)
	}
	if least := min(a.TimerSaving, a.Battery.Saving); least < 100 {
		t.Errorf("the timer saves %.0f and essd %.0f, want at least 100 each", a.TimerSaving, a.Battery.Saving)
	}
}

func TestTheBestSizeLeavesTheMostMoney(t *testing.T) {
	q := question(download(t, "home", meterHeader, june, 4, sunny))
	q.Quote = Quote{Fixed: 500, PerKWh: 200, Years: DefaultYears}
	wantNear(t, "the capacity that just serves the evening", answer(t, q).Battery.KWh, 5, 0)
}

func TestSampledSizesAreNearTheirWholeRuns(t *testing.T) {
	const days = samples * (1 + sampleDays)
	q := question(download(t, "home", meterHeader, june, days, sunny))
	cfg, err := q.site()
	testbed.Must(t, err)
	data, _, err := q.load(t.Context(), cfg)
	testbed.Must(t, err)
	s := study{Question: q, cfg: cfg, data: data, years: float64(days) / daysPerYear}
	sizes := []planning.Size{{KWh: 2, KW: 1}, {KWh: 5, KW: 2}}
	batteries, results, err := s.runSampledSizes(t.Context(), sizes)
	testbed.Must(t, err)
	wantNear(t, "the slots on which the better size was run", float64(len(results[1].Trace)), 24*days, 0)
	whole, _, err := s.runEverySize(t.Context(), sizes[:1])
	testbed.Must(t, err)
	wantNear(t, "the sampled size's saving", batteries[0].Saving, whole[0].Saving, 0.02*whole[0].Saving)
}

func TestPaybackCountsAgeingAndCycles(t *testing.T) {
	size := planning.Size{KWh: 5, KW: 2}
	quote := Quote{Fixed: 900, Years: 15}
	b := quote.battery(size, 100, 300)
	wantNear(t, "payback", *b.PaybackYears, 10, 1e-9) // ten years at a mean of 90
	wantNear(t, "gain", b.Gain, 15*85-900, 1e-9)
	worn := quote.battery(size, 100, 750)
	wantNear(t, "life", worn.LifeYears, 8, 1e-9)
	if worn.PaysBack() {
		t.Error("a battery that is worn out after 8 years pays back in 10")
	}
}

func spot(hour int) string { return fmt.Sprint(100 + 200*(hour%24/12)) }

func withPrices(t *testing.T, from time.Time, days int, cells func(int) string) Question {
	t.Helper()
	q := question(download(t, "home", meterHeader, june, 4, steady))
	q.Prices.Download = files(download(t, "prices", "Price (EUR/MWh)", from, days, cells))
	return q
}

func TestDownloadedPricesGetTheirFeeAndVAT(t *testing.T) {
	q := withPrices(t, june.AddDate(0, 0, 2), 5, spot)
	q.Prices.Fee = 0.1
	q.Prices.VATPercent = 20
	a := answer(t, q)
	wantNear(t, "the bill", a.Bill, 365*12*(0.2+0.1)*1.2, 0.01)
	wantNear(t, "the days with readings and prices", a.Coverage.Days, 2, 1e-9)
	wantNear(t, "reasons for leaving days out", float64(len(a.Coverage.LeftOut)), 1, 0)
}

func TestTheDaysInUse(t *testing.T) {
	meter := func(name string, firstDay, days int, cells func(int) string) string {
		return download(t, name, meterHeader, june.AddDate(0, 0, firstDay), days, cells)
	}
	for name, c := range map[string]struct {
		files                  []string
		firstDay, days, filled float64
	}{
		"different spans": {[]string{meter("a", 0, 5, sunny), meter("b", 2, 9, steady)}, 2, 3, 0},
		"a short gap":     {[]string{meter("a", 0, 5, without(2, 1, sunny))}, 0, 5, 0.2},
		"a long gap":      {[]string{meter("a", 0, 25, without(2, 20, sunny))}, 22, 3, 0},
		"over a year":     {[]string{meter("a", 0, 400, sunny)}, 35, 365, 0},
	} {
		q := question(c.files...)
		cfg, err := q.site()
		testbed.Must(t, err)
		_, got, err := q.load(t.Context(), cfg)
		testbed.Must(t, err)
		wantNear(t, name+": the first day", got.From.Sub(june).Hours()/24, c.firstDay, 0)
		wantNear(t, name+": days", got.Days, c.days, 1e-9)
		wantNear(t, name+": filled", got.FilledFraction, c.filled, 1e-9)
		if isSaid := len(got.LeftOut) > 0; isSaid != (c.firstDay > 0) {
			t.Errorf("%s: got the reasons %q, want some only if days are left out", name, got.LeftOut)
		}
	}
}

func TestWhatCannotBeAnsweredIsRefusedWithItsCause(t *testing.T) {
	home := download(t, "home", meterHeader, june, 4, sunny)
	roof := download(t, "roof", "Generation (kWh)", june, 4, func(hour int) string { return fmt.Sprint(hour % 2) })
	daily := func(hour int) string {
		if hour%24 != 0 {
			return ""
		}
		return fmt.Sprintf("%d,1", 9+hour/24%2)
	}
	noExportPrice := withPrices(t, june, 4, spot)
	noExportPrice.Prices.Export = nil
	for want, q := range map[string]Question{
		"use your electricity meter's download":  question(roof),
		"giving both one name with --household":  question(home, roof),
		"only every 24 hours":                    question(download(t, "a", meterHeader, june, 9, daily)),
		"no whole day in common":                 question(home, download(t, "b", meterHeader, june.AddDate(0, 1, 0), 2, steady)),
		"lacks 40% of its readings":              question(download(t, "a", meterHeader, june, 5, without(1, 2, sunny))),
		"prices run from 1 June 2023 to 2 June":  withPrices(t, june.AddDate(-1, 0, 0), 2, spot),
		"lacks 24 of the prices":                 withPrices(t, june, 4, without(1, 1, spot)),
		"the prices do not say what export earn": noExportPrice,
	} {
		_, err := Run(t.Context(), q)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestAnEstimateStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	q := question(download(t, "home", meterHeader, june, 2, sunny))
	q.Progress = func(string, int) (advance, stop func()) { return cancel, func() {} }
	if _, err := Run(ctx, q); !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v, want %v", err, context.Canceled)
	}
}

func TestMissingSeasonsFollowTheHemisphere(t *testing.T) {
	for name, want := range map[string][]string{"Europe/Dublin": {"winter"}, "Australia/Sydney": {"summer"}, "UTC": nil} {
		zone, err := time.LoadLocation(name)
		testbed.Must(t, err)
		c := Coverage{From: june.In(zone), MissingMonths: []time.Month{1, 2, 3, 12}}
		if got := c.MissingSeasons(); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func FuzzParseBand(f *testing.F) {
	for _, seed := range []string{"22:00-06:00=0.15", "Weekends 7:30 - 24:00 = -1e-2", "25:00-1:00=1", "1:00-2:00=NaN", "weekdays"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		band, err := ParseBand(text)
		if err != nil {
			return
		}
		again, err := ParseBand(fmt.Sprintf("%s=%v", band.Hours(), band.Price))
		testbed.Must(t, err)
		if again != band {
			t.Errorf("%q: got %v when read again, want %v", text, again, band)
		}
	})
}

func TestEnergyLeftAtTheEndDoesNotCountAgainstEssd(t *testing.T) {
	// The readings end at midnight. By then essd may have filled the battery, which the timer leaves until morning.
	q := question(download(t, "home", meterHeader, june, 5, steady))
	band, err := ParseBand("21:00-06:00=0.2")
	testbed.Must(t, err)
	q.Prices.Bands = []Band{band}
	a := answer(t, q)
	wantNear(t, "the timer's saving", a.TimerSaving, a.Battery.Saving, 5)
}

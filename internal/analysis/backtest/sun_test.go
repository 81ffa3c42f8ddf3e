package backtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
)

// madeUpSun is the recorded generation times a size, and off by a log-normal factor that is drawn for each day.
type madeUpSun struct {
	start time.Time
	slot  time.Duration
	kW    []float64
}

func madeUp(table *series.Table, size, dailyError float64) madeUpSun {
	s := madeUpSun{start: table.Start, slot: table.Slot}
	for i, homes := range table.SolarKWh {
		days := uint64(time.Duration(i) * table.Slot / (24 * time.Hour))
		factor, kWh := size*math.Exp(dailyError*rand.New(rand.NewPCG(7, days)).NormFloat64()), 0.0
		for _, own := range homes {
			kWh += own
		}
		s.kW = append(s.kW, factor*kWh/table.Slot.Hours())
	}
	return s
}

func (s madeUpSun) At(t time.Time) (kW float64, known bool) {
	if i := int(t.Sub(s.start) / s.slot); !t.Before(s.start) && i < len(s.kW) {
		return s.kW[i], true
	}
	return 0, false
}

// Whether to fill the battery in the cheap night depends on the sun to come, and each day's is drawn afresh.
func TestASolarForecastSavesMoreEvenAtTheWrongSizeAndAUselessOneCostsLittle(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	readings, prices := generated(t, 1, 42, timeOfUse)
	cfg, data := load(t, "batteries: [{id: b, capacity_kwh: 14, max_charge_kw: 5, max_discharge_kw: 5}]", readings, prices)
	for i := range data.End {
		weather := rand.New(rand.NewPCG(3, uint64(i/48))).Float64()
		data.Table.LoadKWh[i][0], data.Table.SolarKWh[i][0] = 0.4, 2.5*weather*max(math.Sin(float64(i%48-12)*math.Pi/24), 0)
	}
	data.First = 21 * 48
	without := mustRun(t, cfg, data).BatterySaving
	for _, c := range []struct{ size, dailyError, atLeast float64 }{{1, 0, 1.1}, {0.5, 0.05, 1.1}, {2, 0.05, 1.1}, {1, 3, 0.97}} {
		data.Sun = madeUp(data.Table, c.size, c.dailyError)
		if with := mustRun(t, cfg, data).BatterySaving; with < c.atLeast*without {
			t.Errorf("a forecast of %+v saves %.2f, and none %.2f", c, with, without)
		}
	}
}

// BenchmarkSavingWithASolarForecast gives the figures of docs/reference/savings.md. There are no recorded forecasts for these homes.
func BenchmarkSavingWithASolarForecast(b *testing.B) {
	for _, name := range []string{"sydney-tou", "fontana-tou", "fontana-day-ahead"} {
		dir := testbed.Reference(b, "bench/cases/"+name)
		cfg, err := config.Load(filepath.Join(dir, "site.yaml"), config.ForSimulation)
		testbed.Must(b, err)
		table, err := series.Load(filepath.Join(dir, "readings.csv.gz"), filepath.Join(dir, "prices.csv.gz"), cfg.Slot, cfg.Zone)
		testbed.Must(b, err)
		data := Data{Table: table, End: table.Len()}
		data.Tariffs, _, err = tariff.Recorded(cfg, table)
		testbed.Must(b, err)
		oracle := *cfg
		oracle.Policy = "oracle"
		best := mustRun(b, &oracle, data).BatterySaving
		for _, dailyError := range []float64{math.NaN(), 0.4, 0.2, 0} {
			b.Run(fmt.Sprint(name, "/error=", dailyError), func(b *testing.B) {
				if !math.IsNaN(dailyError) {
					data.Sun = madeUp(table, 1, dailyError)
				}
				for b.Loop() {
					b.ReportMetric(100*mustRun(b, cfg, data).BatterySaving/best, "%-of-oracle")
				}
			})
		}
	}
}

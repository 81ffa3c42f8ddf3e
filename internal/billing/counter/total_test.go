package counter

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

const period = 5 * time.Minute

// readTotal takes a reading of a total, and lets a period pass.
func (b *bench) readTotal(total Total) {
	b.Helper()
	for _, e := range b.Observe(Reading{At: b.now, Total: &total}, b.rules) {
		b.verdicts = append(b.verdicts, e.Verdict)
	}
	b.settle(b.now)
	b.now = b.now.Add(period)
}

func (b *bench) wantBooked(inWh, outWh int64) {
	b.Helper()
	b.settle(b.now.Add(time.Hour))
	var got Energy
	for i := range b.inWh {
		got.InWh += b.inWh[i]
		got.OutWh += b.outWh[i]
	}
	testbed.WantEqual(b, "import", got.InWh, inWh)
	testbed.WantEqual(b, "export", got.OutWh, outWh)
}

func TestAFaultOfANetCounterIsNotBilled(t *testing.T) {
	faults := map[string]func(*Total){
		"a spike":                     func(r *Total) { r.Wh += 9000 },
		"a spike beyond the range":    func(r *Total) { r.Wh += 9e8 },
		"a dip":                       func(r *Total) { r.Wh -= 9000 },
		"a zero":                      func(r *Total) { r.Wh = 0 },
		"a spike of the export count": func(r *Total) { r.ExportWh = new(5e6) },
	}
	for name, fault := range faults {
		for _, stepWh := range []float64{-100, 100} {
			for _, readings := range []int{1, 3} {
				t.Run(fmt.Sprint(name, " of ", readings, " at ", stepWh), func(t *testing.T) {
					b := newBench(t)
					totalWh, exportWh := 50_000.0, 700.0
					for i := range 16 {
						flowWh := stepWh
						if i < 4 {
							flowWh = -100
						}
						totalWh += flowWh
						exportWh += max(-flowWh, 0)
						r := Total{Wh: totalWh, ExportWh: new(exportWh), PowerW: new(flowWh * 12)}
						if i >= 7 && i < 7+readings {
							fault(&r)
						}
						b.readTotal(r)
						b.restart()
					}
					b.wantBooked(int64(12*max(stepWh, 0)), int64(300+12*max(-stepWh, 0)))
				})
			}
		}
	}
}

func TestANetCounterIsCountedOnAfterAReset(t *testing.T) {
	for _, startWh := range []float64{-500, -5e5, 900, 5e5} {
		t.Run(fmt.Sprint(startWh), func(t *testing.T) {
			b := newBench(t)
			for i := range 4 {
				exportedWh := 100 * float64(i)
				b.readTotal(Total{Wh: startWh - exportedWh, ExportWh: new(6e5 + exportedWh), PowerW: new(-1200.0)})
			}
			for _, totalWh := range []float64{0, -100, -200, -100, 0, 100, 200} {
				exportWh := 200.0
				if b.now.Before(noon.Add(6 * period)) {
					exportWh = -totalWh
				}
				b.readTotal(Total{Wh: totalWh, ExportWh: &exportWh, PowerW: new(1200.0)})
			}
			b.wantBooked(400, 500)
		})
	}
}

func TestATotalThatOnlyRisesIsCountedAsAnImportCounterIs(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		plain, split := newBench(t), newBench(t)
		trueWh := 1e5
		for range 60 {
			trueWh += float64(random.IntN(200))
			shownWh := trueWh
			switch random.IntN(25) {
			case 0:
				shownWh = 0
			case 1:
				shownWh += 9000
			case 2: // a power cut loses the latest count
				trueWh = max(trueWh-500, 0)
				shownWh = trueWh
			case 3:
				trueWh = 0
				shownWh = 0
			}
			plain.read(&shownWh, nil, period)
			split.readTotal(Total{Wh: shownWh, PowerW: new(1200.0)})
		}
		testbed.WantEqual(t, "the slots", fmt.Sprint(split.inWh, split.outWh), fmt.Sprint(plain.inWh, plain.outWh))
		testbed.WantEqual(t, "has its own counters", split.HasOwnCounters(), true)
	}
}

func TestCountersThatWereStoredWithoutASplitterCarryOn(t *testing.T) {
	b := newBench(t)
	b.read(new(50_000.0), new(700.0), period)
	b.read(new(50_100.0), new(700.0), period)
	b.restart()
	b.readTotal(Total{Wh: 50_150, ExportWh: new(700.0), PowerW: new(600.0)})
	testbed.WantEqual(t, "has its own counters", b.HasOwnCounters(), true)
	b.readTotal(Total{Wh: 50_050, ExportWh: new(850.0), PowerW: new(-1200.0)})
	testbed.WantEqual(t, "has its own counters after a fall", b.HasOwnCounters(), false)
	b.wantBooked(150, 100)
}

func TestExportThatWasCountedBeforeTheSplitterIsNotCountedAgain(t *testing.T) {
	b := newBench(t)
	b.read(new(49_900.0), new(700.0), period)
	for i := range 6 {
		b.read(new(50_000-300*float64(i)), new(700+300*float64(i)), period)
	}
	b.restart()
	for i, totalWh := range []float64{48_500, 48_400, 48_500, 48_600, 48_700} {
		b.readTotal(Total{Wh: totalWh, ExportWh: new(2200 + 100*min(float64(i), 1)), PowerW: new(-1200.0)})
	}
	b.wantBooked(100+300, 1500+100)
}

func TestExportThatWasPutDownToPhasesIsCountedOnceTheTotalIgnoresExport(t *testing.T) {
	b := newBench(t)
	b.readTotal(Total{Wh: 1000, ExportWh: new(500.0), PowerW: new(2000.0)})
	b.readTotal(Total{Wh: 1010, ExportWh: new(590.0), PowerW: new(-1200.0)})
	b.readTotal(Total{Wh: 1010, ExportWh: new(690.0), PowerW: new(-1200.0)})
	b.wantBooked(10, 190)
	testbed.WantEqual(t, "has its own counters", b.HasOwnCounters(), true)
}

func TestAPartThatReturnsToASumIsNoEnergy(t *testing.T) {
	b := newBench(t)
	read := func(partial bool, then time.Duration, readingsWh ...float64) {
		for _, wh := range readingsWh {
			b.Observe(Reading{At: b.now, OutWh: &wh, Partial: partial}, b.rules)
			b.now = b.now.Add(then)
		}
	}
	read(true, time.Minute, 400_000, 400_010, 400_020)
	for range 600 { // a night, in which the range would explain the leap
		read(true, time.Minute, 400_020)
	}
	read(false, time.Minute, 900_000, 900_020, 900_040)
	b.wantBooked(0, 60)
}

func TestASmallFallIsExportUnlessItIsRoundingOrAnExportCounterDeniesIt(t *testing.T) {
	for name, c := range map[string]struct {
		powerW, stepWh      float64
		exportWh            *float64
		wantInWh, wantOutWh int64
	}{
		"between two powers of import":        {powerW: 500, stepWh: 100, wantInWh: 200, wantOutWh: 100},
		"between two powers of zero":          {powerW: 0, stepWh: 60, wantInWh: 120, wantOutWh: 60},
		"rounding":                            {powerW: 500, stepWh: 2, wantInWh: 2},
		"a count that a power cut has lost":   {powerW: 500, stepWh: 500, wantInWh: 500},
		"beside an export counter that stays": {powerW: 500, stepWh: 100, exportWh: new(0.0), wantInWh: 100},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			for _, steps := range []float64{0, 1, 0, 1} {
				b.readTotal(Total{Wh: 1e5 + steps*c.stepWh, ExportWh: c.exportWh, PowerW: &c.powerW})
			}
			b.wantBooked(c.wantInWh, c.wantOutWh)
		})
	}
}

func TestANetCounterOfWholeKWhIsPaidForItsFalls(t *testing.T) {
	b := newBench(t)
	const everyS, powerW = 10, 3600.0
	for s := 0; s <= 3000; s += everyS {
		total := Total{Wh: 1e5 - float64(s/1000*1000), PowerW: new(-powerW)}
		b.Observe(Reading{At: b.now, Total: &total}, b.rules)
		b.now = b.now.Add(everyS * time.Second)
	}
	b.wantBooked(0, 3000)
}

package controller

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// quarterHourly is a site of 15-minute slots whose controller has learnt four weeks of a noisy load.
type quarterHourly struct {
	*Controller
	prices hourly
}

const learntSlots = 28 * 96

func newQuarterHourly(r reporter, batteries ...Battery) quarterHourly {
	site := oneHome(batteries...)
	site.Slot = 15 * time.Minute
	site.Tick = site.Slot
	q := quarterHourly{Controller: mustNew(r, site, Options{}), prices: make(hourly, 31*24)}
	random := rand.New(rand.NewPCG(1, 2))
	for k := range q.prices {
		export := 0.3*random.Float64() - 0.02
		q.prices[k] = Price{Import: export + 0.1, Export: export}
	}
	for slot := range learntSlots {
		at := monday.Add(time.Duration(slot) * site.Slot)
		q.Learn(snapshot(at, q.prices, nil, loadOf(sunnyDay(at)+8*random.NormFloat64())))
	}
	return q
}

// decide plans a slot of the day that follows the learnt weeks, with half-full batteries.
func (q quarterHourly) decide(slot int) {
	at := monday.Add(time.Duration(learntSlots+slot) * q.site.Slot)
	halfFull := stored(slices.Repeat([]float64{50}, len(q.site.Batteries))...)
	q.Decide(snapshot(at, q.prices, halfFull, loadOf(sunnyDay(at))))
}

func peukertBattery() Battery {
	b := plainBattery()
	b.PeukertExponent = 1.1
	b.RatedKW = 5
	return b
}

// scripts/test also runs this test under the race detector.
func TestPlansAreTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	other := plainBattery()
	other.ID = "other"
	valuesOn := func(cores int) []float64 {
		runtime.GOMAXPROCS(cores)
		q := newQuarterHourly(t, peukertBattery(), other)
		var values []float64
		for slot := 0; slot < 96; slot += 12 {
			q.decide(slot)
			for _, value := range q.slot.plans[0].memberValues {
				values = append(values, value.At(30), value.At(100))
			}
		}
		return values
	}
	want := valuesOn(1)
	for _, cores := range []int{2, 8} {
		if got := valuesOn(cores); !slices.Equal(got, want) {
			t.Errorf("the values on %d cores: got %v, want %v", cores, got, want)
		}
	}
}

func TestLeavingOutUselessDischargesChangesNoValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := peukertBattery()
		b.WearCostPerKWh = number(t, 0, 0.1, "wear")
		pooled := bank{hours: 1, members: []member{{Battery: b}}}
		stages := newStages(12)
		for k := range stages {
			price := Price{Import: number(t, -0.2, 0.5, "import"), Export: number(t, -0.2, 0.5, "export")}
			stages[k] = stage{netKW: number(t, -30, 30, "net"), gridCost: appendSupplierTiers(nil, price), lowKW: -20, highKW: 20}
		}
		quick := newSolver(pooled, 0.2)
		quick.solveValue(stages, 0.05)
		thorough := newSolver(pooled, 0.2)
		for i := range thorough.losses { // so that any discharge might be of use
			thorough.losses[i].leastWearPerKWh = math.Inf(-1)
		}
		thorough.solve(stages, 0.05)
		storedKWh := number(t, 0, b.usableKWh(), "stored")
		wantNear(t, "the saving", quick.saving(storedKWh), thorough.saving(storedKWh), 1e-9)
	})
}

// BenchmarkPlanAQuarterHour is one slot's plan and decision, with Peukert's loss and a new price each hour.
func BenchmarkPlanAQuarterHour(b *testing.B) {
	q := newQuarterHourly(b, peukertBattery())
	b.ReportAllocs()
	for slot := 0; b.Loop(); slot++ {
		q.decide(slot % 2)
	}
}

package counter

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

var (
	noon  = time.Date(2025, 1, 1, 12, 0, 0, 0, time.UTC)
	rules = Rules{Slot: 15 * time.Minute, Grace: 45 * time.Second, MaxPowerW: 1e6}
)

// bench feeds a meter with readings, and books its energy as settlement does.
type bench struct {
	*testing.T
	Meter
	rules  Rules
	now    time.Time
	netted bool
	// inWh and outWh have what is booked in each slot since noon.
	inWh, outWh []int64
	verdicts    []Verdict
}

func newBench(t *testing.T) *bench {
	t.Helper()
	return &bench{T: t, rules: rules, now: noon}
}

// read takes a reading now, settles the slots that have ended, and lets some time pass.
func (b *bench) read(inWh, outWh *float64, then time.Duration) {
	b.Helper()
	for _, e := range b.Observe(Reading{At: b.now, InWh: inWh, OutWh: outWh, Netted: b.netted}, b.rules) {
		b.verdicts = append(b.verdicts, e.Verdict)
	}
	b.settle(b.now)
	b.now = b.now.Add(then)
}

func (b *bench) readEach(every time.Duration, inWh ...float64) {
	b.Helper()
	for _, wh := range inWh {
		b.read(&wh, nil, every)
	}
}

// settle books, and corrects, the slots that have ended by a time.
func (b *bench) settle(until time.Time) {
	b.Helper()
	for i := range int(until.Sub(noon) / b.rules.Slot) {
		if i == len(b.inWh) {
			b.inWh, b.outWh = append(b.inWh, 0), append(b.outWh, 0)
		}
		start := noon.Add(time.Duration(i) * b.rules.Slot)
		e := b.Reserve(Window{Start: start, End: start.Add(b.rules.Slot)}, b.rules)
		b.Consume()
		b.inWh[i] += e.InWh
		b.outWh[i] += e.OutWh
		if min(b.inWh[i], b.outWh[i]) < 0 {
			b.Fatalf("slot %d has %d Wh in and %d Wh out, want neither below zero", i, b.inWh[i], b.outWh[i])
		}
	}
}

// restart keeps only what is stored.
func (b *bench) restart() {
	b.Helper()
	stored, err := json.Marshal(b.Clone())
	testbed.Must(b, err)
	b.Meter = Meter{}
	testbed.Must(b, json.Unmarshal(stored, &b.Meter))
}

// totals settles all that is pending, and gives all that is booked.
func (b *bench) totals() (inWh, outWh int64) {
	b.Helper()
	b.settle(b.now.Add(b.rules.Slot))
	for i := range b.inWh {
		inWh += b.inWh[i]
		outWh += b.outWh[i]
	}
	return inWh, outWh
}

// wantImport wants so much booked inwards, and nothing outwards.
func (b *bench) wantImport(wantInWh int64) {
	b.Helper()
	inWh, outWh := b.totals()
	if inWh != wantInWh {
		b.Errorf("%d Wh are booked inwards, want %d", inWh, wantInWh)
	}
	if outWh != 0 {
		b.Errorf("%d Wh are booked outwards, want 0", outWh)
	}
}

func (b *bench) wantVerdicts(want ...Verdict) {
	b.Helper()
	if !slices.Equal(b.verdicts, want) {
		b.Errorf("the verdicts are %v, want %v", b.verdicts, want)
	}
}

// wantEvenSlots wants the first n slots to have the same energy, to a Wh of rounding.
func (b *bench) wantEvenSlots(n int, wantWh int64) {
	b.Helper()
	for i, wh := range b.inWh[:n] {
		if wh < wantWh-1 || wh > wantWh+1 {
			b.Errorf("slot %d has %d Wh, want %d", i, wh, wantWh)
		}
	}
}

// rising gives n readings that gain the same each time, with errors added to some by their index.
func rising(firstWh, stepWh float64, n int, errorsWh map[int]float64) (readings []float64) {
	for i := range n {
		readings = append(readings, firstWh+stepWh*float64(i)+errorsWh[i])
	}
	return readings
}

// offBy is the same error from one index up to another.
func offBy(wh float64, from, until int) map[int]float64 {
	errorsWh := map[int]float64{}
	for i := from; i < until; i++ {
		errorsWh[i] = wh
	}
	return errorsWh
}

func merged(errorsWh, more map[int]float64) map[int]float64 {
	maps.Copy(errorsWh, more)
	return errorsWh
}

func TestOnlyRealEnergyIsCounted(t *testing.T) {
	const second, minute, hour = time.Second, time.Minute, time.Hour
	for name, c := range map[string]struct {
		every    time.Duration
		readings []float64
		wantWh   int64
		want     []Verdict
	}{
		"fractions add up":            {second, []float64{0.6, 1.2, 1.8, 2.7}, 2, nil},
		"whole kWh":                   {second, []float64{5000, 5000, 6000, 6000, 7000}, 2000, nil},
		"a brief zero":                {second, []float64{51200, 0, 51210}, 10, nil},
		"many zeros":                  {minute, slices.Concat([]float64{51200}, make([]float64, 60), []float64{51210}), 10, nil},
		"a new meter":                 {second, []float64{51190, 51200, 3, 9, 14, 20}, 27, []Verdict{Replaced}},
		"a new meter that is ahead":   {second, []float64{51190, 51200, 9e6, 9e6 + 6, 9e6 + 11}, 21, []Verdict{Replaced}},
		"a giant spike":               {second, []float64{100, 9e8, 110}, 10, nil},
		"duplicates and late":         {second, []float64{1000, 1010, 1010, 1002, 1004, 1006, 1012}, 12, nil},
		"minutes of late messages":    {minute, []float64{940, 1000, 1300, 1060, 1120, 1180, 1240, 1360}, 420, nil},
		"a spike beyond the range":    {second, rising(5e5, 2, 40, offBy(9000, 10, 11)), 78, nil},
		"a spike within the range":    {minute, rising(5e5, 60, 40, offBy(9000, 10, 11)), 2340, []Verdict{TakenBack}},
		"a spike on an hourly meter":  {hour, rising(5e5, 1000, 8, offBy(9e5, 3, 4)), 7000, []Verdict{TakenBack}},
		"a small one, hourly":         {hour, []float64{0, 3000, 6000, 8200, 6400, 6600}, 6600, []Verdict{TakenBack}},
		"a spike at rest":             {minute, rising(7e4, 0, 9, offBy(500, 3, 4)), 0, []Verdict{TakenBack}},
		"a spike of many readings":    {second, rising(5e5, 2, 90, offBy(9000, 10, 40)), 178, []Verdict{CaughtUp, TakenBack}},
		"a spike of six hours":        {minute, rising(5e5, 60, 400, offBy(9000, 10, 370)), 23940, []Verdict{TakenBack}},
		"a spike that is stuck":       {minute, []float64{0, 60, 9120, 9120, 9120, 300, 360, 420}, 420, []Verdict{TakenBack}},
		"a spike that grows":          {minute, rising(5e5, 60, 20, map[int]float64{5: 4000, 6: 9000, 7: 15000}), 1140, []Verdict{TakenBack}},
		"a spike that comes again":    {minute, rising(5e5, 60, 20, map[int]float64{5: 9000, 8: 9000, 14: 9000}), 1140, []Verdict{TakenBack, TakenBack}},
		"spikes on an idle counter":   {minute, rising(7e4, 0, 30, map[int]float64{2: 800, 10: 500, 12: 1500}), 0, []Verdict{TakenBack, TakenBack}},
		"a spike after a giant one":   {minute, rising(5e5, 60, 30, merged(offBy(9e7, 5, 10), offBy(9000, 10, 15))), 1740, []Verdict{Replaced, Returned, TakenBack}},
		"a spike, then zeros":         {hour, []float64{5000, 6000, 97000, 0, 9000, 10000}, 5000, []Verdict{TakenBack}},
		"a long giant spike":          {second, rising(5e5, 20, 30, offBy(9e6, 10, 20)), 580, []Verdict{Replaced, Returned}},
		"readings in the wrong unit":  {second, []float64{998, 999, 1e6, 1e6 + 900, 1e6 + 1800, 1e6 + 2700, 1004, 1005}, 7, []Verdict{Replaced, Returned}},
		"a spike downwards":           {minute, rising(5e5, 60, 20, offBy(-9000, 5, 8)), 1140, nil},
		"a long spike downwards":      {minute, rising(5e5, 60, 60, offBy(-9000, 5, 40)), 3540, []Verdict{Replaced, Returned}},
		"a long one, hourly":          {hour, rising(5e5, 1000, 12, offBy(-9e4, 3, 8)), 11000, []Verdict{Replaced, Returned}},
		"a first reading too high":    {minute, rising(5e5, 60, 9, offBy(9000, 0, 1)), 420, []Verdict{Rebased}},
		"a first reading too low":     {minute, rising(5e5, 60, 9, offBy(-9000, 0, 1)), 420, []Verdict{Rebased}},
		"a first reading of zero":     {hour, rising(5e5, 1000, 6, offBy(-5e5, 0, 1)), 4000, []Verdict{Rebased}},
		"a factory from the start":    {minute, rising(5e5, 5000, 6, nil), 25000, []Verdict{CaughtUp}},
		"a counter that loses a part": {minute, slices.Concat(rising(1000, 60, 30, nil), rising(1500, 60, 12, nil)), 1740 + 660, []Verdict{Replaced}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.readEach(c.every, c.readings...)
			b.wantImport(c.wantWh)
			b.wantVerdicts(c.want...)
		})
	}
}

func TestATakeBackLeavesEachSlotWithWhatFlowedInIt(t *testing.T) {
	for name, c := range map[string]struct {
		every    time.Duration
		errorsWh map[int]float64
	}{
		"pending":             {time.Minute, offBy(9000, 3, 4)},
		"booked":              {time.Minute, offBy(9000, 14, 15)},
		"lasting three slots": {time.Minute, offBy(9000, 5, 50)},
		"again, later":        {time.Minute, map[int]float64{5: 9000, 40: 9000}},
		"hourly":              {time.Hour, offBy(9e5, 2, 3)},
		"hourly and lasting":  {time.Hour, offBy(9e5, 2, 5)},
	} {
		for restartAfter := range 60 {
			t.Run(name, func(t *testing.T) {
				b := newBench(t)
				for i, wh := range rising(5e5, 3600*c.every.Hours(), 61, c.errorsWh) {
					b.readEach(c.every, wh)
					if i == restartAfter {
						b.restart()
					}
				}
				b.wantEvenSlots(len(b.inWh), 900)
			})
		}
	}
}

func TestASpikeInTheFirstReadingAfterAStopLeavesTheEnergyOfTheStop(t *testing.T) {
	for _, spikeWh := range []float64{9000, 1.5e6, 9e6} {
		for readings := 1; readings < 6; readings++ {
			b := newBench(t)
			b.readEach(time.Minute, rising(5e5, 60, 10, nil)...)
			b.restart()
			b.now = noon.Add(3 * time.Hour)
			b.readEach(time.Minute, rising(5e5+10800, 60, 31, offBy(spikeWh, 0, readings))...)
			b.wantEvenSlots(14, 900)
		}
	}
}

func TestTheCatchingUpAfterAnOutageIsNotTakenBack(t *testing.T) {
	for name, c := range map[string]struct {
		every  time.Duration
		after  []float64
		wantWh int64
		want   []Verdict
	}{
		"by the next readings":       {time.Minute, []float64{10800, 10860, 10920}, 10920, nil},
		"by its backlog":             {time.Second, slices.Concat([]float64{10800}, rising(120, 60, 170, nil), []float64{10860}), 10860, nil},
		"by zeros":                   {time.Minute, []float64{10800, -5e5, -5e5, -5e5, -5e5, 11100}, 11100, nil},
		"by a new meter":             {time.Minute, []float64{10800, -5e5, -5e5 + 60, -5e5 + 120}, 10920, []Verdict{Replaced}},
		"by a count that was lost":   {time.Minute, slices.Concat(rising(10800, 60, 40, nil), rising(11000, 60, 12, nil)), 13140 + 660, []Verdict{Replaced}},
		"for good, by a lasting dip": {time.Minute, rising(10800, 60, 20, offBy(-9000, 2, 10)), 11940, []Verdict{TakenBack, Restored}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.readEach(time.Minute, 5e5, 5e5+60)
			b.now = noon.Add(3 * time.Hour)
			for _, wh := range c.after {
				b.readEach(c.every, 5e5+wh)
			}
			b.wantImport(c.wantWh)
			b.wantVerdicts(c.want...)
			if got := b.inWh[5]; got < 880 || got > 920 {
				t.Errorf("a slot of the outage has %d Wh, want about 900", got)
			}
		})
	}
}

func TestAFrozenCounterCatchesUpOverTheTimeThatItStood(t *testing.T) {
	b := newBench(t)
	b.rules.MaxPowerW = 5e4
	b.readEach(time.Minute, 5e5, 5e5+400)
	b.readEach(time.Minute, rising(5e5+400, 0, 178, nil)...)
	b.readEach(time.Minute, rising(5e5+72000, 400, 4, nil)...)
	b.wantEvenSlots(12, 6000)
}

func TestEnergyBeyondAMetersRangeWaitsAndIsNotRefusedForGood(t *testing.T) {
	b := newBench(t)
	b.rules.MaxPowerW = 6e4
	b.readEach(time.Minute, rising(0, 100, 3, nil)...)
	b.readEach(time.Minute, rising(4200, 4000, 30, nil)...)
	if !b.In.IsRacing() {
		t.Error("a counter at four times its range is not said to race")
	}
	b.wantImport(200)
	b.readEach(time.Minute, rising(120300, 100, 120, nil)...)
	b.wantImport(132200)
}

func TestANewMetersIdleCounterDoesNotBecomeEnergyByWaiting(t *testing.T) {
	b := newBench(t)
	b.readEach(time.Minute, 100, 200)
	b.readEach(time.Minute, 5e6, 5e6, 5e6)
	b.readEach(time.Hour, rising(5e6, 0, 10, nil)...)
	b.readEach(time.Hour, 5e6+50)
	b.wantImport(150)
}

func TestSpikesDoNotUpsetTheNettingOfPhases(t *testing.T) {
	for name, spikeWh := range map[string][2]float64{"import": {9000, 0}, "export": {0, 9000}, "both": {9000, 9000}, "giant": {9e6, 0}} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.netted = true
			in, out := rising(5e5, 100, 31, offBy(spikeWh[0], 14, 15)), rising(7e4, 40, 31, offBy(spikeWh[1], 14, 15))
			for i := range in {
				b.read(&in[i], &out[i], time.Minute)
			}
			b.wantImport(1800)
		})
	}
}

// TestWhateverSpikesComeTheTotalIsWhatFlowed has spikes of any size and length, in both directions,
// between outages, duplicates and restarts.
func TestWhateverSpikesComeTheTotalIsWhatFlowed(t *testing.T) {
	seen := map[Verdict]int{}
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		every := []time.Duration{5 * time.Second, time.Minute, 15 * time.Minute, time.Hour}[seed%4]
		b := newBench(t)
		b.rules.Slot = max(rules.Slot, 12*every)
		const firstWh = 4e6
		trueWh := firstWh
		flow := func(d time.Duration) { trueWh += float64(int((500 + 1500*random.Float64()) * d.Hours())) }
		report := func(n int, errorWh float64) {
			for range n {
				b.readEach(every, trueWh+errorWh)
				flow(every)
				if random.IntN(20) == 0 {
					b.restart()
				}
			}
		}
		for range 4 {
			report(8, 0)
			if random.IntN(3) == 0 {
				b.now = b.now.Add(2 * time.Hour)
				flow(2 * time.Hour)
			}
			sizeWh := []float64{9e3, 9e4, 9e5, 9e7, -9e4, -3e6}[random.IntN(6)]
			report(1+random.IntN(2)*random.IntN(12), sizeWh)
		}
		report(8, 0)
		b.readEach(every, trueWh)
		if gotWh, _ := b.totals(); gotWh != int64(trueWh-firstWh) {
			t.Errorf("seed %d: %d Wh are booked, want %.0f; the verdicts are %v", seed, gotWh, trueWh-firstWh, b.verdicts)
		}
		for _, v := range b.verdicts {
			seen[v]++
		}
	}
	for _, v := range []Verdict{CaughtUp, TakenBack, Replaced, Returned} {
		if seen[v] == 0 {
			t.Errorf("no seed has verdict %d, only %v", v, slices.Collect(maps.Keys(seen)))
		}
	}
}

func TestAGapIsSpreadOverItsSlotsAndMarked(t *testing.T) {
	var m Meter
	m.Observe(Reading{At: noon, InWh: new(0.0)}, rules)
	m.Observe(Reading{At: noon.Add(3 * rules.Slot), InWh: new(1000.0)}, rules)
	for i, wantWh := range []int64{333, 334, 333} {
		got := m.Reserve(Window{End: noon.Add(time.Duration(i+1) * rules.Slot)}, rules)
		if want := (Energy{InWh: wantWh, Estimated: true, Found: true}); got != want {
			t.Errorf("slot %d has %+v, want %+v", i, got, want)
		}
	}
}

func TestPowerCountsOnlyWhereThereIsNoCounter(t *testing.T) {
	var m Meter
	m.Observe(Reading{At: noon, InWh: new(5.0)}, rules)
	m.Integrate(noon, noon.Add(time.Hour), 700, rules)
	m.Integrate(noon, noon.Add(time.Hour), -300, rules)
	got := m.Reserve(Window{End: noon.Add(time.Hour)}, rules)
	if want := (Energy{OutWh: 300, Estimated: true, Found: true}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestASlotsPendingEnergyStaysAFewSpans(t *testing.T) {
	b := newBench(t)
	b.readEach(time.Second, rising(0, 50, 800, nil)...)
	if got := len(b.In.Pending); got > 3 {
		t.Errorf("800 readings leave %d spans, want at most 3", got)
	}
}

func TestAJumpIsTakenBackOnlyOnceItsReservationHasEnded(t *testing.T) {
	for name, end := range map[string]func(*bench, Energy){
		"consumed": func(b *bench, e Energy) {
			b.Consume()
			b.inWh, b.outWh = []int64{e.InWh}, []int64{0}
		},
		"released": func(b *bench, _ Energy) { b.Release() },
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			readings := rising(5e5, 60, 16, offBy(9000, 5, 6))
			b.readEach(time.Minute, readings[:6]...)
			e := b.Reserve(Window{Start: noon, End: noon.Add(rules.Slot)}, rules)
			b.readEach(time.Minute, readings[6:12]...)
			end(b, e)
			b.readEach(time.Minute, readings[12:]...)
			b.wantImport(900)
		})
	}
}

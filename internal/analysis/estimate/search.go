package estimate

import (
	"context"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning"
)

// Sizes are compared on samples, since a year of essd's planning for each would take minutes. Days are
// left out and slots are not merged, since longer slots would hide the quick changes that a battery lives on.
const (
	samples = 12
	// sampleDays are counted, after a first day in which the battery reaches its usual level.
	sampleDays = 2
	// historyDays are those before a sample, from which essd learns the load.
	historyDays = 28
	// SampleMargin is the fraction by which a sampled saving may be off. A size must be better by more than that
	// to take the place of one that was run on all days.
	SampleMargin = 0.03
	// maxUnsampledDays is the longest data on which every size is run in full.
	maxUnsampledDays = 45
)

// trial is one backtest.
type trial struct {
	size   planning.Size
	policy string
	data   backtest.Data
}

// runAll runs trials on all cores, as one stage, and gives their results in the same order.
func (s study) runAll(ctx context.Context, stage string, trials []trial) ([]*backtest.Result, error) {
	slots := 0
	for _, t := range trials {
		slots += t.data.Slots()
	}
	advance, stop := s.Progress(stage, slots)
	defer stop()
	results := make([]*backtest.Result, len(trials))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, t := range trials {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			cfg := s.cfg.WithCentralBattery(ordinaryBattery(t.size))
			cfg.Policy = t.policy
			var err error
			results[i], err = backtest.Run(ctx, cfg, t.data, advance)
			return err
		})
	}
	return results, group.Wait()
}

// addBattery finds the best of some sizes, and compares essd with simpler controls on it. It gives the backtest of
// that size under essd, which is always over all the data.
func (s study) addBattery(ctx context.Context, a *Answer, sizes []planning.Size) (*backtest.Result, error) {
	search := s.runEverySize
	if len(sizes) > 1 && a.Coverage.Days > maxUnsampledDays {
		search = s.runSampledSizes
	}
	var results []*backtest.Result
	var err error
	a.Sizes, results, err = search(ctx, sizes)
	if err != nil {
		return nil, err
	}
	best := s.indexOfBest(a.Sizes)
	a.Battery = a.Sizes[best]
	simpler, err := s.runAll(ctx, "trying a plain inverter and a timer", []trial{
		{sizes[best], plainPolicy, s.data},
		{sizes[best], controller.TimerPolicy, s.data},
	})
	if err != nil {
		return nil, err
	}
	a.PlainSaving = s.savingBeside(simpler[0], results[best]) / s.years
	a.TimerSaving = s.savingBeside(simpler[1], results[best]) / s.years
	return results[best], nil
}

// savingBeside gives what a simpler control saves if it must end with as much stored energy as essd does.
// Otherwise a control that has just filled the battery would seem to have lost that money, and a
// short download would multiply the error.
func (s study) savingBeside(simpler, essd *backtest.Result) float64 {
	endKWh := func(r *backtest.Result) float64 { return r.Trace[len(r.Trace)-1].StoredKWh }
	moreKWh := endKWh(simpler) - endKWh(essd)
	fuller := essd
	if moreKWh > 0 {
		fuller = simpler
	}
	return simpler.BatterySaving + moreKWh*s.lastChargingPrice(fuller)
}

// lastChargingPrice gives the mean price of what a run put into its cells on its last day: the import price,
// or the export price that a surplus went without. It is 0 if the run stored nothing then.
func (s study) lastChargingPrice(r *backtest.Result) float64 {
	lastDay := r.Trace[max(len(r.Trace)-int(24*time.Hour/s.cfg.Slot), 0):]
	var cost, storedKWh float64
	for i := 1; i < len(lastDay); i++ {
		step := lastDay[i]
		riseKWh := step.StoredKWh - lastDay[i-1].StoredKWh
		if riseKWh <= 0 {
			continue
		}
		chargedKWh := step.ChargeKWh - step.DischargeKWh
		boughtKWh := min(max(step.GridKWh, 0), chargedKWh)
		cost += boughtKWh*step.Price.Import + (chargedKWh-boughtKWh)*step.Price.Export
		storedKWh += riseKWh
	}
	if storedKWh == 0 {
		return 0
	}
	return cost / storedKWh
}

// indexOfBest finds the best battery, with each sampled saving taken at the low end of its margin.
func (s study) indexOfBest(batteries []Battery) int {
	best := 0
	var bestValue Investment
	for i, b := range batteries {
		if b.Sampled && b.Saving > 0 {
			b = s.Quote.battery(b.Size, (1-SampleMargin)*b.Saving, b.Cycles)
		}
		if i == 0 || b.isBetterThan(bestValue) {
			best = i
			bestValue = b.Investment
		}
	}
	return best
}

// runEverySize backtests each size on all the data.
func (s study) runEverySize(ctx context.Context, sizes []planning.Size) ([]Battery, []*backtest.Result, error) {
	var trials []trial
	for _, size := range sizes {
		trials = append(trials, trial{size, controller.DefaultPolicy, s.data})
	}
	results, err := s.runAll(ctx, "simulating the battery", trials)
	if err != nil {
		return nil, nil, err
	}
	var batteries []Battery
	for i, r := range results {
		batteries = append(batteries, s.Quote.battery(sizes[i], r.BatterySaving/s.years, r.Cycles/s.years))
	}
	return batteries, results, nil
}

// runSampledSizes ranks the sizes on samples, and backtests the best on all the data. That shows how far off the
// samples are, and so corrects the other sizes. If another is then clearly better, it is backtested too. A size
// that was only sampled has a nil result.
func (s study) runSampledSizes(ctx context.Context, sizes []planning.Size) ([]Battery, []*backtest.Result, error) {
	batteries, err := s.sample(ctx, sizes)
	if err != nil {
		return nil, nil, err
	}
	results := make([]*backtest.Result, len(sizes))
	for {
		best := s.indexOfBest(batteries)
		sampled := batteries[best]
		if !sampled.Sampled {
			return batteries, results, nil
		}
		whole, result, err := s.runEverySize(ctx, sizes[best:best+1])
		if err != nil {
			return nil, nil, err
		}
		batteries[best] = whole[0]
		results[best] = result[0]
		if sampled.Saving > 0 && whole[0].Saving > 0 {
			s.correctSampled(batteries, whole[0].Saving/sampled.Saving)
		}
	}
}

// correctSampled multiplies the savings that come from samples by a factor.
func (s study) correctSampled(batteries []Battery, factor float64) {
	for i, b := range batteries {
		if b.Sampled {
			batteries[i] = s.Quote.battery(b.Size, factor*b.Saving, b.Cycles)
			batteries[i].Sampled = true
		}
	}
}

// sample values each size by a few days at a time, evenly spread over the data.
func (s study) sample(ctx context.Context, sizes []planning.Size) ([]Battery, error) {
	slotsPerDay := int(24 * time.Hour / s.cfg.Slot)
	length := (1 + sampleDays) * slotsPerDay
	var trials []trial
	for _, size := range sizes {
		for n := range samples {
			part := s.data
			middle := s.data.Slots() * (2*n + 1) / (2 * samples)
			first := middle - length/2
			part.First = min(first, historyDays*slotsPerDay)
			part.Table = s.data.Table.Since(first - part.First)
			part.End = part.First + length
			trials = append(trials, trial{size, controller.DefaultPolicy, part})
		}
	}
	results, err := s.runAll(ctx, "comparing sizes", trials)
	if err != nil {
		return nil, err
	}
	var batteries []Battery
	for i, size := range sizes {
		var saving, cycles float64
		for _, r := range results[i*samples : (i+1)*samples] {
			afterFirstDay := r.BatterySaving - r.Trace[slotsPerDay-1].SavingToDate
			saving += afterFirstDay * daysPerYear / (samples * sampleDays)
			cycles += r.Cycles * daysPerYear / (samples * (1 + sampleDays))
		}
		battery := s.Quote.battery(size, saving, cycles)
		battery.Sampled = true
		batteries = append(batteries, battery)
	}
	return batteries, nil
}

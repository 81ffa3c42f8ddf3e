package controller

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// This file solves the scenarios of a planning run, on several cores if the process has them. No
// scenario's result depends on which worker solves it, or on what that worker solved before.

// minStagesPerWorker is the least work for which starting a goroutine pays.
const minStagesPerWorker = 800

// scenarioSet is the scenarios of one planning run.
type scenarioSet struct {
	plans []plan
	step  time.Duration
	// prices is by group and step, and netKW by group and scenario.
	prices [][]Price
	netKW  [][]scenario
}

// scenarioValues is the value of stored energy in one scenario, for each pool.
type scenarioValues [][]valueSegment

// solve returns the pools of all groups, and the result of each scenario in the scenarios' order.
func (s scenarioSet) solve() ([]*pool, []scenarioValues) {
	results := make([]scenarioValues, len(s.netKW[0]))
	var taken atomic.Int32
	work := func() []*pool {
		w := s.newWorker()
		for {
			i := int(taken.Add(1)) - 1
			if i >= len(results) {
				return w.pools
			}
			for g := range s.plans {
				w.schedule.reset(g, s.netKW[g][i])
			}
			results[i] = w.solveScenario()
		}
	}

	var others sync.WaitGroup
	for range s.workers() - 1 {
		others.Go(func() { work() })
	}
	pools := work()
	others.Wait()
	return pools, results
}

// workers returns how many goroutines should share the scenarios.
func (s scenarioSet) workers() int {
	scenarios := len(s.netKW[0])
	stages := len(s.plans) * scenarios * len(s.prices[0])
	return max(min(runtime.GOMAXPROCS(0), scenarios, stages/minStagesPerWorker), 1)
}

// worker has the memory in which one goroutine solves scenarios. It only reads the plans.
type worker struct {
	pools    []*pool
	schedule jointSchedule
}

func (s scenarioSet) newWorker() worker {
	steps := len(s.prices[0])
	w := worker{schedule: newJointSchedule(len(s.plans), steps)}
	for g := range s.plans {
		w.schedule.setPrices(g, s.prices[g])
		w.pools = append(w.pools, newPools(&s.plans[g], g, s.step, steps)...)
	}
	return w
}

// solveScenario solves the schedule's scenario for each pool.
func (w worker) solveScenario() scenarioValues {
	if len(w.pools) > 1 {
		for _, p := range w.pools {
			p.solveAlone(w.schedule)
			p.addPowersTo(w.schedule)
		}
	}
	values := make(scenarioValues, len(w.pools))
	for i, p := range w.pools {
		p.removePowersFrom(w.schedule)
		p.setStagesAroundOthers(w.schedule)
		othersFollow := i < len(w.pools)-1
		if othersFollow {
			p.solver.solve(p.stages, p.leftoverValuePerKWh)
			p.addPowersTo(w.schedule)
		} else {
			p.solver.solveValue(p.stages, p.leftoverValuePerKWh)
		}
		values[i] = slices.Clone(p.solver.value)
	}
	return values
}

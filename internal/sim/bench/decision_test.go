package bench

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// learntUntil is the memory of a controller that has learnt all the weeks that it can keep.
func (s *community) learntUntil(b *testing.B, prices controller.Tariff, until time.Time) controller.Memory {
	b.Helper()
	const sampled = 20 // homes, which stand for all
	learner, err := s.NewController(controller.Memory{}, nil)
	testbed.Must(b, err)
	homes := make([]controller.HouseholdState, len(s.homes))
	for at := until.Add(-56 * day); at.Before(until); at = at.Add(s.Slot) {
		for i, h := range s.homes[:sampled] {
			homes[i].NetKW = controller.Known(h.NetW(at) / 1e3 * float64(len(homes)) / sampled)
		}
		learner.Learn(controller.Snapshot{Time: at, SlotStart: at, Tariff: prices, Households: homes})
	}
	return learner.Memory()
}

func (s *community) learntController(b *testing.B, prices controller.Tariff) *controller.Controller {
	b.Helper()
	c, err := s.NewController(s.learntUntil(b, prices, april), nil)
	testbed.Must(b, err)
	return c
}

func (s *community) snapshot(at time.Time, prices controller.Tariff, storedKWh float64) controller.Snapshot {
	homes := make([]controller.HouseholdState, len(s.homes))
	for i, h := range s.homes {
		homes[i].NetKW = controller.Known(h.NetW(at) / 1e3)
	}
	return controller.Snapshot{
		Time: at, SlotStart: at, Tariff: prices, Households: homes, Batteries: []controller.BatteryState{{StoredKWh: controller.Known(storedKWh)}},
	}
}

// dispatch is the coming day as a linear program. It is the easier task: it has one scenario of the
// load, where the policy weighs 27, and Peukert's loss in two straight pieces.
func (s *community) dispatch(from time.Time, prices controller.Tariff, storedKWh float64) *lp.Model {
	var m lp.Model
	battery, hours := s.Batteries[0], s.Slot.Hours()
	easyKW := battery.LossFreeKW()
	hardKW := battery.MaxDischargeKW - easyKW
	hardDrain := (battery.StockKW(easyKW) - battery.StockKW(battery.MaxDischargeKW)) / hardKW
	stored := m.Var(storedKWh, storedKWh, 0)
	for at := from; at.Before(from.Add(day)); at = at.Add(s.Slot) {
		var netKW float64
		for _, h := range s.homes {
			netKW += h.NetW(at) / 1e3
		}
		price, _ := prices.At(at)
		bought, sold := m.Var(0, lp.Inf, price.Import*hours), m.Var(0, lp.Inf, -price.Export*hours)
		charge := m.Var(0, battery.MaxChargeKW, 0)
		easy := m.Var(0, easyKW, 0)
		hard := m.Var(0, hardKW, 0)
		next := m.Var(battery.MinSoC*battery.CapacityKWh, battery.MaxSoC*battery.CapacityKWh, 0)
		m.Equal(netKW, bought.Times(1), sold.Times(-1), easy.Times(1), hard.Times(1), charge.Times(-1))
		m.Equal(0, next.Times(1), stored.Times(-1),
			charge.Times(-battery.ChargeEfficiency*hours), easy.Times(hours/battery.DischargeEfficiency), hard.Times(hardDrain*hours))
		stored = next
	}
	return &m
}

// BenchmarkDecisionAgainstCBC plans each slot of a week both ways, on one core.
func BenchmarkDecisionAgainstCBC(b *testing.B) {
	for _, slot := range []time.Duration{15 * time.Minute, 30 * time.Minute} {
		for _, name := range []string{"time-of-use", "spot"} {
			b.Run(fmt.Sprintf("%s/%.0fmin", name, slot.Minutes()), func(b *testing.B) {
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
				s := newCommunity(b, variant{households: 20, slot: slot})
				prices := s.tariffs(b).Site()
				if name == "spot" {
					prices = newSpot()
				}
				s.decideAgainstCBC(b, prices)
			})
		}
	}
}

func (s *community) tariffs(b *testing.B) tariff.Set {
	b.Helper()
	tariffs, _, err := tariff.Open(s.Config, tariff.Sources{})
	testbed.Must(b, err)
	return tariffs
}

func (s *community) decideAgainstCBC(b *testing.B, prices controller.Tariff) {
	b.Helper()
	c, storedKWh := s.learntController(b, prices), s.Batteries[0].CapacityKWh/2
	var models []*lp.Model
	var deciding time.Duration
	for at := april; at.Before(april.Add(7 * day)); at = at.Add(s.Slot) {
		seen := s.snapshot(at, prices, storedKWh)
		models = append(models, s.dispatch(at, prices, storedKWh))
		began := time.Now()
		decision := c.Decide(seen)
		deciding += time.Since(began)
		storedKWh += s.Batteries[0].StockKW(decision.PowerKW) * s.Slot.Hours()
	}
	began := time.Now()
	for _, m := range models {
		_, err := lp.Solver{}.Solve(b.Context(), m)
		testbed.Must(b, err)
	}
	alone := time.Since(began)

	// Many to a process: the two runs differ only in their number of starts.
	began, starts := time.Now(), 0
	testbed.Must(b, lp.Solver{Solved: func(int) { starts++ }}.Each(b.Context(), len(models), func(i int) (*lp.Model, func(lp.Solution)) {
		return models[i], func(lp.Solution) {}
	}))
	n := float64(len(models))
	startMs := milliseconds(alone-time.Since(began)) / (n - float64(starts))
	report(b, map[string]float64{
		"decision-ms": milliseconds(deciding) / n, "cbc-ms": milliseconds(alone) / n, "cbc-without-start-ms": milliseconds(alone)/n - startMs,
		"times-faster": float64(alone) / float64(deciding),
	})
}

// BenchmarkSlot decides and settles each slot of a day.
func BenchmarkSlot(b *testing.B) {
	for _, households := range []int{100, 1000, 10_000} {
		b.Run(fmt.Sprint(households), func(b *testing.B) { newCommunity(b, variant{households: households}).decideAndSettle(b) })
	}
	b.Run("10000/at-close", func(b *testing.B) {
		newCommunity(b, variant{households: 10_000, settlement: ledger.AtClose}).decideAndSettle(b)
	})
	b.Run("10000/flexible", func(b *testing.B) {
		s := newCommunity(b, variant{households: 10_000})
		for i := range s.Households {
			s.Households[i].Comfort = &controller.Comfort{Alpha: 0.1, Beta: 0.2}
		}
		s.decideAndSettle(b)
	})
}

func (s *community) decideAndSettle(b *testing.B) {
	b.Helper()
	tariffs := s.tariffs(b)
	book := ledger.NewBook(s.Rules())
	storedKWh := s.Batteries[0].CapacityKWh / 2
	c := s.learntController(b, tariffs.Site())
	var deciding, settling, longest time.Duration
	for at := april.Add(-s.Slot); at.Before(april.Add(day)); at = at.Add(s.Slot) {
		seen := s.snapshot(at, tariffs.Site(), storedKWh)
		for i, h := range s.Households {
			state := &seen.Households[i]
			state.CreditKWh = float64(book.Credit(h.ID)) / 1e3
			if h.Comfort != nil {
				loadKW := max(state.NetKW.Value, 0)
				state.Demand = &controller.Demand{MinKW: 0.7 * loadKW, PreferredKW: loadKW, SolarKW: loadKW - state.NetKW.Value}
			}
		}
		slot, err := tariffs.NewSlot(s.Config, at, at.Add(s.Slot))
		testbed.Must(b, err)
		measured(&slot, func(h, part int) float64 { return s.homes[h].NetW(at.Add(time.Duration(part) * s.Slot / 3)) })

		began := time.Now()
		decision := c.Decide(seen)
		decided := time.Since(began)
		s.carryOut(&slot, decision.PowerKW, &storedKWh)
		began = time.Now()
		_, err = book.Settle(slot)
		settled := time.Since(began)
		testbed.Must(b, err)
		if !at.Before(april) { // the first opens the accounts
			deciding += decided
			settling += settled
			longest = max(longest, decided+settled)
		}
	}
	slots := day / s.Slot
	report(b, map[string]float64{
		"decision-ms": milliseconds(deciding / slots), "settlement-ms": milliseconds(settling / slots),
		"slot-ms": milliseconds((deciding + settling) / slots), "longest-ms": milliseconds(longest),
	})
}

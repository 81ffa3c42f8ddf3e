package planning

import (
	"context"
	"math"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/site"
)

// Check is one battery as planned, and in a backtest over all the recorded data.
type Check struct {
	Planned  Purchase `json:"planned"`
	Backtest Purchase `json:"backtest"`
	// CyclesPerYear is the backtest's full cycles. TwoWayKWhPerYear is what plain meters show in both
	// directions within a slot.
	CyclesPerYear    float64 `json:"cycles_per_year"`
	TwoWayKWhPerYear float64 `json:"two_way_kwh_per_year"`
	// Causes is nil if the two savings agree.
	Causes *Causes `json:"causes"`
}

// Causes are what leads from a planned yearly saving to the backtest's. They add up to the difference.
type Causes struct {
	// Detail comes from every recorded day and slot, in place of typical days in steps.
	Detail float64 `json:"all_days_and_slots"`
	// Forecasts comes from not knowing the future.
	Forecasts float64 `json:"unknown_future"`
	// Losses comes from the no-load, standby and Peukert's losses, which a plan leaves out.
	Losses float64 `json:"further_losses"`
}

// agreement is the part of a planned saving by which a backtest may differ, and still agree.
const agreement = 0.02

// BacktestsPerCheck is the most runs over the data that [Planner.Check] makes.
const BacktestsPerCheck = 3

// Check backtests the best battery of a sizing or, if none pays, the one that loses least. It sets the
// sizing's Check and Backtest, and calls advance after each slot.
func (p *Planner) Check(ctx context.Context, data backtest.Data, s *Sizing, advance func()) error {
	planned := s.mostPromising()
	if planned == nil {
		return nil
	}
	years := float64(data.Slots()) * data.Table.Slot.Hours() / dayLength.Hours() / daysPerYear
	run := func(battery site.Battery, policy string) (*backtest.Result, error) {
		cfg := p.Site.WithCentralBattery(battery)
		cfg.Policy = policy
		return backtest.Run(ctx, cfg, data, advance)
	}

	battery := p.emptyBattery(planned.Size)
	tested, err := run(battery, controller.DefaultPolicy)
	if err != nil {
		return err
	}
	billWith := tested.CostWithoutBattery - tested.BatterySaving
	s.Check = &Check{
		Planned:          *planned,
		Backtest:         p.purchase(planned.Size, tested.CostWithoutBattery/years, billWith/years),
		CyclesPerYear:    tested.Cycles / years,
		TwoWayKWhPerYear: tested.Assumed.TwoWayKWh / years,
	}
	if s.Best.isBattery() {
		s.Backtest = &s.Check.Backtest
	}
	if math.Abs(s.Check.Backtest.Saving-planned.Saving) <= agreement*math.Abs(planned.Saving) {
		return nil
	}

	ideal := withoutFurtherLosses(battery)
	withOracle, err := run(ideal, controller.OraclePolicy)
	if err != nil {
		return err
	}
	forecast := tested
	if ideal.Battery != battery.Battery {
		forecast, err = run(ideal, controller.DefaultPolicy)
		if err != nil {
			return err
		}
	}
	s.Check.Causes = &Causes{
		Detail:    withOracle.BatterySaving/years - planned.Saving,
		Forecasts: (forecast.BatterySaving - withOracle.BatterySaving) / years,
		Losses:    (tested.BatterySaving - forecast.BatterySaving) / years,
	}
	return nil
}

func (s Size) isBattery() bool { return s.KWh >= negligible && s.KW >= negligible }

// mostPromising gives the battery with the highest gain, or nil if no size was given any power.
func (s *Sizing) mostPromising() *Purchase {
	if s.Best.isBattery() {
		return &s.Best
	}
	var best *Purchase
	for i, other := range s.Others {
		if other.isBattery() && (best == nil || other.Gain > best.Gain) {
			best = &s.Others[i]
		}
	}
	return best
}

// emptyBattery gives a central battery of the planner's kind and of some size, with no reserve.
func (p *Planner) emptyBattery(s Size) site.Battery {
	b := p.Battery
	if b.CapacityKWh > 0 {
		b = b.Scaled(s.KWh / b.CapacityKWh)
	}
	// These losses are the inverter's, so they go with the power.
	if ratedKW := max(p.Battery.MaxChargeKW, p.Battery.MaxDischargeKW); ratedKW > 0 {
		b.NoLoadLossKW = p.Battery.NoLoadLossKW * s.KW / ratedKW
		b.StandbyKW = p.Battery.StandbyKW * s.KW / ratedKW
	}
	b.ID = "planned"
	b.Household = ""
	b.ReserveKWh = 0
	b.CapacityKWh = s.KWh
	b.MaxChargeKW = s.KW
	b.MaxDischargeKW = s.KW
	return site.Battery{Battery: b, InitialSoC: b.MinSoC}
}

// withoutFurtherLosses gives the battery as a plan sees it: one that loses only by its efficiencies.
func withoutFurtherLosses(b site.Battery) site.Battery {
	b.NoLoadLossKW = 0
	b.StandbyKW = 0
	b.PeukertExponent = min(b.PeukertExponent, 1)
	return b
}

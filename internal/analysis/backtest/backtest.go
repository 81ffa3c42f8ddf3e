// Package backtest runs the daemon's controller and settlement over recorded readings and prices,
// with one decision a slot and a battery that behaves exactly as its model.
package backtest

import (
	"context"
	"errors"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/analysis/history"
	"essd/internal/billing/rental"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/ledger"
)

// Data is recorded slots from First up to, but not including, End. Those before are history.
type Data struct {
	Table      *series.Table
	Tariffs    tariff.Set
	First, End int
	// Sun is a solar forecast as it stood at the time, or nil.
	Sun controller.Sun
	// Bookings are those that differ from the standing ones, where capacity is rented.
	Bookings rental.Bookings
}

// Step is what happened in one slot. Battery energy is on the AC side.
type Step struct {
	Start                              time.Time
	ChargeKWh, DischargeKWh, StoredKWh float64
	// HomesKWh is the net load of the households and the arrays, and GridKWh what of it and the batteries' is left.
	HomesKWh, GridKWh float64
	Price             controller.Price
	// SavingToDate is the battery's saving from the start of the run to the slot's end.
	SavingToDate float64
}

// Figures are what a run is judged by.
type Figures struct {
	// Cost is what the community pays to others. CostWithoutBattery is that for the same served
	// load, with neighbours still netting, so that shedding does not pass for the battery's doing.
	Cost               float64 `json:"cost"`
	CostWithoutBattery float64 `json:"cost_without_battery"`
	WearCost           float64 `json:"wear_cost"`
	// BatterySaving is the difference between the two costs, less the wear.
	BatterySaving float64 `json:"battery_saving"`
	// SelfSufficiency is one less the grid's energy over the served load, and nil with no load.
	SelfSufficiency *float64 `json:"self_sufficiency"`
	// Cycles is the energy that the cells gave up, over their usable capacity.
	Cycles       float64 `json:"cycles"`
	PeakKW       float64 `json:"peak_kw"`
	CurtailedKWh float64 `json:"curtailed_kwh"`
	ShedKWh      float64 `json:"shed_kwh"`
}

// Result is the outcome of a backtest.
type Result struct {
	Policy string `json:"policy"`
	Figures
	Accounts ledger.Summary `json:"accounts"`
	// WithoutBattery is the same served load with no battery.
	WithoutBattery Figures `json:"without_battery"`
	Trace          []Step  `json:"-"`
}

type run struct {
	Data
	cfg     *site.Config
	control rental.Controller
	// bare is the site with no battery.
	site, bare *plant
	Result
}

// Run backtests a site, and calls advance after each slot.
func Run(ctx context.Context, cfg *site.Config, data Data, advance func()) (*Result, error) {
	r, err := newRun(cfg, data)
	for i := data.First; i < data.End && err == nil; i++ {
		err = errors.Join(ctx.Err(), r.step(i))
		advance()
	}
	if err != nil {
		return nil, err
	}
	if r.Accounts, err = r.site.close(); err != nil {
		return nil, err
	}
	if _, err := r.bare.close(); err != nil {
		return nil, err
	}
	r.site.CostWithoutBattery, r.bare.CostWithoutBattery = r.bare.Cost, r.bare.Cost
	r.site.BatterySaving = r.bare.Cost - r.site.Cost - r.site.WearCost
	r.Figures, r.WithoutBattery = r.site.Figures, r.bare.Figures
	return &r.Result, nil
}

func newRun(site *site.Config, data Data) (*run, error) {
	cfg := site.WithHouseholds(data.Table.Households)
	cfg.Tick, cfg.Grid.MaxPhaseImportKW = cfg.Slot, nil // recordings have no phases
	r := &run{Data: data, cfg: cfg, site: newPlant(cfg, data.Tariffs, cfg.Batteries), bare: newPlant(cfg, data.Tariffs, nil)}
	r.Policy = cfg.Policy
	memory, err := history.Before(cfg, data.Table, data.Tariffs, data.First)
	if err != nil {
		return nil, err
	}
	var future *controller.Future
	if cfg.Policy == controller.OraclePolicy {
		future = &controller.Future{Start: data.Table.Start}
		for i := range data.End {
			future.NetKW = append(future.NetKW, history.NetKW(cfg, data.Table, i))
		}
	}
	if cfg.Renting != nil {
		if r.site.tenants, err = data.Bookings.Tenants(cfg); err != nil {
			return nil, err
		}
	}
	r.control, err = rental.NewController(cfg, r.site.tenants, memory, future)
	return r, err
}

func (r *run) step(i int) error {
	snapshot := r.snapshot(i)
	decision := r.control.Decide(snapshot)
	homes := r.homesOf(i, snapshot, decision)
	step, err := r.site.carryOut(homes, decision.Commands)
	if err != nil {
		return err
	}
	_, err = r.bare.carryOut(homes, nil)
	step.SavingToDate = (r.bare.book.Cost() - r.site.book.Cost()).Units() - r.site.WearCost
	r.Trace = append(r.Trace, step)
	return err
}

// homesOf is what the households and the arrays do in slot i, once a decision is made.
func (r *run) homesOf(i int, s controller.Snapshot, decision controller.Decision) homes {
	hours := r.cfg.Slot.Hours()
	done := homes{start: s.SlotStart, netKW: r.Table.NetKW(i), export: decision.Export}
	if r.Table.Estimated != nil {
		done.estimated = r.Table.Estimated[i]
	}
	for h, state := range s.Households {
		var shedKW float64
		// While no battery is commanded there are no grants, and each household draws what it prefers.
		if state.Demand != nil && decision.Grants != nil {
			shedKW = state.Demand.PreferredKW - decision.Grants[h].DemandKW
		}
		done.netKW[h] -= shedKW
		done.servedKWh += r.Table.LoadKWh[i][h] - shedKW*hours
		done.shedKWh += shedKW * hours
	}
	for _, a := range r.Table.Arrays {
		done.arrays = append(done.arrays, array{owners: a.Owners, givenKWh: a.GivenKWh(i), estimated: a.Estimated[i]})
		done.servedKWh += a.LoadKWh[i]
	}
	return done
}

func (r *run) snapshot(i int) controller.Snapshot {
	hours, start := r.cfg.Slot.Hours(), r.Table.Time(i)
	s := controller.Snapshot{
		Time: start, SlotStart: start, Tariff: r.Tariffs.Site(), Tariffs: r.Tariffs, Peak: r.site.book.Peak(start), Sun: r.Sun,
		Households: make([]controller.HouseholdState, len(r.cfg.Households)),
	}
	for _, kwh := range r.site.storedKWh {
		s.Batteries = append(s.Batteries, controller.BatteryState{StoredKWh: controller.Known(kwh)})
	}
	sharedSolarKW := history.SharedSolarKW(r.cfg, r.Table, i)
	for h, home := range r.cfg.Households {
		loadKW, solarKW := r.Table.LoadKWh[i][h]/hours, r.Table.SolarKWh[i][h]/hours
		s.Households[h] = controller.HouseholdState{NetKW: controller.Known(loadKW - solarKW), CreditKWh: float64(r.site.book.Credit(home.ID)) / 1e3}
		if home.Comfort != nil && home.Stay.Holds(start) { // nobody sheds load in an empty home
			minKW := loadKW * home.MinFraction
			if r.Table.MinLoadKWh != nil {
				minKW = min(r.Table.MinLoadKWh[i][h]/hours, loadKW)
			}
			s.Households[h].Demand = &controller.Demand{MinKW: minKW, PreferredKW: loadKW, SolarKW: solarKW, Obeys: true}
		}
		s.Households[h].AddSolar(sharedSolarKW[h])
	}
	return s
}

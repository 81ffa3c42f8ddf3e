// Package backtest runs the daemon's controller and settlement over recorded readings and prices,
// with one decision a slot and a battery that behaves exactly as its model.
//
// Start with [Run], which takes [Data] and gives a [Result]; package recorded reads that data from files
// or a ledger. [Compare] runs every policy. What happens in one slot is run.step, in this file.
package backtest

import (
	"context"
	"errors"

	"essd/controller"
	"essd/internal/analysis/history"
	"essd/internal/billing/rental"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// Data is recorded slots from First up to, but not including, End. The slots before First are history.
type Data struct {
	Table      *series.Table
	Tariffs    tariff.Set
	First, End int
	// PricesKnown is how far ahead the controller knows the prices.
	PricesKnown PricesKnown
	// Sun is a solar forecast as it stood at the time, or nil.
	Sun controller.Sun
	// Forecast, unless it is nil, takes the place of Sun with the version that had been issued by each slot.
	Forecast *series.Forecast
	// Bookings are those that differ from the standing ones, where capacity is rented.
	Bookings rental.Bookings
}

// Slots gives the number of slots that a backtest of the data runs.
func (d Data) Slots() int { return d.End - d.First }

// Run backtests a site under its configured policy, and calls advance after each slot. It fails if a
// slot has no price or cannot be settled, or if the context ends.
func Run(ctx context.Context, cfg *site.Config, data Data, advance func()) (*Result, error) {
	r, err := newRun(cfg, data)
	if err != nil {
		return nil, err
	}
	for i := data.First; i < data.End; i++ {
		err := errors.Join(ctx.Err(), r.step(i))
		advance()
		if err != nil {
			return nil, err
		}
	}
	return r.finish()
}

// run is a backtest in progress. It settles each slot twice: with the batteries, and without.
type run struct {
	Data
	cfg                         *site.Config
	control                     rental.Controller
	withBattery, withoutBattery *plant
	trace                       []Step
}

func newRun(configured *site.Config, data Data) (*run, error) {
	cfg := configured.WithHouseholds(data.Table.Households)
	cfg.Tick = cfg.Slot
	cfg.Grid.MaxPhaseImportKW = nil // recordings have no phases
	r := &run{
		Data:           data,
		cfg:            cfg,
		withBattery:    newPlant(cfg, data.Tariffs, cfg.Batteries),
		withoutBattery: newPlant(cfg, data.Tariffs, nil),
	}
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
		r.withBattery.tenants, err = data.Bookings.Tenants(cfg)
		if err != nil {
			return nil, err
		}
	}
	r.control, err = rental.NewController(cfg, r.withBattery.tenants, memory, future)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// step decides, carries out and settles slot i.
func (r *run) step(i int) error {
	snapshot := r.snapshot(i)
	decision := r.control.Decide(snapshot)
	energy := r.energyOf(i, snapshot, decision)
	step, err := r.withBattery.carryOut(energy, decision.Commands)
	if err != nil {
		return err
	}
	if _, err := r.withoutBattery.carryOut(energy, nil); err != nil {
		return err
	}
	offTheBills := r.withoutBattery.book.Cost() - r.withBattery.book.Cost()
	step.SavingToDate = offTheBills.Units() - r.withBattery.WearCost
	r.trace = append(r.trace, step)
	return nil
}

// snapshot gives what the controller knows at the start of slot i.
func (r *run) snapshot(i int) controller.Snapshot {
	start := r.Table.Time(i)
	book := r.withBattery.book
	tariffs := r.visibleTariffs(start)
	s := controller.Snapshot{
		Time:       start,
		SlotStart:  start,
		Tariff:     tariffs.Site(),
		Tariffs:    tariffs,
		Peak:       book.Peak(start),
		Sun:        r.Sun,
		LoadSwings: r.hasTwoWay(i),
		Households: make([]controller.HouseholdState, len(r.cfg.Households)),
	}
	if r.Forecast != nil {
		s.Sun = r.Forecast.AsOf(start)
	}
	for _, kWh := range r.withBattery.storedKWh {
		s.Batteries = append(s.Batteries, controller.BatteryState{StoredKWh: controller.Known(kWh)})
	}
	hours := r.cfg.Slot.Hours()
	sharedSolarKW := history.SharedSolarKW(r.cfg, r.Table, i)
	for h, home := range r.cfg.Households {
		loadKW := r.Table.LoadKWh[i][h] / hours
		solarKW := r.Table.SolarKWh[i][h] / hours
		state := &s.Households[h]
		state.NetKW = controller.Known(loadKW - solarKW)
		state.CreditKWh = float64(book.Credit(home.ID)) / 1e3
		if home.Comfort != nil && home.Stay.Holds(start) { // nobody sheds load in an empty home
			minKW := loadKW * home.MinFraction
			if r.Table.MinLoadKWh != nil {
				minKW = min(r.Table.MinLoadKWh[i][h]/hours, loadKW)
			}
			state.Demand = &controller.Demand{MinKW: minKW, PreferredKW: loadKW, SolarKW: solarKW, Obeys: true}
		}
		state.AddSolar(sharedSolarKW[h])
	}
	return s
}

// energyOf gives what the households and the arrays do in slot i, once a decision is made.
func (r *run) energyOf(i int, s controller.Snapshot, decision controller.Decision) slotEnergy {
	hours := r.cfg.Slot.Hours()
	energy := slotEnergy{start: s.SlotStart, netKW: r.Table.NetKW(i), twoWay: r.twoWayOf(i), export: decision.Export}
	if r.Table.Estimated != nil {
		energy.estimated = r.Table.Estimated[i]
	}
	for h, state := range s.Households {
		var shedKW float64
		// While no battery is commanded there are no grants, and each household draws what it prefers.
		if state.Demand != nil && decision.Grants != nil {
			shedKW = state.Demand.PreferredKW - decision.Grants[h].DemandKW
		}
		energy.netKW[h] -= shedKW
		if energy.twoWay != nil { // what is shed is not imported
			energy.twoWay.kWh[h] = min(energy.twoWay.kWh[h], max(r.Table.LoadKWh[i][h]-shedKW*hours, 0))
		}
		energy.servedKWh += r.Table.LoadKWh[i][h] - shedKW*hours
		energy.shedKWh += shedKW * hours
	}
	for _, a := range r.Table.Arrays {
		energy.arrays = append(energy.arrays, array{owners: a.Owners, givenKWh: a.GivenKWh(i), estimated: a.Estimated[i]})
		energy.servedKWh += a.LoadKWh[i]
	}
	return energy
}

// finish closes both books, and sets them against each other.
func (r *run) finish() (*Result, error) {
	accounts, err := r.withBattery.close()
	if err != nil {
		return nil, err
	}
	if _, err := r.withoutBattery.close(); err != nil {
		return nil, err
	}
	with, without := r.withBattery.Figures, r.withoutBattery.Figures
	with.CostWithoutBattery = without.Cost
	without.CostWithoutBattery = without.Cost
	with.BatterySaving = without.Cost - with.Cost - with.WearCost
	return &Result{Policy: r.cfg.Policy, Figures: with, Accounts: accounts, WithoutBattery: without, Assumed: r.assumptions(), Trace: r.trace}, nil
}

// Package backtest runs the daemon's controller and settlement over recorded readings and prices,
// with one decision a slot and a battery that behaves exactly as its model.
package backtest

import (
	"context"
	"math"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/series"
	"essd/ledger"
)

// Step is what the batteries did in one slot, on the AC side.
type Step struct {
	Start                              time.Time
	ChargeKWh, DischargeKWh, StoredKWh float64
}

// Result is the outcome of a backtest.
type Result struct {
	Trace    []Step
	Accounts ledger.Summary
	// CostWithoutBattery is what the community would pay for the same served load, with
	// neighbours netting. So shedding does not pass for a saving of the battery.
	CostWithoutBattery    float64
	ShedKWh, CurtailedKWh float64
}

type run struct {
	cfg       *config.Config
	table     *series.Table
	control   *controller.Controller
	book      *ledger.Book
	storedKWh []float64
	// carryWh is what rounding to whole Wh owes each household, so that their totals are exact.
	carryWh []float64
	Result
}

// Run backtests the slots of a table from first up to, but not including, end.
func Run(ctx context.Context, site *config.Config, table *series.Table, first, end int) (*Result, error) {
	cfg := site.WithHouseholds(table.Households)
	cfg.Tick = cfg.Slot
	control, err := cfg.NewController(controller.Memory{})
	if err != nil {
		return nil, err
	}
	table.Teach(control, first)
	r := run{cfg: cfg, table: table, control: control, book: ledger.NewBook(cfg.Rules()), carryWh: make([]float64, len(table.Households))}
	for _, b := range cfg.Batteries {
		r.storedKWh = append(r.storedKWh, b.InitialSoC*b.CapacityKWh)
	}
	for i := first; i < end; i++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		snapshot := r.snapshot(i)
		slot := r.carryOut(snapshot, r.control.Decide(snapshot))
		for h := range slot.Meters {
			slot.Meters[h].Estimated = table.Estimated != nil && table.Estimated[i][h]
		}
		if _, err := r.book.Settle(slot); err != nil {
			return nil, err
		}
	}
	if _, err := r.book.Close(); err != nil {
		return nil, err
	}
	r.Accounts = r.book.Summary()
	return &r.Result, nil
}

func (r *run) snapshot(i int) controller.Snapshot {
	hours := r.cfg.Slot.Hours()
	s := controller.Snapshot{
		Time: r.table.Time(i), SlotStart: r.table.Time(i), Tariff: r.table,
		Households: make([]controller.HouseholdState, len(r.cfg.Households)),
	}
	for _, kwh := range r.storedKWh {
		s.Batteries = append(s.Batteries, controller.BatteryState{StoredKWh: controller.Known(kwh)})
	}
	for h, home := range r.cfg.Households {
		loadKW, solarKW := r.table.LoadKWh[i][h]/hours, r.table.SolarKWh[i][h]/hours
		s.Households[h] = controller.HouseholdState{NetKW: controller.Known(loadKW - solarKW), CreditKWh: float64(r.book.Credit(home.ID)) / 1e3}
		if home.Comfort != nil {
			minKW := loadKW * home.MinFraction
			if r.table.MinLoadKWh != nil {
				minKW = min(r.table.MinLoadKWh[i][h]/hours, loadKW)
			}
			s.Households[h].Demand = &controller.Demand{MinKW: minKW, PreferredKW: loadKW, SolarKW: solarKW, Obeys: true}
		}
	}
	return s
}

// carryOut moves the energy of a decision, and gives what the meters would have shown.
func (r *run) carryOut(s controller.Snapshot, d controller.Decision) ledger.Slot {
	hours := r.cfg.Slot.Hours()
	price, _ := r.table.At(s.SlotStart)
	slot := ledger.Slot{Start: s.SlotStart, End: s.SlotStart.Add(r.cfg.Slot), Price: price}

	netsKW := make([]float64, len(s.Households))
	var netKW, surplusKW float64
	for h, state := range s.Households {
		netsKW[h] = state.NetKW.Value
		if state.Demand != nil {
			shedKW := state.Demand.PreferredKW - d.Grants[h].DemandKW
			netsKW[h], r.ShedKWh = netsKW[h]-shedKW, r.ShedKWh+shedKW*hours
		}
		netKW, surplusKW = netKW+netsKW[h], surplusKW+max(-netsKW[h], 0)
	}
	maxExportKW := math.Inf(1)
	if limit := r.cfg.Grid.MaxExportKW; limit != nil {
		maxExportKW = *limit
	}
	r.CostWithoutBattery += hours * price.Cost(max(netKW, -maxExportKW))
	curtailedKW := min(max(d.PowerKW-netKW-maxExportKW, 0), surplusKW)
	r.CurtailedKWh += curtailedKW * hours

	var homesWh ledger.Wh
	for h, kw := range netsKW {
		if kw < 0 {
			kw *= 1 - curtailedKW/surplusKW
		}
		exact := kw*hours*1e3 + r.carryWh[h]
		wh := ledger.Wh(math.Round(exact))
		r.carryWh[h], homesWh = exact-float64(wh), homesWh+wh
		slot.Meters = append(slot.Meters, ledger.Meter{Household: r.cfg.Households[h].ID, ImportWh: max(wh, 0), ExportWh: max(-wh, 0)})
	}
	// The battery takes up the households' rounding, which would otherwise show as trade with the grid.
	r.moveBatteries(&slot, d, float64(homesWh)-(netKW+curtailedKW)*hours*1e3)
	slot.DeriveGrid(0)
	return slot
}

func (r *run) moveBatteries(slot *ledger.Slot, d controller.Decision, roundingWh float64) {
	hours := r.cfg.Slot.Hours()
	step := Step{Start: slot.Start}
	for i, b := range r.cfg.Batteries {
		powerKW := d.Commands[i].PowerKW
		r.storedKWh[i] += b.StockKW(powerKW) * hours
		step.ChargeKWh += max(-powerKW, 0) * hours
		step.DischargeKWh += max(powerKW, 0) * hours
		step.StoredKWh += r.storedKWh[i]
		if powerKW != 0 {
			exact := powerKW*hours*1e3 + roundingWh
			wh := ledger.Wh(math.Round(exact))
			roundingWh = exact - float64(wh)
			slot.Battery.Add(b.Battery, r.cfg.Slot, max(-wh, 0), max(wh, 0), b.PeukertLossKW(powerKW)*hours*1e3)
		}
	}
	slot.Battery.StoredWh = new(ledger.Wh(math.Round(step.StoredKWh * 1e3)))
	r.Trace = append(r.Trace, step)
}

package backtest

import (
	"time"

	"essd/controller"
	"essd/ledger"
)

// Step is what happened in one slot. Battery energy is on the AC side.
type Step struct {
	Start                              time.Time
	ChargeKWh, DischargeKWh, StoredKWh float64
	// HomesKWh is the net load of the households and the arrays.
	HomesKWh float64
	// GridKWh is the net import, which is HomesKWh and the batteries' net charge.
	GridKWh float64
	// TwoWayKWh is what is imported and exported besides, where a plain meter shows both within the slot.
	TwoWayKWh float64
	Price     controller.Price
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
	WithoutBattery Figures     `json:"without_battery"`
	Assumed        Assumptions `json:"assumed"`
	Trace          []Step      `json:"-"`
}

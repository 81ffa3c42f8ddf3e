// Package estimate tells a buyer what a battery would save, from downloaded readings, prices and a quote.
//
// Start with [Run], which takes a [Question] and gives an [Answer]. Package importer reads the files
// (load.go), coverage.go picks the days that they all cover, and package backtest runs an ordinary battery
// (battery.go) in several sizes (search.go). Panels that are yet to be bought are modelled in panels.go.
package estimate

import (
	"context"
	"slices"
	"time"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning"
	"essd/internal/data/importer"
	"essd/internal/site"
)

// plainPolicy is what a plain inverter does.
const plainPolicy = "self-consumption"

// Download is files for the importer, and what they leave open.
type Download struct {
	Files   []string
	Options importer.Options
}

// Question is what a buyer knows. Errors call its parts by the flags of `essd estimate`.
type Question struct {
	Readings Download
	// SolarPlants says that readings without consumption are of plants with meters of their own. Otherwise they are refused.
	SolarPlants bool
	Zone        *time.Location
	Prices      Prices
	Quote       Quote
	// Panels are those to be added, or nil.
	Panels *Panels
	// BatteryExports lets the battery discharge into the grid.
	BatteryExports bool
	// Progress is called at the start of each long stage, with its number of steps. The stage calls advance
	// after each step, from any goroutine, and then stop. Progress must be set.
	Progress func(stage string, steps int) (advance, stop func())
}

// Answer is an estimate. Its sums of money are in Currency, and for a year unless their names say otherwise.
type Answer struct {
	Currency string   `json:"currency"`
	Coverage Coverage `json:"coverage"`
	// Households are as they are today, without new panels.
	Households []Household `json:"households"`
	// Bill is what the households pay for energy today, each by itself, less what their export earns.
	Bill float64 `json:"bill_per_year"`
	// SharingSaving is what they save by using each other's surplus, with no battery and no new panels.
	SharingSaving float64 `json:"sharing_saving_per_year"`
	// Panels is what the new panels save on top of sharing. It is nil without any.
	Panels *PanelsAnswer `json:"panels,omitempty"`
	// Battery is the best of Sizes or, if none pays back, the one that comes closest. Its saving comes on
	// top of those of sharing and of the panels.
	Battery Battery `json:"battery"`
	// Sizes are all that were tried, the smallest first.
	Sizes []Battery `json:"sizes"`
	// PlainSaving is what Battery would save under a plain inverter, and TimerSaving under one with a charge timer.
	// Both are for a battery that ends as full as it does under essd.
	PlainSaving float64 `json:"plain_inverter_saving_per_year"`
	TimerSaving float64 `json:"timer_saving_per_year"`
	// Months has what Battery saved in each calendar month of the readings.
	Months []Month `json:"months"`
}

// Household is what passes one home's meter in a year, and what that costs.
type Household struct {
	ID        string  `json:"id"`
	ImportKWh float64 `json:"import_kwh_per_year"`
	ExportKWh float64 `json:"export_kwh_per_year"`
	Bill      float64 `json:"bill_per_year"`
}

// PanelsAnswer is what new panels give and save.
type PanelsAnswer struct {
	KWp float64 `json:"kwp"`
	// KWh is their generation in a whole year, whatever part of one the readings cover.
	KWh float64 `json:"kwh_per_year"`
	// SunRatio is their generation on a mean day of the readings, over that on a mean day of the year.
	SunRatio float64 `json:"sun_ratio"`
	Investment
}

// Month is what a battery saved in the recorded part of a calendar month.
type Month struct {
	// Name is such as 2024-01.
	Name   string  `json:"month"`
	Saving float64 `json:"saving"`
}

// Run answers a question. It fails if a file cannot be read or leaves something open, if the files cannot
// show what a battery would save, or if the context ends.
func Run(ctx context.Context, q Question) (*Answer, error) {
	cfg, err := q.site()
	if err != nil {
		return nil, err
	}
	data, coverage, err := q.load(ctx, cfg)
	if err != nil {
		return nil, err
	}
	s := study{Question: q, cfg: cfg, data: data, years: coverage.Days / daysPerYear}
	answer := &Answer{Currency: q.Prices.Currency, Coverage: coverage}
	if err := s.addToday(ctx, answer); err != nil {
		return nil, err
	}
	if q.Panels != nil {
		data.Table.Arrays = append(data.Table.Arrays, q.Panels.array(data.Table))
	}
	sizes := q.Quote.sizes(answer.importKWh() / daysPerYear)
	best, err := s.addBattery(ctx, answer, sizes)
	if err != nil {
		return nil, err
	}
	answer.Months = monthsOf(best.Trace, q.Zone)
	if q.Panels != nil {
		saving := answer.Bill - answer.SharingSaving - best.CostWithoutBattery/s.years
		answer.Panels = q.Panels.answer(saving, coverage)
	}
	return answer, nil
}

// site gives a site without a battery, in which all households are behind one connection.
func (q Question) site() (*site.Config, error) {
	cfg, err := planning.DefaultSite()
	if err != nil {
		return nil, err
	}
	cfg.Zone = q.Zone
	cfg.Currency = q.Prices.Currency
	cfg.Tariff = q.Prices.tariff()
	cfg.Grid.NoBatteryExport = !q.BatteryExports
	return cfg, nil
}

// study is a question with its data, ready for backtests.
type study struct {
	Question
	cfg  *site.Config
	data backtest.Data
	// years is the length of the data.
	years float64
}

// addToday works out the bills as they are, and what sharing alone would take off them.
func (s study) addToday(ctx context.Context, a *Answer) error {
	// Every backtest also settles its slots without the battery, and each household as if it were alone.
	anySize := planning.Size{KWh: 1, KW: 1}
	results, err := s.runAll(ctx, "working out the bills", []trial{{anySize, plainPolicy, s.data}})
	if err != nil {
		return err
	}
	for _, balance := range results[0].Accounts.Balances {
		if !slices.Contains(s.data.Table.Households, balance.Household) {
			continue
		}
		household := Household{
			ID:        balance.Household,
			ImportKWh: float64(balance.ImportWh) / 1e3 / s.years,
			ExportKWh: float64(balance.ExportWh) / 1e3 / s.years,
			Bill:      balance.Alone.Units() / s.years,
		}
		a.Households = append(a.Households, household)
		a.Bill += household.Bill
	}
	if len(a.Households) > 1 {
		a.SharingSaving = a.Bill - results[0].CostWithoutBattery/s.years
	}
	return nil
}

func (a *Answer) importKWh() float64 {
	var kWh float64
	for _, h := range a.Households {
		kWh += h.ImportKWh
	}
	return kWh
}

func monthsOf(trace []backtest.Step, zone *time.Location) []Month {
	var months []Month
	var savedBefore float64
	for _, step := range trace {
		name := step.Start.In(zone).Format("2006-01")
		if len(months) == 0 || months[len(months)-1].Name != name {
			months = append(months, Month{Name: name})
		}
		months[len(months)-1].Saving += step.SavingToDate - savedBefore
		savedBefore = step.SavingToDate
	}
	return months
}

package demo

import (
	"fmt"
	"math"
	"slices"
	"time"

	"essd/hil"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/history"
	"essd/internal/data/series"
	"essd/internal/sim/rig"
	"essd/internal/site"
)

// Replay makes a scenario of recorded slots. Each slot keeps its energy; see [hil.Fluctuation] for its power.
func Replay(cfg *site.Config, data backtest.Data, fluctuation float64) (s Scenario, err error) {
	table := data.Table
	s = Scenario{Config: cfg, Tariffs: data.Tariffs, Start: table.Time(data.First), End: table.Time(data.End)}
	if !s.Start.Truncate(cfg.Slot).Equal(s.Start) {
		return s, fmt.Errorf("the daemon's slots are aligned in UTC, and the readings' are not; choose a site.slot shorter than %s", cfg.Slot)
	}
	const calmerSky = 0.3 // clouds change power far less than appliances do
	sky := hil.Fluctuation(0, cfg.Slot, calmerSky*fluctuation)
	slotAt := func(t time.Time) int {
		i, _ := table.Index(t)
		return min(i, data.End-1) // the closing reading falls on the end
	}
	for h, id := range table.Households {
		appliances := hil.Fluctuation(uint64(h+1), cfg.Slot, fluctuation)
		s.Households = append(s.Households, hil.Household{ID: id, NetW: func(t time.Time) float64 {
			i := slotAt(t)
			if table.TwoWay(i, h) > 0 {
				return swingingW(table, i, h, t)
			}
			netKWh := table.LoadKWh[i][h]*appliances(t) - table.SolarKWh[i][h]*sky(t)
			return netKWh / table.Slot.Hours() * 1e3
		}})
	}
	for _, a := range table.Arrays {
		s.Arrays = append(s.Arrays, Array{ID: a.ID, Owners: a.Owners, NetW: func(t time.Time) float64 {
			i := slotAt(t)
			netKWh := a.LoadKWh[i] - a.SolarKWh[i]*sky(t)
			return netKWh / table.Slot.Hours() * 1e3
		}})
	}
	s.Sun = recordedSun(data, sky, cfg.Zone)
	s.History, err = history.Before(cfg, table, data.Tariffs, data.First)
	return s, err
}

// swingingW is the power of a household whose meter shows both directions in slot i. It imports for some
// whole minutes and exports for the rest, so that a meter counts both as they were recorded.
func swingingW(table *series.Table, i, h int, t time.Time) float64 {
	netKWh := table.LoadKWh[i][h] - table.SolarKWh[i][h]
	importKWh := max(netKWh, 0) + table.TwoWay(i, h)
	exportKWh := max(-netKWh, 0) + table.TwoWay(i, h)
	parts := max(int(table.Slot/time.Minute), 2)
	importParts := int(math.Round(float64(parts) * importKWh / (importKWh + exportKWh)))
	importParts = min(max(importParts, 1), parts-1)
	importTime := table.Slot * time.Duration(importParts) / time.Duration(parts)
	if t.Sub(table.Time(i)) < importTime {
		return importKWh / importTime.Hours() * 1e3
	}
	return -exportKWh / (table.Slot - importTime).Hours() * 1e3
}

// recordedSun is all the recorded generation, as a fraction of that in its best slot. If the
// recording has none, the sky is a generated one.
func recordedSun(data backtest.Data, sky func(time.Time) float64, zone *time.Location) func(time.Time) float64 {
	totalKWh := make([]float64, data.Table.Len())
	for i := range totalKWh {
		for _, kWh := range data.Table.SolarKWh[i] {
			totalKWh[i] += kWh
		}
		for _, a := range data.Table.Arrays {
			totalKWh[i] += a.SolarKWh[i]
		}
	}
	peakKWh := slices.Max(totalKWh)
	if peakKWh <= 0 {
		return rig.GeneratedSun(1, zone)
	}
	return func(t time.Time) float64 {
		i, _ := data.Table.Index(t)
		return totalKWh[min(i, data.End-1)] / peakKWh * sky(t)
	}
}

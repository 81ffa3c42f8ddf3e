package homeassistant

import (
	"fmt"
	"math"
	"slices"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/view"
	"essd/ledger"
	"essd/telemetry"
)

func siteState(status *view.Status, snapshot controller.Snapshot) telemetry.SiteState {
	state := telemetry.SiteState{Alarms: len(status.Alarms), SolarW: status.SolarW}
	state.LoadW = wholeLoadW(status, snapshot.Connection != nil)
	if state.LoadW != nil {
		state.GridW = gridW(status)
	}
	if price, known := snapshot.Tariff.At(snapshot.SlotStart); known {
		state.ImportPrice = &price.Import
		state.ExportPrice = &price.Export
	}
	return state
}

// wholeLoadW never takes a part of the site for the whole: it is nil unless all of the load is known.
func wholeLoadW(status *view.Status, hasGridMeter bool) *int64 {
	if status.MetersDisagree {
		return nil
	}
	if !hasGridMeter && len(status.SilentMeters) == 0 {
		return status.HouseholdsW
	}
	return status.SiteW
}

// gridW is nil unless the power of every battery is known.
func gridW(status *view.Status) *int64 {
	power := status.Power()
	if power.GridW == nil || slices.ContainsFunc(status.Batteries, func(b battery.Status) bool { return b.PowerW == nil }) {
		return nil
	}
	return new(int64(math.Round(*power.GridW)))
}

func batteryState(b battery.Status) telemetry.BatteryState {
	state := telemetry.BatteryState{Reason: fmt.Sprintf("%.255s", b.Setpoint.Reason)} // the most that a state can hold
	if b.SoC != nil {
		state.SoCPercent = new(math.Round(*b.SoC*1e3) / 10)
	}
	if b.PowerW != nil {
		state.PowerW = new(int64(math.Round(*b.PowerW)))
	}
	if b.Setpoint.State == telemetry.Controlled {
		state.SetpointW = &b.Setpoint.PowerW
	}
	return state
}

func householdState(h controller.HouseholdState) telemetry.HouseholdState {
	if !h.NetKW.Known {
		return telemetry.HouseholdState{}
	}
	return telemetry.HouseholdState{NetW: new(view.Watts(h.NetKW.Value))}
}

// solarWh is nil unless the site has shared arrays, since essd does not see panels behind a household's meter.
func solarWh(wh ledger.Wh, hasArrays bool) *int64 {
	if !hasArrays {
		return nil
	}
	return new(int64(wh))
}

func siteTotals(s ledger.Summary, hasArrays bool) telemetry.SiteTotals {
	var generatedWh ledger.Wh
	for _, b := range s.Balances {
		generatedWh += b.SolarWh
	}
	return telemetry.SiteTotals{
		SolarWh:      solarWh(generatedWh, hasArrays),
		GridImportWh: int64(s.GridImportWh),
		GridExportWh: int64(s.GridExportWh),
		ChargeWh:     int64(s.ChargeWh),
		DischargeWh:  int64(s.DischargeWh),
	}
}

func householdTotals(b ledger.Balance, hasArrays bool) telemetry.HouseholdTotals {
	return telemetry.HouseholdTotals{
		SolarWh:          solarWh(b.SolarWh, hasArrays),
		ImportWh:         int64(b.ImportWh),
		ExportWh:         int64(b.ExportWh),
		FromBatteryWh:    int64(b.FromBatteryWh),
		FromNeighboursWh: int64(b.FromNeighboursWh),
		CreditWh:         int64(b.CreditWh),
		Bill:             b.Bill.Units(),
	}
}

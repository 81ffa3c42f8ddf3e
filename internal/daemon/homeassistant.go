package daemon

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"essd/controller"
	"essd/ledger"
	"essd/telemetry"
)

const (
	// stateInterval spares Home Assistant's recorder a row for every tick.
	stateInterval = 10 * time.Second
	// birthInterval bounds the work that births can cause, since any household may send one.
	birthInterval = time.Minute
)

// homeAssistant is when it is next due something, by the machine's uptime.
type homeAssistant struct {
	// born is set from a birth message until that is answered.
	born                atomic.Bool
	stateDue, resendDue time.Duration
}

// announceDevices lists the site's devices with Home Assistant, and withdraws those that have gone
// since the last time, which may have been before a restart.
func (d *Daemon) announceDevices() {
	var devices []telemetry.Device
	announce := func(device telemetry.Device, name string) {
		devices = append(devices, device)
		d.client.Announce(telemetry.Listing{Device: device, Name: name, Currency: d.cfg.Currency, StateLasts: time.Minute + 2*d.cfg.Tick})
	}
	if d.cfg.MQTT.HomeAssistant {
		announce(telemetry.SiteDevice, d.cfg.SiteID)
		for _, b := range d.cfg.Batteries {
			announce(telemetry.BatteryDevice(b.ID), "")
		}
		for _, h := range d.cfg.Households {
			announce(telemetry.HouseholdDevice(h.ID), h.Name)
		}
	}
	d.inputs.setAnnounced(devices, d.client.Withdraw)
}

func (in *inputs) setAnnounced(devices []telemetry.Device, withdraw func(telemetry.Device)) {
	slices.Sort(devices)
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, old := range in.state.Announced {
		if _, stays := slices.BinarySearch(devices, old); !stays {
			withdraw(old)
		}
	}
	in.state.Announced = devices
}

// publishStates tells Home Assistant of a tick, if that is due.
func (d *Daemon) publishStates(status *Status, seen controller.Snapshot) {
	if !d.cfg.MQTT.HomeAssistant {
		return
	}
	ha, now := &d.homeAssistant, d.Uptime()
	if now >= ha.resendDue && ha.born.Swap(false) {
		d.client.ResendRetained()
		ha.stateDue, ha.resendDue = now, now+birthInterval
	}
	if now < ha.stateDue {
		return
	}
	ha.stateDue = now + stateInterval
	telemetry.PublishState(d.client, telemetry.SiteDevice, siteState(status, seen))
	for _, b := range status.Batteries {
		telemetry.PublishState(d.client, telemetry.BatteryDevice(b.ID), batteryState(b))
	}
	for i, h := range seen.Households {
		var state telemetry.HouseholdState
		if h.NetKW.Known {
			state.NetW = new(watts(h.NetKW.Value))
		}
		telemetry.PublishState(d.client, telemetry.HouseholdDevice(d.cfg.Households[i].ID), state)
	}
}

// siteState never takes a part of the site for the whole.
func siteState(status *Status, seen controller.Snapshot) telemetry.SiteState {
	state := telemetry.SiteState{LoadW: status.SiteW, Alarms: len(status.Alarms)}
	if seen.Connection == nil && len(status.SilentMeters) == 0 {
		state.LoadW = status.HouseholdsW
	}
	if status.MetersDisagree {
		state.LoadW = nil
	}
	if state.LoadW != nil && !slices.ContainsFunc(status.Batteries, func(b BatteryStatus) bool { return b.PowerW == nil }) {
		state.GridW = new(*state.LoadW)
		for _, b := range status.Batteries {
			*state.GridW -= int64(math.Round(*b.PowerW))
		}
	}
	if price, known := seen.Tariff.At(seen.SlotStart); known {
		state.ImportPrice, state.ExportPrice = &price.Import, &price.Export
	}
	return state
}

func batteryState(b BatteryStatus) telemetry.BatteryState {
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

// publishTotals gives the accounts of the site, and of those of its present households that have one.
// It holds the lock so that no totals can follow a household's withdrawal.
func (in *inputs) publishTotals(client *telemetry.Client, s ledger.Summary) {
	telemetry.PublishTotals(client, telemetry.SiteDevice, telemetry.SiteTotals{
		GridImportWh: int64(s.GridImportWh), GridExportWh: int64(s.GridExportWh), ChargeWh: int64(s.ChargeWh), DischargeWh: int64(s.DischargeWh),
	})
	for _, b := range s.Balances {
		in.mu.Lock()
		if in.homes[b.Household] != nil {
			telemetry.PublishTotals(client, telemetry.HouseholdDevice(b.Household), telemetry.HouseholdTotals{
				ImportWh: int64(b.ImportWh), ExportWh: int64(b.ExportWh), FromBatteryWh: int64(b.FromBatteryWh), FromNeighboursWh: int64(b.FromNeighboursWh),
				CreditWh: int64(b.CreditWh), Bill: b.Bill.Units(),
			})
		}
		in.mu.Unlock()
	}
}

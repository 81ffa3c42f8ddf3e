package daemon

import (
	"slices"
	"sync"

	"essd/controller"
	"essd/drivers"
	"essd/internal/daemon/battery"
	"essd/internal/device"
)

// BatteryStatus is one battery at the last tick.
type BatteryStatus = battery.Status

// openBatteries gives each battery its supervisor. In observe mode their connections cannot write.
func (d *Daemon) openBatteries(stored resumeState) error {
	for _, b := range d.cfg.Batteries {
		log := d.Log.With().Str("battery", b.ID).Logger()
		driver, err := device.OpenBattery(b, drivers.Options{
			ReadOnly: d.cfg.Observe, Unhurried: true, BesideOthers: len(d.cfg.Batteries) > 1,
			Range: drivers.Range(b.RangeW()), Links: d.links, Now: d.Now, Sleep: d.sleep, Log: log,
		})
		if err != nil {
			return err
		}
		storedKWh, known := stored.StoredKWh[b.ID]
		d.batteries = append(d.batteries, battery.New(battery.Options{
			Battery: b, Device: driver, Observe: d.cfg.Observe, NoGridCharging: d.cfg.Grid.NoCharging, Timeout: d.DeviceTimeout, Now: d.Now, Log: log,
			Memory: stored.Supervisors[b.ID], StoredKWh: controller.Measurement{Value: storedKWh, Known: known},
		}))
	}
	return nil
}

// eachBattery does a job for all at once, so that devices that do not answer cost one wait in all.
func (d *Daemon) eachBattery(job func(i int, b *battery.Supervisor)) {
	var others sync.WaitGroup
	for i, b := range d.batteries[1:] {
		others.Go(func() { job(i+1, b) })
	}
	job(0, d.batteries[0])
	others.Wait()
}

func (d *Daemon) readBatteries() []battery.Sample {
	samples := make([]battery.Sample, len(d.batteries))
	d.eachBattery(func(i int, b *battery.Supervisor) { samples[i] = b.Read() })
	return samples
}

// commandBatteries carries a decision out, and publishes what has become of each battery.
func (d *Daemon) commandBatteries(decision controller.Decision, status *Status, priceEstimated bool) {
	status.Batteries = make([]BatteryStatus, len(d.batteries))
	d.eachBattery(func(i int, b *battery.Supervisor) {
		b.Command(decision.Commands[i], d.solar.Limits(i))
		s := b.Status()
		s.Setpoint.Time, s.Setpoint.PriceEstimated = status.Time, priceEstimated
		d.client.PublishSetpoint(s.ID, s.Setpoint)
		d.alarms.set("battery "+s.ID, s.Alarm)
		status.Batteries[i] = s
	})
}

// powerCut says whether the connection that the batteries share is down. One device's word holds
// for all, since not every make can tell.
func (d *Daemon) powerCut(samples []battery.Sample) bool {
	return d.cfg.Individual == nil && anyIsland(samples)
}

func anyIsland(samples []battery.Sample) bool {
	return slices.ContainsFunc(samples, func(s battery.Sample) bool { return s.Island })
}

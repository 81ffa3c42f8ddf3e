package daemon

import (
	"slices"
	"sync"

	"essd/controller"
	"essd/drivers"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/resume"
	"essd/internal/device"
)

// openBatteries gives each battery its supervisor. In observe mode their connections cannot write.
func (d *Daemon) openBatteries(learnt resume.Learnt) error {
	for _, b := range d.cfg.Batteries {
		log := d.log.With().Str("battery", b.ID).Logger()
		options := d.driverOptions()
		options.ReadOnly = d.cfg.Observe
		options.Unhurried = true
		options.BesideOthers = len(d.cfg.Batteries) > 1
		options.Range = drivers.Range(b.RangeW())
		options.Log = log
		driver, err := device.OpenBattery(b, options)
		if err != nil {
			return err
		}
		storedKWh, known := learnt.StoredKWh[b.ID]
		d.batteries = append(d.batteries, battery.New(battery.Options{
			Battery:        b,
			Device:         driver,
			Observe:        d.cfg.Observe,
			NoGridCharging: d.cfg.Grid.NoCharging,
			Timeout:        d.options.DeviceTimeout,
			Now:            d.clock.Now,
			Log:            log,
			Memory:         learnt.Supervisors[b.ID],
			StoredKWh:      controller.Measurement{Value: storedKWh, Known: known},
		}))
	}
	return nil
}

// eachBattery does a job for all batteries at once, so that devices that do not answer cost one wait in all.
func (d *Daemon) eachBattery(job func(i int, b *battery.Supervisor)) {
	var others sync.WaitGroup
	for i := 1; i < len(d.batteries); i++ {
		others.Go(func() { job(i, d.batteries[i]) })
	}
	job(0, d.batteries[0])
	others.Wait()
}

func (d *Daemon) readBatteries() []battery.Sample {
	samples := make([]battery.Sample, len(d.batteries))
	d.eachBattery(func(i int, b *battery.Supervisor) { samples[i] = b.Read() })
	return samples
}

// commandBatteries writes each battery's command, and publishes what has become of it.
func (d *Daemon) commandBatteries(t *tick) {
	t.status.Batteries = make([]battery.Status, len(d.batteries))
	d.eachBattery(func(i int, b *battery.Supervisor) {
		b.Command(t.decision.Commands[i], d.inverters.Limits(i))
		status := b.Status()
		status.Setpoint.Time = t.status.Time
		status.Setpoint.PriceEstimated = t.priceEstimated
		d.client.PublishSetpoint(status.ID, status.Setpoint)
		d.alarms.Set("battery "+status.ID, status.Alarm)
		t.status.Batteries[i] = status
	})
}

// closeBatteries releases each battery, and publishes whether it has acknowledged that.
func (d *Daemon) closeBatteries() {
	d.eachBattery(func(_ int, b *battery.Supervisor) {
		last := b.Close()
		last.Time = d.clock.Now().UTC()
		d.client.PublishSetpoint(b.Battery.ID, last)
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

package daemon

import (
	"cmp"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/drivers"
	"essd/internal/config"
	"essd/telemetry"
)

// battery is the daemon's hold on one device.
type battery struct {
	config.Battery
	options    Options
	log        zerolog.Logger
	alarms     *alarms
	device     drivers.Battery
	worker     worker
	gauge      controller.Gauge
	compliance compliance

	readAt time.Time
	// released means that the device is known to be under its own control.
	released         bool
	trouble, caution string
	writes, errors   uint64
}

// sample is what a battery did since it was last read.
type sample struct {
	drivers.Reading
	// from is zero unless the power can be taken to have held since then.
	from, at  time.Time
	peukertWh float64
	storedKWh controller.Measurement
}

func openBattery(cfg config.Battery, options Options, links *drivers.Links, alarms *alarms, storedKWh map[string]float64) (b *battery, err error) {
	b = &battery{Battery: cfg, options: options, alarms: alarms, log: options.Log.With().Str("battery", cfg.ID).Logger(), worker: newWorker()}
	b.gauge.Battery, b.compliance.toleranceW = cfg.Battery, max(200, 0.03*1e3*max(cfg.MaxChargeKW, cfg.MaxDischargeKW))
	b.gauge.Stored.Value, b.gauge.Stored.Known = storedKWh[cfg.ID]
	b.device, err = cfg.Open(drivers.Options{Links: links, Now: options.Now, Sleep: options.sleep, Log: b.log})
	return b, err
}

func (b *battery) call(job func() error) error {
	err := b.worker.call(b.options.DevicePatience, job)
	if err != nil {
		b.errors++
	}
	return err
}

func (b *battery) read() (sample, controller.BatteryState) {
	var r drivers.Reading
	if err := b.call(func() (err error) { r, err = b.device.Read(); return err }); err != nil {
		b.trouble, b.readAt = "cannot read the device: "+err.Error(), time.Time{}
		return sample{}, controller.BatteryState{}
	}
	s := sample{Reading: r, at: b.options.Now()}
	if held := s.at.Sub(b.readAt); r.PowerW != nil && !b.readAt.IsZero() && held > 0 && held <= b.RevertAfter {
		s.from, s.peukertWh = b.readAt, b.PeukertLossKW(*r.PowerW/1e3)*held.Hours()*1e3
		b.gauge.Flow(*r.PowerW/1e3, held)
	}
	b.readAt, b.trouble, b.caution, b.writes = s.at, r.Fault, r.Caution, r.Writes
	if b.NoTimeout && r.Caution == drivers.NoTimeout {
		b.caution = "" // the operator knows
	}
	if r.SoC == nil {
		b.trouble = "the device gives no state of charge"
	} else {
		b.gauge.Observe(*r.SoC)
		s.storedKWh = b.gauge.Stored
	}
	if b.trouble == "" && r.PowerW != nil {
		if b.compliance.observe(*r.PowerW, *r.SoC, s.at); b.compliance.paused(s.at) {
			b.trouble = b.compliance.complaint
		}
	}
	if b.trouble != "" {
		return s, controller.BatteryState{}
	}
	return s, controller.BatteryState{StoredKWh: s.storedKWh, MaxChargeKW: kilowatts(r.MaxChargeW), MaxDischargeKW: kilowatts(r.MaxDischargeW)}
}

func kilowatts(w *float64) controller.Measurement {
	if w == nil {
		return controller.Measurement{}
	}
	return controller.Known(*w / 1e3)
}

// command writes the battery's part of a decision, and gives what is to be published of it.
func (b *battery) command(c controller.Command) telemetry.Setpoint {
	s := telemetry.Setpoint{PowerW: watts(c.PowerKW), Released: c.Release, Reason: c.Reason, Limit: string(c.Limit)}
	if !c.Release {
		b.released = false
		powerW := float64(s.PowerW)
		b.compliance.commanded(powerW, b.options.Now())
		if err := b.call(func() error { return b.device.SetPower(powerW) }); err != nil {
			b.trouble = "cannot command the device: " + err.Error()
		}
	}
	if (c.Release || b.trouble != "") && !b.released {
		b.compliance.released()
		err := b.call(b.device.Release)
		if b.released = err == nil; err != nil && b.trouble == "" {
			b.trouble = "cannot release the device: " + err.Error()
		}
	}
	if b.trouble != "" {
		s = telemetry.Setpoint{Released: true, Reason: b.trouble}
	}
	b.alarms.set("battery "+b.ID, cmp.Or(b.trouble, b.compliance.complaint, b.caution))
	return s
}

func (b *battery) close() {
	err := b.worker.retire(func() error {
		err := b.device.Release()
		if err != nil {
			err = b.device.Release() // on a fresh connection, should the old one have died unnoticed
		}
		return errors.Join(err, b.device.Close())
	})
	if err != nil {
		b.log.Error().Err(err).Msg("could not release the battery; its own time-out, if it has one, will")
		return
	}
	b.log.Info().Msg("released the battery")
}

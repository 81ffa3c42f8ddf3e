package daemon

import (
	"time"

	"essd/internal/site"

	"essd/controller"
)

// Live is all that is known of a site at its last tick. It is never changed.
type Live struct {
	*Status
	Config *site.Config
	// Seen is what the controller was given.
	Seen     controller.Snapshot
	Decision controller.Decision
	// Price is nil if there is not even an estimate.
	Price          *controller.Price
	PriceEstimated bool
	Pace
}

// Pace is how the ticks have gone since essd started.
type Pace struct {
	// Ticks took Busy in all, and the last one ended at EndedAt by the machine's own clock.
	Ticks, MissedTicks uint64
	Busy               time.Duration
	EndedAt            time.Time
}

// Live may be called at any time, as may the other methods that show or steer a site. It is nil before the first tick.
func (d *Daemon) Live() *Live { return d.live.Load() }

// Advancing says whether the control loop has come round lately.
func (l *Live) Advancing() bool {
	const patience = 30 * time.Second
	return l != nil && time.Since(l.EndedAt) < 2*l.Config.Tick+patience
}

// show completes a tick that began at a time by the machine's clock.
func (d *Daemon) show(l *Live, began time.Time) {
	if price, known := l.Seen.Tariff.At(l.Seen.SlotStart); known {
		l.Price = &price
	}
	if last := d.Live(); last != nil {
		l.Pace = last.Pace
		if ticks := l.Time.Truncate(d.cfg.Tick).Sub(last.Time.Truncate(d.cfg.Tick)) / d.cfg.Tick; ticks > 1 && !d.clockWasSet {
			l.MissedTicks += uint64(ticks - 1)
		}
	}
	l.Config, l.Ticks, l.Busy, l.EndedAt, d.clockWasSet = d.cfg, l.Ticks+1, l.Busy+time.Since(began), time.Now(), false
	d.live.Store(l)
	if soc := l.SoC(); soc != nil {
		d.inputs.noteCharge(ChargeMark{l.Time, *soc})
	}
}

// SoC is that of all batteries together, or nil unless each has one.
func (l *Live) SoC() *float64 {
	var storedKWh, capacityKWh float64
	for _, b := range l.Batteries {
		if b.SoC == nil {
			return nil
		}
		storedKWh, capacityKWh = storedKWh+*b.SoC*b.CapacityKWh, capacityKWh+b.CapacityKWh
	}
	if capacityKWh == 0 {
		return nil
	}
	return new(storedKWh / capacityKWh)
}

// Meters says what essd makes of each.
func (d *Daemon) Meters() []MeterStatus { return d.inputs.survey() }

// SeenBy leaves out the batteries that stand at other households, which would give their loads away.
func (l *Live) SeenBy(household string) *Live {
	seen, status, cfg := *l, *l.Status, *l.Config
	seen.Status, seen.Config, status.Batteries, cfg.Batteries = &status, &cfg, nil, nil
	for i, b := range l.Config.Batteries {
		if b.Household == "" || b.Household == household {
			status.Batteries, cfg.Batteries = append(status.Batteries, l.Batteries[i]), append(cfg.Batteries, b)
		}
	}
	return &seen
}

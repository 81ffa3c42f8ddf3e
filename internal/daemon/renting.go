package daemon

import (
	"time"

	"essd/internal/site"
	"essd/telemetry"
)

// Booking takes a household's capacity for a day.
func (in *inputs) Booking(household string, b telemetry.Booking) error {
	now := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	err := in.counts.Tenants().Book(in.cfg, household, b, now)
	in.unsaved = in.unsaved || err == nil
	return err
}

// Schedule takes what a household wants of its virtual battery.
func (in *inputs) Schedule(household string, s telemetry.Schedule) {
	in.counts.Tenants().Follow(household, s)
}

func (d *Daemon) publishVirtual(now time.Time) {
	if d.cfg.Renting != nil {
		for id, v := range d.inputs.counts.Tenants().News(d.cfg, now) {
			d.client.PublishVirtual(id, v)
		}
	}
}

// Virtual is a household's rented battery, or nil where the site shares by credits.
func (d *Daemon) Virtual(l *Live, h site.Household) *telemetry.Virtual {
	if l.Config.Renting == nil {
		return nil
	}
	return new(d.inputs.counts.Tenants().Standing(l.Config, h, l.Time))
}

package view

import (
	"time"

	"essd/controller"
	"essd/internal/site"
)

// stallMargin is by how much a tick may be overdue before the control loop counts as stalled.
const stallMargin = 30 * time.Second

// Live is all that is known of a site at its last tick. It is never changed once it is shown.
type Live struct {
	*Status
	Config *site.Config
	// Seen is the snapshot that the controller was given.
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

// Advancing says whether the control loop has come round lately. It is false for a nil Live.
func (l *Live) Advancing() bool {
	return l != nil && time.Since(l.EndedAt) < 2*l.Config.Tick+stallMargin
}

// SoC returns the state of charge of all batteries together, from 0 to 1, or nil unless each has one.
func (l *Live) SoC() *float64 {
	var storedKWh, capacityKWh float64
	for _, b := range l.Batteries {
		if b.SoC == nil {
			return nil
		}
		storedKWh += *b.SoC * b.CapacityKWh
		capacityKWh += b.CapacityKWh
	}
	if capacityKWh == 0 {
		return nil
	}
	return new(storedKWh / capacityKWh)
}

// SeenBy returns a copy without the batteries that stand at other households, which would give their loads away.
func (l *Live) SeenBy(household string) *Live {
	return l.WithBatteries(func(b site.Battery) bool { return b.Household == "" || b.Household == household })
}

// WithBatteries returns a copy whose status and configuration have only the batteries for which keep is true.
func (l *Live) WithBatteries(keep func(site.Battery) bool) *Live {
	status := *l.Status
	status.Batteries = nil
	cfg := *l.Config
	cfg.Batteries = nil
	for i, b := range l.Config.Batteries {
		if keep(b) {
			status.Batteries = append(status.Batteries, l.Batteries[i])
			cfg.Batteries = append(cfg.Batteries, b)
		}
	}
	visible := *l
	visible.Status = &status
	visible.Config = &cfg
	return &visible
}

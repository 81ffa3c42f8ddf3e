package site

import (
	"slices"
	"time"

	"essd/controller"
)

// Battery is a battery's model and where its device is.
type Battery struct {
	controller.Battery
	Device
	InitialSoC  float64
	RevertAfter time.Duration
	// NoTimeout means that the operator knows that the device has none.
	NoTimeout bool
}

// DefaultBattery has the defaults of a battery's charge window and losses.
var DefaultBattery = controller.Battery{MinSoC: 0.1, MaxSoC: 1, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95}

// HostOf is the place of the household at which a battery stands, or -1 for a central one.
func (c *Config) HostOf(b Battery) int {
	if b.Household == "" {
		return -1
	}
	return slices.IndexFunc(c.Households, func(h Household) bool { return h.ID == b.Household })
}

// DefaultRevertAfter is how long a device keeps a command that is not repeated, unless its configuration says.
func (c *Config) DefaultRevertAfter() time.Duration { return max(30*time.Second, 3*c.Tick) }

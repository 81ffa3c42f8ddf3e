package site

import (
	"slices"
	"time"

	"essd/controller"
)

// Battery is a battery's ratings, and the Modbus device that controls it.
type Battery struct {
	controller.Battery
	Device
	// InitialSoC is the state of charge at which a simulation starts.
	InitialSoC float64
	// RevertAfter is how long the device keeps a command that is not repeated.
	RevertAfter time.Duration
	// NoTimeout means that the operator knows that the device keeps its last command for ever.
	NoTimeout bool
}

// DefaultBattery has the defaults of a battery's state-of-charge limits and efficiencies.
var DefaultBattery = controller.Battery{MinSoC: 0.1, MaxSoC: 1, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95}

// HostOf gives the index in c.Households of the household at which a battery stands, or -1 for a central battery.
func (c *Config) HostOf(b Battery) int {
	if b.Household == "" {
		return -1
	}
	return slices.IndexFunc(c.Households, func(h Household) bool { return h.ID == b.Household })
}

// DefaultRevertAfter is the [Battery.RevertAfter] of a battery that does not set its own.
func (c *Config) DefaultRevertAfter() time.Duration { return max(30*time.Second, 3*c.Tick) }

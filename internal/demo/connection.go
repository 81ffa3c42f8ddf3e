package demo

import (
	"time"

	"essd/controller"
	"essd/hil"
)

// Connection is the supplier's meter of a simulated site. It sees the true flows, tick by tick, so
// it shows what late readings cost even where the daemon's own accounts cannot.
type Connection struct {
	// Cost is that of the energy, without any demand charge.
	Cost               float64 `json:"cost"`
	CostWithoutBattery float64 `json:"cost_without_battery"`

	at                 time.Time
	price              controller.Price
	loadW, batteriesWh float64
}

// read prices what has flowed since the last call.
func (c *Connection) read(now time.Time, price controller.Price, households []hil.Household, batteries []*hil.Battery) {
	var loadW, batteriesWh float64
	for _, h := range households {
		loadW += h.NetW(now)
	}
	for _, b := range batteries {
		s := b.State()
		batteriesWh += s.DischargedWh - s.ChargedWh
	}
	if !c.at.IsZero() {
		loadWh := c.loadW * now.Sub(c.at).Hours()
		c.Cost += c.price.Cost((loadWh - batteriesWh + c.batteriesWh) / 1e3)
		c.CostWithoutBattery += c.price.Cost(loadWh / 1e3)
	}
	c.at, c.price, c.loadW, c.batteriesWh = now, price, loadW, batteriesWh
}

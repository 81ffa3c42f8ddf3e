package demo

// Connection is the supplier's meter of a simulated site. It sees the true flows, tick by tick, so
// it shows what late readings cost even where the daemon's own accounts cannot.
type Connection struct {
	// Cost is that of the energy, without any demand charge. A power cut adds to neither cost, so
	// homes that are dark make no saving while it lasts.
	Cost               float64 `json:"cost"`
	CostWithoutBattery float64 `json:"cost_without_battery"`
}

// count prices what has flowed between two ticks.
func (c *Connection) count(from, to trueState) {
	onGrid := to.at.Sub(from.at) - (to.IslandFor - from.IslandFor)
	c.Cost += from.price.Cost((to.GridWh - from.GridWh) / 1e3)
	c.CostWithoutBattery += from.price.Cost(from.netW * onGrid.Hours() / 1e3)
}

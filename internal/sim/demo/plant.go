package demo

// Plant is what the simulator knows of a demo, and no bill shows.
type Plant struct {
	// InitialStoredKWh and StoredKWh are what the cells really held at the start and at the end.
	InitialStoredKWh float64 `json:"initial_stored_kwh"`
	StoredKWh        float64 `json:"stored_kwh"`
	// CurtailedKWh is the solar energy lost to limits and to power cuts.
	CurtailedKWh float64 `json:"curtailed_kwh"`
	// DarkHours is the part of PowerCutHours in which the homes had no power.
	PowerCutHours float64 `json:"power_cut_hours"`
	DarkHours     float64 `json:"dark_hours"`
	// UnservedKWh is what dark homes went without. Without a battery, they are dark in every power cut.
	UnservedKWh               float64 `json:"unserved_kwh"`
	UnservedWithoutBatteryKWh float64 `json:"unserved_without_battery_kwh"`
	// UnservedCost and UnservedCostWithoutBattery are those two energies at the import price.
	UnservedCost               float64 `json:"unserved_cost"`
	UnservedCostWithoutBattery float64 `json:"unserved_cost_without_battery"`
}

// count adds what has happened between two ticks.
func (p *Plant) count(from, to trueState) {
	p.StoredKWh = to.storedWh / 1e3
	p.CurtailedKWh = to.CurtailedWh / 1e3
	p.PowerCutHours = to.IslandFor.Hours()
	p.DarkHours = to.DarkFor.Hours()
	p.UnservedKWh = to.UnservedWh / 1e3
	p.UnservedWithoutBatteryKWh = to.IslandDemandWh / 1e3
	p.UnservedCost += from.price.Import * (to.UnservedWh - from.UnservedWh) / 1e3
	p.UnservedCostWithoutBattery += from.price.Import * (to.IslandDemandWh - from.IslandDemandWh) / 1e3
}

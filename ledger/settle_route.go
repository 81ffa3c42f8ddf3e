package ledger

// flows is where a slot's energy went, for the site as a whole.
type flows struct {
	neighbours                       int64
	homesToBattery, homesToGrid      int64
	batteryToHomes, gridToHomes      int64
	gridToBattery, batteryToGrid     int64
	importExplained, exportExplained int64
}

// route sends surplus to neighbours first, then to the battery, then to the grid, and serves
// deficits in the same order, as far as the four measured totals allow. Energy that was stored
// early in a slot and drawn late in it, or exported and then imported, cannot have gone
// straight to a neighbour. More than mostShared goes to neighbours only if the totals leave it no other way.
func route(deficit, surplus, charge, discharge, imported, exported, mostShared int64) flows {
	net := deficit - surplus + charge - discharge
	in, out := max(net, 0), max(-net, 0)
	// What crossed the connection both ways must have come from, and gone to, something metered.
	bothWays := min(max(min(imported, exported), discharge-deficit-out), deficit+charge-in)
	f := flows{importExplained: in + bothWays, exportExplained: out + bothWays}

	f.neighbours = min(surplus, deficit, deficit+charge-f.importExplained, deficit+f.exportExplained-discharge)
	f.neighbours = min(f.neighbours, max(mostShared, surplus-charge-f.exportExplained))
	surplus -= f.neighbours
	deficit -= f.neighbours
	f.homesToBattery = min(surplus, charge, surplus+discharge-f.exportExplained)
	f.homesToGrid = surplus - f.homesToBattery
	f.gridToBattery = charge - f.homesToBattery
	f.batteryToGrid = f.exportExplained - f.homesToGrid
	f.batteryToHomes = discharge - f.batteryToGrid
	f.gridToHomes = deficit - f.batteryToHomes
	return f
}

package config

import (
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// readRoot reads the whole file, section by section. The order matters, since a reader takes defaults
// and ids from what has been read before it.
func readRoot(root *yamlfile.Section, use Use) *site.Config {
	if use != ForLedger && use != ForBilling && use != ForPlanning && use != ForLogins {
		root.Require("batteries: [{id: main, …}]")
	}
	if use == ForRun {
		root.Require("households: [{id: a}]")
	}

	c := &site.Config{}
	readSite(c, root.Child("site"), use)
	c.StateDir = root.File("state_dir", "/var/lib/essd")
	readLedger(c, root.Child("ledger"))
	readController(c, root.Child("controller"), use)
	grid := root.Child("grid")
	readGrid(c, grid, use)
	readMetering(c, root, use)
	readOwners(c, root)
	households := readHouseholds(c, root, use)
	readBilling(c, root.Child("billing"), use)
	readInvoicing(c, root, use)
	readGridMeter(c, grid, use)
	checkGridMeterRange(c, grid, use)
	readSolar(c, root, use)
	readForecast(c, root, use)
	readMQTT(c, root.Child("mqtt"), households, use)
	readHTTP(c, root.Child("http"), use)
	readNotifications(c, root.Child("notifications"), use)
	readBatteries(c, root, use)
	readSharing(c, root.Child("sharing"), households, use)

	// These checks span several sections.
	recommendBearers(c)
	if use == ForRun {
		checkShares(c, households)
		checkSerialLines(c, root)
		checkMetersDiffer(c, root)
		checkCurtailment(c, grid)
	}
	return c
}

// Package catalog lists the device families that a configuration can name.
package catalog

import (
	"fmt"
	"maps"
	"slices"

	"essd/drivers"
	"essd/drivers/sunspec"
)

var families = map[string]func(drivers.Options) (drivers.Battery, error){
	"sunspec": sunspec.New,
}

// DriverNames lists the families.
func DriverNames() []string { return slices.Sorted(maps.Keys(families)) }

// OpenBattery makes a family's driver. It does not connect yet.
func OpenBattery(driver string, options drivers.Options) (drivers.Battery, error) {
	open, known := families[driver]
	if !known {
		return nil, fmt.Errorf("no driver is called %q", driver)
	}
	return open(options)
}

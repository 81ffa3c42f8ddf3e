package probe

import (
	"slices"
	"strings"

	"essd/internal/site/catalog"
)

// mayBeBattery reports whether what was found so far leaves a battery's driver possible at a unit.
func (r Result) mayBeBattery(driver string, unit uint8) bool {
	maker, hasSunSpec := r.makerAt(unit)
	isFronius := strings.HasPrefix(maker, "fronius")
	isSolarEdge := strings.HasPrefix(maker, "solaredge")
	switch {
	case isFronius:
		return driver == "fronius"
	case isSolarEdge: // which may list models 704 and 713, with its panels and its battery as one power
		return driver == "solaredge"
	case driver == "sunspec":
		return hasSunSpec
	case driver == "fronius":
		return false
	}
	return !r.hasBatteryAt(unit)
}

// mayBeMeter reports whether what was found so far leaves a meter's driver possible at a unit.
func (r Result) mayBeMeter(driver string, unit uint8) bool {
	_, hasSunSpec := r.makerAt(unit)
	switch driver {
	case "sunspec":
		return hasSunSpec
	case "solaredge-solar":
		return r.hasBatteryOf("solaredge")
	case "sunspec-solar":
		// The SunSpec map of another make's hybrid has the battery in its power, and does not say so.
		isOtherMake := func(b Battery) bool { return b.Name != "sunspec" && b.Name != "fronius" }
		return hasSunSpec && !slices.ContainsFunc(r.Batteries, isOtherMake)
	}
	_, belongsToInverter := catalog.Batteries.Find(driver)
	if belongsToInverter {
		return r.hasBatteryOf(driver)
	}
	return !hasSunSpec && !r.hasBatteryAt(unit)
}

// makerAt gives the maker of a unit's first SunSpec device, in lower case.
func (r Result) makerAt(unit uint8) (maker string, hasSunSpec bool) {
	for _, listing := range r.SunSpec {
		if listing.Unit == unit {
			return strings.ToLower(listing.Maker), true
		}
	}
	return "", false
}

func (r Result) hasBatteryAt(unit uint8) bool {
	return slices.ContainsFunc(r.Batteries, func(b Battery) bool { return b.Unit == unit })
}

func (r Result) hasBatteryOf(driver string) bool {
	return slices.ContainsFunc(r.Batteries, func(b Battery) bool { return b.Name == driver })
}

// hasOwnBatteryAt reports whether a driver for a maker's own registers has found a battery at a unit.
func (r Result) hasOwnBatteryAt(unit uint8) bool {
	return slices.ContainsFunc(r.Batteries, func(b Battery) bool { return b.Unit == unit && b.Name != "sunspec" })
}

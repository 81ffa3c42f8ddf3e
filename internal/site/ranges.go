package site

import "essd/telemetry"

// The ranges are wide on purpose. A real load that is taken for a glitch is not served and not
// billed, so they only catch what is wrong by an order of magnitude.
const (
	// unratedW is the range of a meter on a site that names no import limit.
	unratedW = 1e6
	// leastMeterRangeW is the narrowest range that the site's ratings give a meter.
	leastMeterRangeW = 250e3
	// connectionFactor is large because the grid's limits bind only the batteries. An operator may
	// set them far below the fuses, and the households' load exceeds them.
	connectionFactor = 5
	// deviceFactor covers an inverter's overload, and panels under the edge of a cloud.
	deviceFactor = 2
	// perHouseholdW is what each household adds to the range of the grid meter.
	perHouseholdW = 20e3
)

// Ranges holds the most power that a site's meters can plausibly show, in either direction. A
// reading beyond its range is unknown.
type Ranges struct {
	// HouseholdW, ArrayW and GridW apply to a meter that has no max_kw of its own.
	HouseholdW, ArrayW, GridW float64
	// ownW has the meters that do have one, by name.
	ownW   map[string]float64
	arrays map[string]bool
}

// Ranges derives the meters' ranges from the site's ratings. It takes time in proportion to the
// households, so keep the result.
func (c *Config) Ranges() Ranges {
	r := Ranges{ownW: map[string]float64{}, arrays: map[string]bool{}}
	r.HouseholdW = c.householdRangeW()
	r.ArrayW = r.HouseholdW
	if c.Forecast != nil {
		r.ArrayW = max(leastMeterRangeW, deviceFactor*c.panelsW())
	}
	for _, a := range c.Solar {
		r.arrays[telemetry.SolarMeter(a.ID)] = true
	}
	r.GridW = r.HouseholdW + perHouseholdW*float64(len(c.Households))
	for _, m := range c.Meters() {
		if m.MaxPowerW > 0 {
			r.ownW[m.Name] = m.MaxPowerW
		}
		if m.MaxPowerW > r.HouseholdW {
			r.GridW += m.MaxPowerW
		}
	}
	return r
}

// MeterW gives the range of a meter, by the name that it has in [Config.Meters].
func (r Ranges) MeterW(name string) float64 {
	switch {
	case r.ownW[name] > 0:
		return r.ownW[name]
	case name == telemetry.GridMeter:
		return r.GridW
	case r.arrays[name]:
		return r.ArrayW
	}
	return r.HouseholdW
}

// householdRangeW lets one household use the whole connection, all batteries and all panels.
func (c *Config) householdRangeW() float64 {
	devicesW := deviceFactor * c.panelsW()
	for _, b := range c.Batteries {
		devicesW += b.RangeW()
	}
	importW := max(limitW(c.Grid.MaxImportKW), 3*limitW(c.Grid.MaxPhaseImportKW))
	connectionW := max(importW, limitW(c.Grid.MaxExportKW))
	rangeW := connectionFactor*connectionW + devicesW
	if importW == 0 { // an export limit alone, which is often zero, says nothing of the load
		return max(rangeW, unratedW)
	}
	return max(rangeW, leastMeterRangeW)
}

// panelsW is the peak power of the panels that the solar forecast lists, or zero without one.
func (c *Config) panelsW() float64 {
	if c.Forecast == nil {
		return 0
	}
	peakW := 0.0
	for _, plane := range c.Forecast.Planes {
		peakW += plane.KWp * 1e3
	}
	return peakW
}

// limitW is a limit of the grid in W, or zero if it is not set.
func limitW(kw *float64) float64 {
	if kw == nil {
		return 0
	}
	return *kw * 1e3
}

// RangeW is the most power that the battery can plausibly show, in either direction: twice its
// rating. An operator may configure far less than the device does once it is released, so the range
// is never below the power that would empty the battery in an hour.
func (b Battery) RangeW() float64 {
	ratedKW := max(b.MaxChargeKW, b.MaxDischargeKW)
	return max(deviceFactor*ratedKW, b.CapacityKWh) * 1e3
}

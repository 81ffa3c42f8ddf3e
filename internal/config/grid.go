package config

import (
	"essd/controller"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// needsSharedMetering is the mistake of a key that cannot go with `metering: individual`.
const needsSharedMetering = "this needs one shared connection; remove it, or write `metering: shared`"

// readGrid reads the limits and permissions in the section `grid`.
func readGrid(c *site.Config, grid *yamlfile.Section, use Use) {
	c.Grid = controller.Grid{
		MaxImportKW:      grid.OptionalNumber("max_import_kw", yamlfile.NotNegative),
		MaxExportKW:      grid.OptionalNumber("max_export_kw", yamlfile.NotNegative),
		MaxPhaseImportKW: grid.OptionalNumber("max_phase_import_kw", yamlfile.NotNegative),
		NoCharging:       !grid.Flag("allow_charging", true),
		NoBatteryExport:  !grid.Flag("allow_battery_export", true),
		AllowCurtailment: grid.Flag("allow_curtailment", false),
	}
	if use != ForRun {
		return
	}
	for _, key := range []string{"allow_charging", "allow_battery_export"} {
		if !grid.Has(key) {
			grid.Warn(key, "unset, so allowed; many connection agreements forbid it, so check yours and write true or false")
		}
	}
}

// readGridMeter reads the keys of the section `grid` that concern its meter. It must run after readMetering.
func readGridMeter(c *site.Config, grid *yamlfile.Section, use Use) {
	c.MaxCommonKWhPerDay = grid.Number("max_common_kwh_per_day", 5, yamlfile.NotNegative)
	s := grid.Child("meter")
	if !grid.Has("meter") {
		return
	}
	c.GridMeter = new(readMeter(c, s, gridMeter, use))
	if c.Individual != nil {
		grid.Fail("meter", needsSharedMetering)
	}
}

// checkCurtailment warns if curtailment is allowed, and no device can do it.
func checkCurtailment(c *site.Config, grid *yamlfile.Section) {
	if c.Grid.AllowCurtailment && !canCurtail(c) {
		grid.Warn("allow_curtailment", "no driver here can turn solar power down; "+
			"that takes a sunspec or fronius hybrid, or an array whose meter is sunspec-solar")
	}
}

// canCurtail says whether the driver of any battery or array can turn solar power down.
func canCurtail(c *site.Config) bool {
	for _, b := range c.Batteries {
		family, _ := catalog.Batteries.Find(b.Driver)
		if family.Curtail != nil {
			return true
		}
	}
	for _, a := range c.Solar {
		d := a.Meter.Device
		if d == nil || c.IsBatteryUnit(*d) {
			continue
		}
		family, _ := catalog.Meters.Find(d.Driver)
		if family.Curtail != nil {
			return true
		}
	}
	return false
}

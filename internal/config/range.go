package config

import (
	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// ratingOf gives the greater of a battery's two power limits.
func ratingOf(b site.Battery) drivers.Span {
	totalW := 1e3 * max(b.MaxChargeKW, b.MaxDischargeKW)
	if b.SinglePhase {
		return drivers.Span{TotalW: totalW, PhaseW: totalW}
	}
	return drivers.Span{TotalW: totalW, PhaseW: totalW / 3}
}

// gridLimitOf gives the greatest power that the grid meter must show for essd to keep the grid's limits.
func gridLimitOf(c *site.Config) drivers.Span {
	var limit drivers.Span
	for _, limitKW := range []*float64{c.Grid.MaxImportKW, c.Grid.MaxExportKW} {
		if limitKW != nil {
			limit.TotalW = max(limit.TotalW, 1e3**limitKW)
		}
	}
	limit.PhaseW = limit.TotalW / 3
	if phaseKW := c.Grid.MaxPhaseImportKW; phaseKW != nil {
		limit.PhaseW = max(limit.PhaseW, 1e3**phaseKW)
		if c.Grid.MaxImportKW == nil {
			limit.TotalW = max(limit.TotalW, 3e3**phaseKW)
		}
	}
	return limit
}

// checkBatteryRange refuses a battery whose rating its driver cannot carry, and tells the driver what the site needs.
func checkBatteryRange(c *site.Config, b *site.Battery, s *yamlfile.Section, use Use) {
	b.Rating = ratingOf(*b)
	b.GridLimit = gridLimitOf(c)
	if use != ForRun {
		return
	}
	if b.Map != nil && b.Map.Battery != nil {
		checkMapRange(b, s)
		return
	}
	key := "max_charge_kw"
	if b.MaxDischargeKW > b.MaxChargeKW {
		key = "max_discharge_kw"
	}
	family, _ := catalog.Batteries.Find(b.Driver)
	checkRange(s, key, family.Range, b.Rating, "lower it, or list each inverter as a battery of its own")
	if family.UsesGridMeter(b.Choices) {
		meter, _ := catalog.Meters.Find(b.Driver)
		checkRange(s, "control", meter.Range, b.GridLimit, "the grid's limits need another way of control")
	}
}

// checkGridMeterRange refuses a grid meter on Modbus that cannot show the grid's limits, and tells its driver of them.
func checkGridMeterRange(c *site.Config, grid *yamlfile.Section, use Use) {
	if c.GridMeter == nil || c.GridMeter.Device == nil {
		return
	}
	meter := c.GridMeter.Device
	meter.GridLimit = gridLimitOf(c)
	if use != ForRun {
		return
	}
	family, _ := catalog.Meters.Find(meter.Driver)
	if meter.Map != nil && meter.Map.Meter != nil {
		family.Range.Most = meter.Map.Meter.PowerRange()
	}
	checkRange(grid, "meter", family.Range, meter.GridLimit, "the grid's limits need another meter")
}

// checkRange fails a key if no device of a family carries what is needed, and warns if only some do.
func checkRange(s *yamlfile.Section, key string, r catalog.Range, needed drivers.Span, remedy string) {
	if err := r.Most.Check(needed); err != nil {
		s.Fail(key, err.Error()+"; "+remedy)
		return
	}
	if err := r.Least.Check(needed); err != nil {
		s.Warn(key, err.Error()+" "+r.LeastOn+"; essd finds out when it connects, and then refuses such a device with an alarm")
	}
}

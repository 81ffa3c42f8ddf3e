package config

import (
	"fmt"

	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// fitMapToSite gives a battery its own copy of its map, which knows the site's state directory, and
// settles revert_after where the device has a time-out of its own.
func fitMapToSite(c *site.Config, b *site.Battery, s *yamlfile.Section) {
	b.Map = new(*b.Map)
	b.Map.Battery = new(*b.Map.Battery)
	b.Map.Battery.StateDir = c.StateDir

	own := b.Map.Battery.OwnTimeout
	switch {
	case own.Adjustable:
		fitOwnTimeout(c, b, s, own.After)
	case own.After > 0 && own.After < 2*c.Tick:
		s.Fail("driver", fmt.Sprintf("the device drops a command after %s, which is less than two ticks; shorten controller.tick", own.After))
	}
}

// checkMapRange refuses a battery whose power the registers of its map cannot carry, in either direction,
// or whose revert_after they cannot.
func checkMapRange(b *site.Battery, s *yamlfile.Section) {
	const remedy = "lower it, or list each inverter as a battery of its own"
	chargeW, dischargeW := b.Map.Battery.PowerRange()
	checkRange(s, "max_charge_kw", rangeUpTo(chargeW), drivers.Span{TotalW: 1e3 * b.MaxChargeKW}, remedy)
	checkRange(s, "max_discharge_kw", rangeUpTo(dischargeW), drivers.Span{TotalW: 1e3 * b.MaxDischargeKW}, remedy)
	longestS := b.Map.Battery.LongestTimeoutS()
	if b.RevertAfter.Seconds() > longestS {
		s.Fail("revert_after", fmt.Sprintf("%s is more than the device takes; write %gs or less", b.RevertAfter, longestS))
	}
}

// rangeUpTo gives a range that ends at 1 W at least, since a span of zero has no end.
func rangeUpTo(mostW float64) catalog.Range {
	return catalog.Range{Most: drivers.Span{TotalW: max(mostW, 1)}}
}

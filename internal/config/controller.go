package config

import (
	"time"

	"essd/controller"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// readController reads the section `controller`.
func readController(c *site.Config, s *yamlfile.Section, use Use) {
	c.Policy = s.Text("policy", controller.DefaultPolicy, yamlfile.OneOf(controller.PolicyNames()...))
	if c.Policy == controller.OraclePolicy && use == ForRun {
		s.Fail("policy", "the oracle needs the future, so only `essd simulate` can run it; choose "+controller.DefaultPolicy)
	}
	mode := s.Text("mode", "control", yamlfile.OneOf("control", "observe"))
	c.Observe = mode == "observe"
	c.PrimeFrom = s.File("prime_from", "")
	c.MeterLag = s.Duration("meter_lag", 5*time.Second, 0, 10*time.Minute)
	c.Tick = s.Duration("tick", time.Second, 10*time.Millisecond, c.Slot/2)
	c.StaleAfter = s.Duration("stale_after", max(time.Minute, 2*c.Tick), c.Tick, day)
	c.Lyapunov = readLyapunov(s.Child("lyapunov"))
}

func readLyapunov(s *yamlfile.Section) controller.Lyapunov {
	l := controller.Lyapunov{
		V:        s.OptionalNumber("v", yamlfile.Positive),
		ThetaKWh: s.OptionalNumber("theta_kwh", yamlfile.NotNegative),
		MinPrice: s.OptionalNumber("min_price", priceBounds),
		MaxPrice: s.OptionalNumber("max_price", priceBounds),
	}
	if l.MinPrice != nil && l.MaxPrice != nil && *l.MinPrice > *l.MaxPrice {
		s.Fail("min_price", "this is above max_price; swap the two")
	}
	return l
}

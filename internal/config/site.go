package config

import (
	"fmt"
	"time"
	_ "time/tzdata" // a small gateway may have no zone files

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

// readSite reads the section `site`.
func readSite(c *site.Config, s *yamlfile.Section, use Use) {
	if use == ForRun {
		s.Require("id: elm-street", "timezone: Europe/Berlin")
	}
	c.SiteID = s.Text("id", "site", telemetry.CheckID)
	c.Currency = s.Text("currency", "", yamlfile.NotEmpty)
	c.Language = readLanguage(s, "en")
	c.Zone = yamlfile.Parsed(s, "timezone", time.UTC, parseZone)
	c.Slot = s.Duration("slot", 15*time.Minute, 5*time.Second, time.Hour)
	if c.Slot%time.Second != 0 || day%c.Slot != 0 {
		s.Fail("slot", "a slot must be whole seconds and divide a day; write one such as 15m")
	}
}

func parseZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" || name == "Local" { // bills must not depend on the machine
		return nil, fmt.Errorf("%q is no time zone; write an IANA name, such as Europe/Berlin", name)
	}
	return zone, nil
}

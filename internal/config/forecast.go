package config

import (
	"fmt"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

var (
	latitudeBounds  = yamlfile.Between(-90, 90, "degrees north, from -90 to 90")
	longitudeBounds = yamlfile.Between(-180, 180, "degrees east, from -180 to 180")
	tiltBounds      = yamlfile.Between(0, 90, "degrees from the horizontal, from 0 to 90")
	azimuthBounds   = yamlfile.Between(-180, 180, "degrees from -180 to 180: 0 is south, -90 east and 90 west")
)

// readForecast reads the section `forecast`, which is about solar power.
func readForecast(c *site.Config, root *yamlfile.Section, use Use) {
	s := root.Child("forecast")
	if s.Is("service", site.JSONServiceName) {
		s.Allow("service")
		s.Require("kwp: 10")
		c.Forecast = &site.SolarForecast{
			Service: site.JSONServiceName,
			Token:   readSecret(s, "token", use),
			Planes:  []site.Plane{{KWp: s.Number("kwp", 1, yamlfile.Positive)}},
			JSON:    readJSONForecast(c, s),
		}
		return
	}
	if root.Has("forecast") {
		s.Require("service: open-meteo", "latitude: 52.5", "longitude: 13.4", "planes: [{kwp: 10, tilt_deg: 30, azimuth_deg: 0}]")
	}
	f := site.SolarForecast{
		Service:   s.Text("service", "", yamlfile.OneOf(append(site.ForecastServiceNames(), site.JSONServiceName)...)),
		Token:     readSecret(s, "token", use),
		URL:       s.Text("url", "", checkWebURL),
		Latitude:  s.Number("latitude", 0, latitudeBounds),
		Longitude: s.Number("longitude", 0, longitudeBounds),
	}
	warnOfTokenInTheClear(s, f.URL)
	for _, plane := range s.Items("planes") {
		f.Planes = append(f.Planes, readPlane(plane))
	}
	if s.Has("planes") && (len(f.Planes) == 0 || len(f.Planes) > site.MaxPlanes) {
		s.Fail("planes", fmt.Sprintf("list 1 to %d; add up the roofs that face about the same way", site.MaxPlanes))
	}
	if root.Has("forecast") {
		c.Forecast = &f
	}
}

func readPlane(s *yamlfile.Section) site.Plane {
	s.Require("kwp: 10", "tilt_deg: 30", "azimuth_deg: 0")
	return site.Plane{
		KWp:        s.Number("kwp", 1, yamlfile.Positive),
		TiltDeg:    s.Number("tilt_deg", 0, tiltBounds),
		AzimuthDeg: s.Number("azimuth_deg", 0, azimuthBounds),
	}
}

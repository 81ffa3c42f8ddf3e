package config

import (
	"fmt"

	"essd/internal/sun"
)

func (c *Config) readForecast(root *section, use Use) {
	s := root.child("forecast")
	if root.has("forecast") {
		s.require("service: open-meteo", "latitude: 52.5", "longitude: 13.4", "planes: [{kwp: 10, tilt_deg: 30, azimuth_deg: 0}]")
	}
	f := sun.Settings{
		Service: s.text("service", "", oneOf(sun.Names()...)), Token: string(s.secretAt("token", use)), URL: s.text("url", "", checkWebURL),
		Latitude: s.number("latitude", 0, bounds{-90, 90, "degrees north, from -90 to 90"}), Longitude: s.number("longitude", 0, bounds{-180, 180, "degrees east, from -180 to 180"}),
	}
	for _, p := range s.items("planes") {
		p.require("kwp: 10", "tilt_deg: 30", "azimuth_deg: 0")
		f.Planes = append(f.Planes, sun.Plane{
			KWp: p.number("kwp", 1, positive), TiltDeg: p.number("tilt_deg", 0, bounds{0, 90, "degrees from the horizontal, from 0 to 90"}),
			AzimuthDeg: p.number("azimuth_deg", 0, bounds{-180, 180, "degrees from -180 to 180: 0 is south, -90 east and 90 west"}),
		})
	}
	if s.has("planes") && (len(f.Planes) == 0 || len(f.Planes) > sun.MaxPlanes) {
		s.fail("planes", fmt.Sprintf("list 1 to %d; add up the roofs that face about the same way", sun.MaxPlanes))
	}
	if root.has("forecast") {
		c.Forecast = &f
	}
}

package site

import "essd/telemetry"

// SolarForecast says where a site's panels are, and which service forecasts their power.
type SolarForecast struct {
	// Service is one of [ForecastServiceNames], or [JSONServiceName].
	Service             string
	Latitude, Longitude float64
	Planes              []Plane
	// Token is the API key of a paid plan, or empty.
	Token telemetry.Secret
	// URL replaces the service's own scheme and host, unless it is empty.
	URL string
	// JSON has a request for each roof, if the configuration describes the service. Planes then has one item, with only the peak power of all.
	JSON []*JSONService
}

// Plane is a group of panels that face one way. Azimuth is 0 for south, -90 for east and 90 for west; tilt is from the horizontal.
type Plane struct{ KWp, TiltDeg, AzimuthDeg float64 }

// MaxPlanes keeps an hourly fetch, and one more attempt, within Forecast.Solar's twelve calls an hour.
const MaxPlanes = 6

// ForecastServiceNames lists the built-in services, sorted.
func ForecastServiceNames() []string { return []string{"forecast-solar", "open-meteo"} }

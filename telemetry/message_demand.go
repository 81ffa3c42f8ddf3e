package telemetry

import (
	"errors"

	"essd/controller"
)

// Demand is the least load that a household needs, the load it would like, and its generation.
type Demand struct{ MinW, PreferredW, SolarW float64 }

// InKW is the demand as the controller takes it.
func (d Demand) InKW() controller.Demand {
	return controller.Demand{MinKW: d.MinW / 1e3, PreferredKW: d.PreferredW / 1e3, SolarKW: d.SolarW / 1e3}
}

// ParseDemand reads a household's demand message. It fails for bad JSON, a missing min_w or
// preferred_w, a power outside 0 to 10 MW, or a min_w above preferred_w.
func ParseDemand(payload []byte) (Demand, error) {
	sent, err := decode[struct {
		MinW       *float64 `json:"min_w"`
		PreferredW *float64 `json:"preferred_w"`
		SolarW     float64  `json:"solar_w"`
	}](payload)
	if err != nil {
		return Demand{}, err
	}
	if sent.MinW == nil || sent.PreferredW == nil {
		return Demand{}, errors.New("it needs min_w and preferred_w")
	}
	d := Demand{MinW: *sent.MinW, PreferredW: *sent.PreferredW, SolarW: sent.SolarW}
	inRange := possibleMagnitude(d.MinW) && possibleMagnitude(d.PreferredW) && possibleMagnitude(d.SolarW)
	if !inRange || d.MinW > d.PreferredW {
		return Demand{}, errors.New("its powers must be from 0 to 10 MW, and min_w at most preferred_w")
	}
	return d, nil
}

// demandHandler gives the sink a household's demands. It ignores a retained one, whose age is unknown.
func demandHandler(sink Sink, household string) handler {
	return func(m message) error {
		if m.retained {
			return nil
		}
		demand, err := ParseDemand([]byte(m.payload))
		if err != nil {
			return err
		}
		sink.Demand(household, demand)
		return nil
	}
}

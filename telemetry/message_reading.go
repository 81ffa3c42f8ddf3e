package telemetry

import (
	"errors"
	"fmt"
	"time"
)

// Reading is a meter's message. A nil field was not sent.
type Reading struct {
	// PowerW is positive when importing. ImportWh and ExportWh are cumulative counters.
	PowerW   *float64 `json:"power_w"`
	ImportWh *float64 `json:"import_wh"`
	ExportWh *float64 `json:"export_wh"`
	// PhaseW is PowerW on each of three phases.
	PhaseW []*float64 `json:"phase_w"`
	// Time is when the reading was taken, or zero if the meter does not say.
	Time time.Time `json:"time"`
	// Offline means that the meter has gone, so its last power no longer holds.
	Offline bool `json:"-"`
}

func (r Reading) hasMeasurement() bool {
	return r.PowerW != nil || r.ImportWh != nil || r.ExportWh != nil
}

// Check refuses a reading that no meter can have measured: a power beyond 10 MW, a counter that is
// negative or absurdly high, or phases that are not three known powers.
func (r Reading) Check() error {
	switch {
	case r.PowerW != nil && !possiblePower(*r.PowerW):
		return fmt.Errorf("power_w is beyond 10 MW: %g", *r.PowerW)
	case r.PhaseW != nil && !possiblePhases(r.PhaseW):
		return errors.New("phase_w must be three powers within 10 MW")
	case r.ImportWh != nil && !possibleCounter(*r.ImportWh):
		return fmt.Errorf("a counter is negative or beyond belief: import_wh is %g", *r.ImportWh)
	case r.ExportWh != nil && !possibleCounter(*r.ExportWh):
		return fmt.Errorf("a counter is negative or beyond belief: export_wh is %g", *r.ExportWh)
	}
	return nil
}

func parseReading(payload []byte) (Reading, error) {
	r, err := decode[Reading](payload)
	if err != nil {
		return Reading{}, err
	}
	if !r.hasMeasurement() {
		return Reading{}, errors.New("it has none of power_w, import_wh and export_wh")
	}
	return r, r.Check()
}

// meterFormat gives the reading that a meter's message completes, if it does.
type meterFormat func(message) (r Reading, complete bool, err error)

// readOwnFormat is the [meterFormat] of a meter that has no mapping.
func readOwnFormat(m message) (r Reading, complete bool, err error) {
	if m.retained {
		return Reading{}, false, nil
	}
	r, err = parseReading([]byte(m.payload))
	return r, true, err
}

// readingHandler gives the sink a meter's readings, and the errors of its bad messages.
func readingHandler(sink Sink, meter string, read meterFormat) handler {
	return func(m message) error {
		reading, complete, err := read(m)
		if err != nil {
			sink.Trouble(meter, err)
			return err
		}
		if complete {
			sink.Reading(meter, reading)
		}
		return nil
	}
}

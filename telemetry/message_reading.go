package telemetry

import (
	"errors"
	"fmt"
	"math"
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
	// PowerInvalid means that the meter is there and cannot tell its power, so its last no longer holds.
	PowerInvalid bool `json:"-"`
	// Partial means that the counters are sums which may lack a part.
	Partial bool `json:"-"`
	// Total takes the place of both counters, for a mapping with [Mapping.ImportMayBeNet].
	Total *Total `json:"-"`
}

// Total is a counter that may be of import, or a signed net counter whose fall is export. Only a series
// of readings shows which. A nil field was not sent.
type Total struct {
	Wh float64
	// ExportWh is the export counter. Beside a net counter it also has what only went between phases.
	ExportWh *float64
	// TodayImportWh and TodayExportWh count from the meter's midnight, with the phases netted.
	TodayImportWh, TodayExportWh *float64
}

func (t *Total) isPossible() bool {
	for _, wh := range []*float64{t.ExportWh, t.TodayImportWh, t.TodayExportWh} {
		if wh != nil && !possibleCounter(*wh) {
			return false
		}
	}
	return possibleCounter(math.Abs(t.Wh))
}

func (r Reading) hasMeasurement() bool {
	return r.PowerW != nil || r.ImportWh != nil || r.ExportWh != nil || r.Total != nil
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
		return fmt.Errorf("a counter is negative or implausible: import_wh is %g", *r.ImportWh)
	case r.ExportWh != nil && !possibleCounter(*r.ExportWh):
		return fmt.Errorf("a counter is negative or implausible: export_wh is %g", *r.ExportWh)
	case r.Total != nil && !r.Total.isPossible():
		return errors.New("the total is implausible, or a counter beside it is negative or implausible")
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

// meterFormat reads one meter's messages, in order.
type meterFormat interface {
	// translate gives the reading that a message completes, if it does.
	translate(m message) (r Reading, complete bool, err error)
	// fate says what has become of the message that was last translated without an error.
	fate(m message, complete bool) fate
}

// ownFormat is the [meterFormat] of a meter that has no mapping.
type ownFormat struct{}

func (ownFormat) translate(m message) (r Reading, complete bool, err error) {
	if m.retained {
		return Reading{}, false, nil
	}
	r, err = parseReading([]byte(m.payload))
	return r, true, err
}

func (ownFormat) fate(m message, _ bool) fate {
	if m.retained {
		return fate{cause: causeRetained}
	}
	return fate{used: true}
}

// readingHandler gives the sink a meter's readings and the errors of its bad messages, and logs the fate of each.
func readingHandler(sink Sink, meter string, format meterFormat, log *arrivalLog) handler {
	return func(m message) error {
		reading, complete, err := format.translate(m)
		if err != nil {
			log.add(m, dropped(err))
			sink.Trouble(meter, err)
			return err
		}
		log.add(m, format.fate(m, complete))
		if complete {
			sink.Reading(meter, reading)
		}
		return nil
	}
}

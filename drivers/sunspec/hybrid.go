package sunspec

import (
	"math"

	"essd/drivers"
)

// Model 714, DC measurement. Its ports' offsets count from the start of a port.
const (
	dcModel                   = 714
	firstPort, portWords      = 20, 25
	solarPort, storagePort    = 0, 1
	dcPowerFactor, dcWhFactor = 17, 18
)

const (
	// On a hybrid, the battery takes whatever the panels give beyond the AC setpoint. So that it
	// always can, it is never asked for its whole charging power, and is let go when nearly full.
	hybridChargeShare = 0.9
	hybridFullSoC     = 0.97
)

// hybrid is the last that was seen of an inverter whose AC power includes solar panels.
type hybrid struct {
	solarW float64
	full   bool
}

// separate makes a reading the battery's alone, if the DC ports show panels. It gives nil if not.
func separate(r *drivers.Reading, dc block) *hybrid {
	var h *hybrid
	var storage []int
	solarKnown := true
	for port := firstPort; port+portWords <= len(dc); port += portWords {
		switch kind := (point{offset: port, words: 1}); {
		case dc.is(kind, solarPort):
			if h == nil {
				h = &hybrid{full: r.SoC != nil && *r.SoC >= hybridFullSoC}
			}
			if w := dc.value(point{port + 12, 1, true, dcPowerFactor}); w != nil {
				h.solarW += math.Abs(*w)
			} else {
				solarKnown = false
			}
		case dc.is(kind, storagePort):
			storage = append(storage, port)
		}
	}
	if h == nil {
		return nil
	}
	total := func(offset, words int, signed bool, factor int) (sum *float64) {
		for _, port := range storage {
			value := dc.value(point{port + offset, words, signed, factor})
			if value == nil {
				return nil
			} else if sum != nil {
				*value += *sum
			}
			sum = value
		}
		return sum
	}
	acW := r.PowerW
	r.PowerW, r.DischargedWh, r.ChargedWh = total(12, 1, true, dcPowerFactor), total(13, 4, false, dcWhFactor), total(17, 4, false, dcWhFactor)
	if r.PowerW == nil && acW != nil && solarKnown {
		r.PowerW = new(*acW - h.solarW)
	}
	if !solarKnown && r.Fault == "" {
		r.Fault = "the hybrid inverter does not report its solar power, so a command would curtail it"
	}
	if r.MaxChargeW != nil {
		*r.MaxChargeW *= hybridChargeShare
	}
	return h
}

package sungrow

import (
	"fmt"
	"math"

	"essd/drivers"
)

// powerOf gives the battery's power, or nil. Firmware that refuses the signed register, or leaves it
// at zero, has the direction in the bits of the power flow or in the sign of the current.
func powerOf(v drivers.Values) *float64 {
	// Under restingW, a current may round to zero.
	const restingW = 100
	signedW := v.Of(signedPower)
	if signedW != nil && *signedW != 0 {
		return signedW
	}
	if v.Of(magnitude) == nil {
		return signedW
	}
	magnitudeW := math.Abs(*v.Of(magnitude))
	flowBits := 0
	if bits := v.Of(flows); bits != nil {
		flowBits = int(*bits)
	}
	current := v.Of(amps)
	switch {
	case magnitudeW == 0:
		return new(0.0)
	case flowBits&chargingBit != 0:
		return new(-magnitudeW)
	case flowBits&dischargingBit != 0:
		return &magnitudeW
	case current != nil && *current != 0:
		return new(math.Copysign(magnitudeW, *current))
	case magnitudeW < restingW:
		return new(0.0)
	}
	return nil
}

// socOf gives the state of charge of the whole battery, or nil. The inverter's own figure runs from 0
// to 100% between its two limits, and stands as it is where those are unknown.
func socOf(v drivers.Values) *float64 {
	level := drivers.SoCOf(v.Of(percent))
	lowest := drivers.SoCOf(v.Of(minPercent))
	highest := drivers.SoCOf(v.Of(maxPercent))
	if level == nil || lowest == nil || highest == nil || *lowest >= *highest {
		return level
	}
	return new(*lowest + *level*(*highest-*lowest))
}

func faultOf(v drivers.Values) string {
	switch {
	case v.Is(runState, faults...):
		return "the inverter reports a fault"
	case v.Is(runState, stops...):
		return "the inverter has been stopped"
	}
	return ""
}

// warnOfSettings gives a warning if a setting all but blocks the battery. Other controllers hold it
// that way, and may leave the setting behind.
func warnOfSettings(v drivers.Values, configuredW float64) string {
	const blockingShare = 0.05
	for _, setting := range []drivers.Register{maxCharge, maxDischarge} {
		if v.Within(setting, 1, blockingShare*configuredW) {
			return fmt.Sprintf("the inverter's own setting in register %d limits the battery to %.0f W; "+
				"raise its highest charging and discharging power", setting.Address, *v.Of(setting))
		}
	}
	return ""
}

// checkFirmwareShows fails if the firmware lacks the signed power, and both the configuration and the
// inverter's size allow a power that would wrap around.
func checkFirmwareShows(v drivers.Values, configured drivers.Span) error {
	if v.Of(signedPower) != nil || v.Within(maxOutput, 1, OldFirmwareRange.TotalW) {
		return nil
	}
	if err := OldFirmwareRange.Check(configured); err != nil {
		return fmt.Errorf("this firmware lacks register %d, so the battery's %w", signedPower.Address, err)
	}
	return nil
}

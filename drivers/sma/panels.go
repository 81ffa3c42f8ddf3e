package sma

import (
	"fmt"
	"slices"

	"essd/drivers"
)

// surplusesOfAHybrid is how many readings in a row must have more AC power than the battery gives,
// for an inverter that does not name its class to count as a hybrid. One may be a step between two requests.
const surplusesOfAHybrid = 3

// surplusW is the AC power beyond the battery's own, or nil.
func surplusW(v drivers.Values) *float64 {
	return drivers.Difference(v.Of(acPower), cellsPowerW(v))
}

// cellsPowerW is the battery's own power, or nil.
func cellsPowerW(v drivers.Values) *float64 {
	return drivers.Difference(v.Of(discharging), v.Of(charging))
}

// countSurplus looks for signs of panels in a reading. A battery's power of 0 is none, since the firmware may not fill it.
func (b *battery) countSurplus(v drivers.Values) {
	const leastSolarW = 100
	if b.surpluses >= surplusesOfAHybrid {
		return
	}
	addedW := surplusW(v)
	if addedW == nil || *addedW < leastSolarW || *cellsPowerW(v) == 0 {
		b.surpluses = 0
		return
	}
	b.surpluses++
}

// isHybrid goes by the device's class in v, or without one by what the readings have shown.
func (b *battery) isHybrid(v drivers.Values) bool {
	if drivers.Positive(v.Of(deviceClass)) != nil {
		return v.Is(deviceClass, hybridInverter)
	}
	return b.surpluses >= surplusesOfAHybrid
}

// panelsReading is what a hybrid's panels give. dark means that they show no voltage.
type panelsReading struct {
	dcW  float64
	dark bool
}

// readPanels takes an input without a value for one without power, which is how SMA shows the night.
// Where the inputs are refused, or the class is unknown, it goes by the surplus in the battery's reading.
func (b *battery) readPanels(reading drivers.Values) (panelsReading, error) {
	const litVolts, highestVolts = 50, 1500
	v, err := b.Fetch(slices.Concat(solarInputs, solarVolts)...)
	if err != nil {
		return panelsReading{}, err
	}
	showsInputs := v.WasRead(solarInputs[0])
	addedW := surplusW(reading)
	if addedW != nil && (!showsInputs || !reading.Is(deviceClass, hybridInverter)) {
		return panelsReading{dcW: max(*addedW, 0)}, nil
	}
	if !showsInputs {
		return panelsReading{}, fmt.Errorf("the hybrid inverter refuses register %d, the power of its panels", solarInputs[0].Address)
	}
	var p panelsReading
	if dcW := v.SumKnown(solarInputs...); dcW != nil {
		p.dcW = max(*dcW, 0)
	}
	lit := slices.ContainsFunc(solarVolts, func(r drivers.Register) bool { return v.Within(r, litVolts, highestVolts) })
	showsVolts := v.WasRead(solarVolts[0])
	p.dark = showsVolts && !lit && p.dcW == 0
	return p, nil
}

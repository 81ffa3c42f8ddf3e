package commission

import (
	"errors"
	"fmt"
	"math"

	"github.com/simonvetter/modbus"

	"essd/drivers"
)

// socRoom is what a battery must have to spare at both of its state-of-charge limits.
const socRoom = 0.03

// checkReading makes the checks that write nothing, and reports whether the device may be commanded.
func (t *test) checkReading() (passed bool) {
	t.Announce("reading the device")
	r, err := t.read()
	if errors.Is(err, modbus.ErrRequestTimedOut) { // a slow device gets longer at the second attempt
		r, err = t.read()
	}
	if err != nil {
		t.fail("reading", err.Error(), "nothing was written")
		return false
	}
	t.first = r
	soc := *r.SoC
	finding := fmt.Sprintf("%.0f%% full, giving %.0f W under its own control", 100*soc, *r.PowerW)
	hasRoom := soc >= t.Battery.MinSoC+socRoom && soc <= t.Battery.MaxSoC-socRoom
	if !hasRoom {
		t.fail("reading", finding, "that is too near min_soc or max_soc to charge and discharge, so nothing was written; try again later")
		return false
	}
	t.add("reading", Passed, finding)
	t.checkCapacity(r.CapacityWh)
	t.checkHealth(r.Health)
	return true
}

func (t *test) checkCapacity(capacityWh *float64) {
	if capacityWh == nil {
		t.add("capacity", Unproven, "the device does not say; check capacity_kwh against the data sheet")
		return
	}
	reportedKWh := *capacityWh / 1e3
	finding := fmt.Sprintf("the device says %.1f kWh, the configuration %.1f kWh", reportedKWh, t.Battery.CapacityKWh)
	if math.Abs(reportedKWh/t.Battery.CapacityKWh-1) > toleranceShare {
		t.add("capacity", Unproven, finding+"; credits rest on capacity_kwh, so find out which is right")
		return
	}
	t.add("capacity", Passed, finding)
}

// checkHealth shows the state of health, if the device reports one.
func (t *test) checkHealth(health *float64) {
	if health == nil {
		return
	}
	finding := fmt.Sprintf("the device says that the battery has %.0f%% of its original capacity", *health*100)
	if !drivers.PlausibleHealth(*health) {
		t.add("health", Unproven, finding+"; that cannot be, so check the register and its scale")
		return
	}
	t.add("health", Passed, finding+"; capacity_kwh should be that of the new battery")
}

package commission

import (
	"fmt"
	"math"
)

func (t *test) checkSign(charge, discharge response) (passed bool) {
	finding := fmt.Sprintf("told %.0f W and %.0f W, it gave %.0f W and %.0f W", -t.PowerW, t.PowerW, charge.powerW, discharge.powerW)
	switch {
	case charge.powerW < 0 && discharge.powerW > 0:
		t.add("sign", Passed, finding)
		return true
	case charge.powerW > 0 && discharge.powerW < 0:
		t.fail("sign", finding, "the command or the reading has the opposite sign")
	default:
		t.fail("sign", finding, "it does not follow in both directions; allow charging from the grid on the device, and check its own limits")
	}
	return false
}

func (t *test) checkScale(charge, discharge response) (passed bool) {
	chargePercent := -100 * charge.powerW / t.PowerW
	dischargePercent := 100 * discharge.powerW / t.PowerW
	finding := fmt.Sprintf("it gave %.0f%% of the command when charging, and %.0f%% when discharging", chargePercent, dischargePercent)
	if !charge.reached || !discharge.reached {
		t.fail("scale", finding, "the command or the reading has another unit, or the device limits the power")
		return false
	}
	t.add("scale", Passed, finding)
	return true
}

func (t *test) checkResponseTime(charge, discharge response) {
	slowest := max(charge.after, discharge.after)
	t.ResponseS = new(slowest.Seconds())
	finding := fmt.Sprintf("it reached each command within %.1f s", slowest.Seconds())
	if slowest > responseTime {
		t.fail("response time", finding, fmt.Sprintf("beyond %s, the daemon may take it for a device that does not follow", responseTime))
		return
	}
	t.add("response time", Passed, finding)
}

// checkGridMeter catches a command and a reading that are wrong in the same way.
func (t *test) checkGridMeter(charge, discharge response) {
	const name = "grid meter"
	if charge.gridW == nil || discharge.gridW == nil {
		t.add(name, Unproven, "no grid meter on Modbus saw the test, so sign and scale rest on the device's own word; compare them with its display")
		return
	}
	fallW := *charge.gridW - *discharge.gridW
	expectedW := discharge.powerW - charge.powerW
	finding := fmt.Sprintf("from charging to discharging, import fell by %.0f W, of %.0f W expected", fallW, expectedW)
	ratio := fallW / expectedW
	switch {
	case math.Abs(ratio) > runawayFactor || math.Abs(ratio) < 1.0/runawayFactor:
		t.fail(name, finding, "a scale is wrong, or the battery is not behind this meter; if a large load switched meanwhile, test again")
	case ratio > 0 && math.Abs(ratio-1) > 2*toleranceShare:
		t.add(name, Unproven, finding+"; other loads may have changed, so test again")
	case ratio > 0:
		t.add(name, Passed, finding)
	default:
		t.fail(name, finding, "the grid meter or the battery is reversed; do not run the site like this")
	}
}

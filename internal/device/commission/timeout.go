package commission

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

// timeoutMargin is waited beyond a time-out, for the ramp and for readings that trail.
const timeoutMargin = 12 * time.Second

// checkTimeout hangs up and says nothing at all, as a gateway does that has lost its power. It
// checks the energy counters over the same time.
func (t *test) checkTimeout(ctx context.Context) error {
	powerW := -t.PowerW
	if *t.first.PowerW < 0 { // its own control would not pass for the command
		powerW = t.PowerW
	}
	before, err := t.hold(ctx, "starting a command that will be left alone", powerW)
	if err != nil {
		return err
	}
	if !before.reached {
		return errors.New("the device no longer follows")
	}
	timeout := before.last.KeepsCommand
	silence := max(timeout, t.Battery.RevertAfter) + timeoutMargin
	t.Announce(fmt.Sprintf("hanging up for %s", silence))
	closeErr := t.Device.Close()
	waitErr := t.Wait(ctx, silence)
	if err := errors.Join(closeErr, waitErr); err != nil {
		return err
	}
	after, err := t.read()
	if err != nil {
		return err
	}
	t.checkCounters(before.last, after, powerW, silence)

	finding := fmt.Sprintf("after %s of silence, a command of %.0f W had become %.0f W", silence, powerW, *after.PowerW)
	// Where the driver knows of no time-out, a change is the load's or the sun's doing.
	commandStays := timeout == 0 || math.Abs(*after.PowerW-powerW) <= t.PowerW/2
	switch {
	case !commandStays:
		t.add("time-out", Passed, finding)
	case t.Battery.NoTimeout:
		t.add("time-out", Unproven, finding+"; it has none, as device_timeout says, so its own limits must be safe by themselves")
	default:
		t.fail("time-out", finding, "if the gateway fails, it keeps its last command; "+
			"set its own limits to be safe by themselves, and write `device_timeout: false` to accept that")
	}
	return nil
}

// checkCounters compares the energy counters before and after a silence that began with a command of powerW.
func (t *test) checkCounters(before, after drivers.Reading, powerW float64, silence time.Duration) {
	const name = "counters"
	const coarsestStepWh = 100
	ratedW := 1e3 * max(t.Battery.MaxChargeKW, t.Battery.MaxDischargeKW)
	mostWh := ratedW*silence.Hours() + coarsestStepWh
	commandedWh := drivers.Difference(after.ChargedWh, before.ChargedWh)
	oppositeWh := drivers.Difference(after.DischargedWh, before.DischargedWh)
	if powerW > 0 {
		commandedWh, oppositeWh = oppositeWh, commandedWh
	}
	switch {
	case commandedWh == nil || oppositeWh == nil:
		t.add(name, Unproven, "the driver reads none, so the battery's energy is integrated from its power and marked estimated")
	case min(*commandedWh, *oppositeWh) < 0 || max(*commandedWh, *oppositeWh) > mostWh:
		finding := fmt.Sprintf("in %s they moved by %.0f Wh and %.0f Wh", silence, *commandedWh, *oppositeWh)
		t.fail(name, finding, "that cannot be, and they would be billed; check their scale and word order")
	case *commandedWh > 0:
		t.add(name, Passed, fmt.Sprintf("the counter of the command's direction rose by %.0f Wh", *commandedWh))
	default: // its own control may have moved the other one since the time-out
		finding := fmt.Sprintf("the counter of the command's direction stood still, and the other rose by %.0f Wh", *oppositeWh)
		t.add(name, Unproven, finding+"; they are coarse, or swapped")
	}
}

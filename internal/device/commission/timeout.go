package commission

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

const (
	// timeoutMargin is waited beyond a time-out, for the ramp and for readings that trail.
	timeoutMargin = 12 * time.Second
	// A time-out that has not come by then is looked for at intervals of lookEvery: up to lateFactor
	// times its length or, if it is set on the device and may be anything, up to longestOwnTimeout.
	lookEvery         = 10 * time.Second
	lateFactor        = 2
	longestOwnTimeout = 5 * time.Minute
)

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
	expected := max(timeout, t.Battery.RevertAfter) + timeoutMargin
	t.Announce(fmt.Sprintf("hanging up for %s", expected))
	after, err := t.readAfterSilence(ctx, expected)
	if err != nil {
		return err
	}
	t.checkCounters(before.last, after, powerW, expected)

	// Where the driver knows of no time-out, a change is the load's or the sun's doing.
	stays := func(r drivers.Reading) bool { return timeout == 0 || math.Abs(*r.PowerW-powerW) <= t.PowerW/2 }
	silence := expected
	longest := t.longestSilence(before.last)
	if stays(after) && silence < longest {
		t.Announce(fmt.Sprintf("the command is still in force; waiting for up to %s in all", longest))
	}
	for stays(after) && silence < longest && t.hasRoom(after, powerW) {
		after, err = t.readAfterSilence(ctx, lookEvery)
		if err != nil {
			return err
		}
		silence += lookEvery
	}

	if timeout > 0 && !t.hasRoom(after, powerW) { // a battery that is full or empty stops without any time-out
		return fmt.Errorf("after %s of silence the battery had reached min_soc or max_soc, which leaves its time-out untested", silence)
	}

	finding := fmt.Sprintf("after %s of silence, a command of %.0f W had become %.0f W", silence, powerW, *after.PowerW)
	switch {
	case stays(after):
		t.reportNoTimeout(finding)
	case silence == expected:
		t.add("time-out", Passed, finding)
	case before.last.OwnTimeout:
		advice := "; essd expected the device's own time-out to be %s, so shorten it there, or write what is set there as revert_after"
		t.add("time-out", Unproven, finding+fmt.Sprintf(advice, timeout))
	default:
		t.add("time-out", Passed, finding+fmt.Sprintf("; that is later than the %s that it was told", timeout))
	}
	return nil
}

// hasRoom says whether a battery is still within the state-of-charge limit towards which a power moves it.
func (t *test) hasRoom(r drivers.Reading, powerW float64) bool {
	if powerW < 0 {
		return *r.SoC < t.Battery.MaxSoC
	}
	return *r.SoC > t.Battery.MinSoC
}

// longestSilence is how long to wait for a time-out that has not come when it should have.
func (t *test) longestSilence(r drivers.Reading) time.Duration {
	late := lateFactor*r.KeepsCommand + timeoutMargin
	switch {
	case t.Battery.NoTimeout || r.KeepsCommand == 0:
		return 0
	case r.OwnTimeout:
		return max(late, longestOwnTimeout+timeoutMargin)
	}
	return late
}

// readAfterSilence hangs up, waits, and then reads the device.
func (t *test) readAfterSilence(ctx context.Context, silence time.Duration) (drivers.Reading, error) {
	closeErr := t.Device.Close()
	waitErr := t.Wait(ctx, silence)
	if err := errors.Join(closeErr, waitErr); err != nil {
		return drivers.Reading{}, err
	}
	return t.read()
}

func (t *test) reportNoTimeout(finding string) {
	if t.Battery.NoTimeout {
		t.add("time-out", Unproven, finding+"; it has none, as device_timeout says, so its own limits must be safe by themselves")
		return
	}
	t.fail("time-out", finding, "if the gateway fails, it keeps its last command; "+
		"set its own limits to be safe by themselves, and write `device_timeout: false` to accept that")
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

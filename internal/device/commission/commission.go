// Package commission proves, at low power, that a battery does what its driver takes it to do.
// [Run] reads it, rests, charges and discharges it, estimates its losses, lets a command time out, and
// releases it. Each step adds a check to the [Report].
//
// The time-out passes if the power is off by half or more 12 s after it should have ended, and a late one
// passes within twice its length. A grid meter passes within 30% of the battery's swing, and fails beyond a
// factor of three. The losses are the device's DC power less its AC power, at rest and at two powers in each
// direction.
package commission

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/drivers"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

const (
	// A device has responseTime to reach a command, as it has in the daemon, and is given up on after settleTime.
	responseTime = 10 * time.Second
	settleTime   = 25 * time.Second
	// Power may miss a command by toleranceShare of the test power.
	toleranceShare = 0.15
	// At runawayFactor times the test power, the test ends at once.
	runawayFactor   = 3
	releaseAttempts = 3
)

// MinPowerW is the lowest test power that stands out from a device's own consumption and steps.
const MinPowerW = 400

// DefaultPowerW gives the test power for a battery: a tenth of its rating, within bounds that suit
// any grid connection, and never above the rating.
func DefaultPowerW(b site.Battery) float64 {
	const lowW, highW = 1000, 3000
	ratedW := 1e3 * min(b.MaxChargeKW, b.MaxDischargeKW)
	powerW := min(max(ratedW/10, lowW), highW)
	return min(powerW, ratedW)
}

// ForTest gives a battery's configuration with a time-out that is short enough to sit through.
// A time-out that is set on the device stays as it is configured, since the test cannot change it.
func ForTest(b site.Battery) site.Battery {
	family, _ := catalog.Batteries.Find(b.Driver)
	mapHasOwn := b.Map != nil && b.Map.Battery != nil && b.Map.Battery.OwnTimeout.After > 0
	if family.OwnTimeout > 0 || mapHasOwn {
		return b
	}
	b.RevertAfter = min(b.RevertAfter, 30*time.Second)
	return b
}

// Setup is what [Run] needs. Only Grid may be nil.
type Setup struct {
	// Battery, from [ForTest], is what Device was opened with.
	Battery site.Battery
	Device  drivers.Battery
	// Grid is the grid meter, which checks the battery's own reading of its power.
	Grid drivers.Meter
	// PowerW is the test power, as a magnitude.
	PowerW float64
	Now    func() time.Time
	// Wait lets time pass, or fails once the context has ended.
	Wait func(context.Context, time.Duration) error
	// Announce is told of each step before it begins.
	Announce func(step string)
}

// test is one run, and its report so far.
type test struct {
	Setup
	Report
	// first is the reading before any command.
	first drivers.Reading
	// underControl is set once the device has left its own control, so that any great power is a runaway.
	underControl bool
}

// Run tests a battery, and gives the report. Whatever goes wrong is a failed check in it. However
// the test ends, a device that has been commanded is released.
func Run(ctx context.Context, s Setup) Report {
	t := &test{Setup: s}
	t.Report = Report{
		BatteryID:  s.Battery.ID,
		Driver:     s.Battery.Driver,
		URL:        s.Battery.URL,
		Unit:       s.Battery.Unit,
		TestPowerW: s.PowerW,
		Started:    s.Now().UTC(),
	}
	t.run(ctx)
	t.Ended = s.Now().UTC()
	return t.Report
}

func (t *test) run(ctx context.Context) {
	if !t.checkReading() {
		return
	}
	defer t.release()
	if err := t.checkCommands(ctx); err != nil {
		t.add("test", Failed, "ended early: "+err.Error())
	}
}

// checkCommands stops at a failed check that makes the rest pointless. Its error is a reason to end early.
func (t *test) checkCommands(ctx context.Context) error {
	rest, err := t.hold(ctx, "resting", 0)
	if err != nil {
		return err
	}
	finding := fmt.Sprintf("told 0 W, it gave %.0f W", rest.powerW)
	if !rest.reached {
		t.fail("rest", finding, "it does not take commands; allow control by Modbus on the device, and switch off its own schedules")
		return nil
	}
	t.add("rest", Passed, finding)
	t.underControl = true

	charge, err := t.hold(ctx, "charging", -t.PowerW)
	if err != nil {
		return err
	}
	discharge, err := t.hold(ctx, "discharging", t.PowerW)
	if err != nil {
		return err
	}
	if !t.checkSign(charge, discharge) {
		return nil
	}
	if !t.checkScale(charge, discharge) {
		return nil
	}
	t.checkResponseTime(charge, discharge)
	t.checkGridMeter(charge, discharge)
	if err := t.estimateLosses(ctx, charge.last, discharge.last); err != nil {
		return err
	}
	return t.checkTimeout(ctx)
}

func (t *test) release() {
	t.Announce("releasing the device")
	var err error
	for range releaseAttempts {
		err = t.Device.Release()
		if err == nil {
			t.add("release", Passed, releaseFinding(drivers.ReleaseDelay(t.Device)))
			return
		}
	}
	t.fail("release", err.Error(), "IT MAY STILL BE UNDER COMMAND: run `essd release`, or restart the device")
}

func releaseFinding(delay time.Duration) string {
	if delay > 0 {
		return fmt.Sprintf("it cannot clear a command, so it rests until its time-out of %s returns it to its own control", delay)
	}
	return "it acknowledged the return to its own control"
}

// errIsland ends a test, since a command could leave the homes without power.
var errIsland = errors.New("the device reports a power cut and runs as an island, in which it must not be commanded")

// read gives a reading that has a state of charge and a power, of a device that may be commanded.
func (t *test) read() (drivers.Reading, error) {
	r, err := t.Device.Read()
	switch {
	case err != nil:
		return r, err
	case r.Island:
		return r, errIsland
	case r.Fault != "":
		return r, errors.New(r.Fault)
	case r.SoC == nil || r.PowerW == nil:
		return r, errors.New("the device gives no state of charge, or no power")
	}
	return r, nil
}

func (t *test) add(name string, verdict Verdict, finding string) {
	t.Checks = append(t.Checks, Check{Name: name, Verdict: verdict, Finding: finding})
}

func (t *test) fail(name, finding, advice string) {
	t.add(name, Failed, finding+"; "+advice)
}

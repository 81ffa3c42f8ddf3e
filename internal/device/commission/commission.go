// Package commission proves, at low power, that a battery does what its driver believes.
package commission

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/internal/site"

	"github.com/simonvetter/modbus"

	"essd/drivers"
)

const (
	// A device has responseTime to reach a command, as it has in the daemon, and is given up on after settleTime.
	responseTime, settleTime = 10 * time.Second, 25 * time.Second
	// margin is waited beyond a time-out, for the ramp and for readings that trail.
	margin = 12 * time.Second
	// Power may miss a command by toleranceShare of the test power.
	toleranceShare = 0.15
	// At runawayFactor times the test power, the test ends at once.
	runawayFactor = 3
	// socRoom is what a battery must have to spare at both ends of its charge window.
	socRoom         = 0.03
	releaseAttempts = 3
)

// MinPowerW is the least that stands out from a device's own consumption and steps.
const MinPowerW = 400

// DefaultPowerW is a tenth of a battery's power, within bounds that suit any connection.
func DefaultPowerW(b site.Battery) float64 {
	mostW := 1e3 * min(b.MaxChargeKW, b.MaxDischargeKW)
	return min(min(max(mostW/10, 1000), 3000), mostW)
}

// ForTest is a battery with a time-out short enough to sit through.
func ForTest(b site.Battery) site.Battery {
	b.RevertAfter = min(b.RevertAfter, 30*time.Second)
	return b
}

// Setup is what a test needs.
type Setup struct {
	// Battery, from [ForTest], is what Device was opened with.
	Battery site.Battery
	Device  drivers.Battery
	// Grid is an independent witness of the power, or nil.
	Grid   drivers.Meter
	PowerW float64
	Now    func() time.Time
	// Wait lets time pass, or fails once the context has ended.
	Wait func(context.Context, time.Duration) error
	// Announce is told of each step before it begins.
	Announce func(step string)
}

type test struct {
	Setup
	Report
	first      drivers.Reading
	toleranceW float64
	// resting is set once the device has left its own control, so that any great power is a runaway.
	resting bool
}

// Run tests the device. However that ends, a device that has been commanded is released.
func Run(ctx context.Context, s Setup) (r Report) {
	b := s.Battery
	t := &test{Setup: s, toleranceW: toleranceShare * s.PowerW, Report: Report{
		BatteryID: b.ID, Driver: b.Driver, URL: b.URL, Unit: b.Unit, TestPowerW: s.PowerW, Started: s.Now().UTC(),
	}}
	defer func() { r, r.Ended = t.Report, s.Now().UTC() }()
	if !t.checkReading() {
		return r
	}
	defer t.release()
	if err := t.checkCommands(ctx); err != nil {
		t.add("test", Failed, "ended early: "+err.Error())
	}
	return r
}

func (t *test) add(name string, verdict Verdict, finding string) {
	t.Checks = append(t.Checks, Check{name, verdict, finding})
}

// judge adds a check that passes, or else fails with advice.
func (t *test) judge(name string, passed bool, finding, advice string) bool {
	if passed {
		t.add(name, Passed, finding)
	} else {
		t.add(name, Failed, finding+"; "+advice)
	}
	return passed
}

func (t *test) checkReading() (fit bool) {
	t.Announce("reading the device")
	r, err := t.read()
	if errors.Is(err, modbus.ErrRequestTimedOut) { // a slow device gets longer at the second attempt
		r, err = t.read()
	}
	t.first = r
	if err != nil {
		return t.judge("reading", false, err.Error(), "nothing was written")
	}
	b, finding := t.Battery, fmt.Sprintf("%.0f%% full, giving %.0f W under its own control", 100**r.SoC, *r.PowerW)
	if !t.judge("reading", *r.SoC >= b.MinSoC+socRoom && *r.SoC <= b.MaxSoC-socRoom, finding,
		"that is too near min_soc or max_soc to charge and discharge, so nothing was written; try again later") {
		return false
	}
	if r.CapacityWh == nil {
		t.add("capacity", Unproven, "the device does not say; check capacity_kwh against the data sheet")
	} else if finding = fmt.Sprintf("the device says %.1f kWh, the configuration %.1f kWh", *r.CapacityWh/1e3, b.CapacityKWh); math.Abs(*r.CapacityWh/1e3/b.CapacityKWh-1) > toleranceShare {
		t.add("capacity", Unproven, finding+"; credits rest on capacity_kwh, so find out which is right")
	} else {
		t.add("capacity", Passed, finding)
	}
	t.checkHealth(r.Health)
	return true
}

// checkHealth shows the state of health, if the device reports one.
func (t *test) checkHealth(health *float64) {
	if health == nil {
		return
	}
	finding := fmt.Sprintf("the device says that the battery has %.0f%% of its original capacity", 100**health)
	if !drivers.PlausibleHealth(*health) {
		t.add("health", Unproven, finding+"; that cannot be, so check the register and its scale")
		return
	}
	t.add("health", Passed, finding+"; capacity_kwh should be that of the new battery")
}

// errIsland ends a test, since a command could leave the homes without power.
var errIsland = errors.New("the device reports a power cut and runs as an island, in which it must not be commanded")

// read gives only a reading that has a state of charge and a power.
func (t *test) read() (drivers.Reading, error) {
	r, err := t.Device.Read()
	switch {
	case err != nil:
	case r.Island:
		err = errIsland
	case r.Fault != "":
		err = errors.New(r.Fault)
	case r.SoC == nil || r.PowerW == nil:
		err = errors.New("the device gives no state of charge, or no power")
	}
	return r, err
}

func (t *test) checkCommands(ctx context.Context) error {
	rest, err := t.hold(ctx, "resting", 0)
	if err != nil || !t.judge("rest", rest.reached, fmt.Sprintf("told 0 W, it gave %.0f W", rest.powerW),
		"it does not take commands; allow control by Modbus on the device, and switch off its own schedules") {
		return err
	}
	t.resting = true
	charge, err := t.hold(ctx, "charging", -t.PowerW)
	if err != nil {
		return err
	}
	discharge, err := t.hold(ctx, "discharging", t.PowerW)
	if err != nil || !t.checkPower(charge, discharge) {
		return err
	}
	t.checkWitness(charge, discharge)
	return t.checkTimeout(ctx)
}

func (t *test) checkPower(charge, discharge response) (passed bool) {
	finding := fmt.Sprintf("told %.0f W and %.0f W, it gave %.0f W and %.0f W", -t.PowerW, t.PowerW, charge.powerW, discharge.powerW)
	advice := "it does not follow in both directions; allow charging from the grid on the device, and check its own limits"
	if charge.powerW > 0 && discharge.powerW < 0 {
		advice = "the command or the reading has the opposite sign"
	}
	if !t.judge("sign", charge.powerW < 0 && discharge.powerW > 0, finding, advice) ||
		!t.judge("scale", charge.reached && discharge.reached, fmt.Sprintf("it gave %.0f%% of the command when charging, and %.0f%% when discharging",
			-100*charge.powerW/t.PowerW, 100*discharge.powerW/t.PowerW), "the command or the reading has another unit, or the device limits the power") {
		return false
	}
	slowest := max(charge.after, discharge.after)
	t.ResponseS = new(slowest.Seconds())
	t.judge("response time", slowest <= responseTime, fmt.Sprintf("it reached each command within %.1f s", slowest.Seconds()),
		fmt.Sprintf("beyond %s, the daemon may take it for a device that does not follow", responseTime))
	return true
}

// checkWitness catches a command and a reading that are wrong in the same way.
func (t *test) checkWitness(charge, discharge response) {
	const name = "grid meter"
	if charge.gridW == nil || discharge.gridW == nil {
		t.add(name, Unproven, "no grid meter on Modbus saw the test, so sign and scale rest on the device's own word; compare them with its display")
		return
	}
	fallW, swingW := *charge.gridW-*discharge.gridW, discharge.powerW-charge.powerW
	finding := fmt.Sprintf("from charging to discharging, import fell by %.0f W, of %.0f W expected", fallW, swingW)
	switch share := fallW / swingW; {
	case math.Abs(share) > runawayFactor || math.Abs(share) < 1.0/runawayFactor:
		t.judge(name, false, finding, "a scale is wrong, or the battery is not behind this meter; if a large load switched meanwhile, test again")
	case share > 0 && math.Abs(share-1) > 2*toleranceShare:
		t.add(name, Unproven, finding+"; other loads may have changed, so test again")
	default:
		t.judge(name, share > 0, finding, "the grid meter or the battery is reversed; do not run the site like this")
	}
}

// checkTimeout hangs up and says nothing at all, as a gateway does that has lost its power.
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
	keeps := before.last.KeepsCommand
	silence := max(keeps, t.Battery.RevertAfter) + margin
	t.Announce(fmt.Sprintf("hanging up for %s", silence))
	if err := errors.Join(t.Device.Close(), t.Wait(ctx, silence)); err != nil {
		return err
	}
	after, err := t.read()
	if err != nil {
		return err
	}
	t.checkCounters(before.last, after, powerW, silence)
	finding := fmt.Sprintf("after %s of silence, a command of %.0f W had become %.0f W", silence, powerW, *after.PowerW)
	// Where the driver knows of no time-out, a change is the load's or the sun's doing.
	switch lingers := keeps == 0 || math.Abs(*after.PowerW-powerW) <= t.PowerW/2; {
	case lingers && t.Battery.NoTimeout:
		t.add("time-out", Unproven, finding+"; it has none, as device_timeout says, so its own limits must be safe by themselves")
	default:
		t.judge("time-out", !lingers, finding, "if the gateway fails, it keeps its last command; "+
			"set its own limits to be safe by themselves, and write `device_timeout: false` to accept that")
	}
	return nil
}

func (t *test) checkCounters(before, after drivers.Reading, powerW float64, silence time.Duration) {
	const coarsestStepWh = 100
	mostWh := 1e3*max(t.Battery.MaxChargeKW, t.Battery.MaxDischargeKW)*silence.Hours() + coarsestStepWh
	rightWh, wrongWh := drivers.Difference(after.ChargedWh, before.ChargedWh), drivers.Difference(after.DischargedWh, before.DischargedWh)
	if powerW > 0 {
		rightWh, wrongWh = wrongWh, rightWh
	}
	switch {
	case rightWh == nil || wrongWh == nil:
		t.add("counters", Unproven, "the driver reads none, so the battery's energy is integrated from its power and marked estimated")
	case min(*rightWh, *wrongWh) < 0 || max(*rightWh, *wrongWh) > mostWh:
		t.judge("counters", false, fmt.Sprintf("in %s they moved by %.0f Wh and %.0f Wh", silence, *rightWh, *wrongWh), "that cannot be, and they would be billed; check their scale and word order")
	case *rightWh > 0:
		t.add("counters", Passed, fmt.Sprintf("the counter of the command's direction rose by %.0f Wh", *rightWh))
	default: // its own control may have moved the other one since the time-out
		t.add("counters", Unproven, fmt.Sprintf("the counter of the command's direction stood still, and the other rose by %.0f Wh; they are coarse, or swapped", *wrongWh))
	}
}

func (t *test) release() {
	t.Announce("releasing the device")
	var err error
	for range releaseAttempts {
		if err = t.Device.Release(); err == nil {
			t.add("release", Passed, "it acknowledged the return to its own control")
			return
		}
	}
	t.judge("release", false, err.Error(), "IT MAY STILL BE UNDER COMMAND: run `essd release`, or restart the device")
}

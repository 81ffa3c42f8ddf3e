package mapped

import (
	"cmp"
	"errors"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// longestTimeoutS is the most that a register can plausibly say of a time-out.
const longestTimeoutS = 24 * 60 * 60

// battery is the driver that [Battery.Open] makes.
type battery struct {
	*drivers.Conn
	table     Battery
	formulas  Formulas
	registers []drivers.Register
	pacer     drivers.Pacer
	// timeout is how long the device keeps a command. Zero is for good.
	timeout time.Duration
	// commands counts those that were sent, for the steps with [Counter].
	commands  int
	originals *originals
	output    acOutput
}

func (b *battery) Read() (drivers.Reading, error) {
	b.output.forget()
	v, err := b.Fetch(b.registers...)
	if err != nil {
		return drivers.Reading{}, err
	}
	if err := b.table.Conditions.require(v, drivers.ErrNoBattery); err != nil {
		return drivers.Reading{}, err
	}
	seconds := v.Sum(b.table.OwnTimeout.Seconds...)
	if seconds != nil && *seconds >= 1 && *seconds <= longestTimeoutS {
		b.timeout = time.Duration(*seconds) * time.Second
	}
	value := func(q Quantity) *float64 { return b.formulas[q].of(v) }
	r := drivers.Reading{
		SoC:           drivers.SoCOf(value(SoCPercent)),
		PowerW:        value(PowerW),
		ChargedWh:     value(ChargedWh),
		DischargedWh:  value(DischargedWh),
		MaxChargeW:    value(MaxChargeW),
		MaxDischargeW: value(MaxDischargeW),
		CapacityWh:    value(CapacityWh),
		Health:        drivers.HealthOf(value(HealthPercent)),
		SolarW:        value(SolarW),
		MaxOutputW:    drivers.Positive(value(MaxOutputW)),
		Island:        isAmong(value(GridStatus), b.table.IslandValues, b.table.IslandBits),
		KeepsCommand:  b.timeout,
		OwnTimeout:    b.table.OwnTimeout.After > 0,
		Fault:         b.fault(v),
		Writes:        b.Writes(),
	}
	if !b.table.HasTimeout() {
		r.Caution = drivers.NoTimeout
	}
	b.output.observe(r, b.Range)
	return r, nil
}

// fault gives why the device cannot follow a command, or nothing.
func (b *battery) fault(v drivers.Values) string {
	const unnamed = "the device reports a fault"
	for _, c := range b.table.FaultIf {
		if c.holds(v) {
			return cmp.Or(c.Means, unnamed)
		}
	}
	if isAmong(b.formulas[Status].of(v), b.table.Faults, b.table.FaultBits) {
		return unnamed
	}
	return ""
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	c := command{powerW: powerW, outputW: powerW, revertAfter: b.RevertAfter, count: b.commands}
	if hasSource(b.table.Command, PowerWithSolar) {
		outputW, err := b.outputFor(powerW)
		if err != nil {
			return err
		}
		c.outputW = outputW
	}
	b.pacer.Repeat = drivers.RepeatFor(b.RevertAfter)
	if b.timeout > 0 && (b.timeout < b.RevertAfter || b.RevertAfter == 0) {
		b.pacer.Repeat = drivers.RepeatFor(b.timeout)
	}
	return b.pacer.Send(b.Now(), c.outputW, func() error {
		if err := b.originals.save(); err != nil {
			return err
		}
		b.commands++
		return b.Do(c.resolve(b.table.Command)...)
	})
}

// outputFor gives the AC power of a hybrid inverter at which its battery gives a power.
func (b *battery) outputFor(batteryW float64) (float64, error) {
	if !b.output.known {
		if _, err := b.Read(); err != nil {
			return 0, err
		}
	}
	if !b.output.known {
		return 0, errors.New("the command includes the panels' power, and the device gives none, or none for its battery")
	}
	_, mostW := b.table.commandRange()
	return b.output.setpoint(b.Now(), batteryW, mostW, b.BesideOthers), nil
}

// Release carries out the other steps even if a value to restore cannot be had.
func (b *battery) Release() error {
	b.pacer.Reset()
	b.output.tracker.Reset()
	if b.mayBeAnotherMake() {
		return nil
	}
	originals, recallErr := b.originals.recall()
	err := b.writeRelease(originals)
	if err != nil || recallErr != nil {
		return errors.Join(recallErr, err)
	}
	return b.originals.forget()
}

// mayBeAnotherMake reports whether the device is known to show neither a battery nor a command. One
// that cannot be read may still take writes.
func (b *battery) mayBeAnotherMake() bool {
	if len(b.table.CommandedIf) == 0 || b.originals.words != nil {
		return false
	}
	hasBattery, err := b.table.Conditions.Check(b.Conn)
	if err != nil || hasBattery {
		return false
	}
	isCommanded, err := b.table.CommandedIf.Check(b.Conn)
	return err == nil && !isCommanded
}

// writeRelease carries out the steps of a release in order. One with [Restore] is left out unless it has an original.
func (b *battery) writeRelease(originals wordsByAddress) error {
	c := command{revertAfter: b.RevertAfter, count: b.commands}
	var pending []Step
	for _, step := range b.table.Release {
		if step.Source != Restore {
			pending = append(pending, step)
			continue
		}
		if err := b.Do(c.resolve(pending)...); err != nil {
			return err
		}
		pending = nil
		if err := b.originals.putBack(step, originals[step.Address]); err != nil {
			return err
		}
	}
	return b.Do(c.resolve(pending)...)
}

// ReleaseDelay gives how long after its last write a released device returns to its own control.
func (b *battery) ReleaseDelay() time.Duration {
	if b.table.ReleasesByTimeout() {
		return b.timeout
	}
	return 0
}

// acOutput finds the setpoints of a hybrid inverter that is commanded by its whole AC power.
type acOutput struct {
	tracker hybrid.Tracker
	// known says that the last reading had a plausible power for both the panels and the battery.
	known bool
	// ratedW is the inverter's rating, or nil. mostW is the greatest power seen, which stands in for it.
	ratedW *float64
	mostW  float64
}

func (o *acOutput) forget() { o.known = false }

func (o *acOutput) observe(r drivers.Reading, plausible drivers.Range) {
	if r.SolarW == nil || r.PowerW == nil {
		return
	}
	if !plausible.HoldsSolar(*r.SolarW, r.MaxOutputW) || !plausible.HoldsPower(*r.PowerW) {
		return
	}
	o.known = true
	if r.MaxOutputW != nil && plausible.HoldsRating(*r.MaxOutputW) {
		o.ratedW = r.MaxOutputW
	}
	solarW := max(*r.SolarW, 0)
	o.mostW = max(o.mostW, solarW)
	o.tracker.Observe(hybrid.Sample{SolarW: solarW, BatteryW: *r.PowerW, SoC: r.SoC})
}

func (o *acOutput) setpoint(now time.Time, batteryW, registerW float64, gentle bool) float64 {
	const leastRatingW = 3000 // no hybrid is smaller
	o.mostW = max(o.mostW, math.Abs(batteryW), leastRatingW)
	c := hybrid.Command{BatteryW: batteryW, RatedW: o.mostW, MaxOutputW: registerW, Gentle: gentle}
	if o.ratedW != nil {
		c.RatedW = *o.ratedW
		c.MaxOutputW = min(registerW, *o.ratedW)
	}
	return o.tracker.Setpoint(now, c)
}

package victron

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	wanted := []drivers.Register{essMode}
	if b.viaGrid {
		wanted = append(wanted, source)
	}
	f, err := b.readFlows(wanted...)
	if err != nil {
		return err
	}
	batteryW := f.batteryW()
	if batteryW == nil {
		return errors.New("the inverter does not report its power")
	}
	if !b.system.Range.HoldsPower(*batteryW) {
		return fmt.Errorf("the inverter reports a power of %.1f kW, which cannot be true, and a command would rest on it", *batteryW/1e3)
	}
	b.rememberMode(f.system)
	wantedOutputW := b.outputFor(f, powerW)
	if b.viaGrid {
		presentOutputW := *batteryW + f.dcSolarW()
		return b.moveGridSetpoint(f, presentOutputW-wantedOutputW)
	}
	return b.setOutput(f, wantedOutputW)
}

// rememberMode keeps the ESS mode in which the GX regulates by itself, for the release.
func (b *battery) rememberMode(system drivers.Values) {
	if system.Is(essMode, summed, individual) {
		b.earlierMode = *system.Of(essMode)
	}
}

// outputFor gives what the inverter must give for a battery power. Its solar chargers turn down
// whatever neither it nor the battery takes. The flows must have a power.
func (b *battery) outputFor(f flows, batteryW float64) float64 {
	solarW := b.panels.SolarW(new(f.dcSolarW()))
	if solarW == nil {
		return batteryW + f.dcSolarW()
	}
	b.mostW = max(b.mostW, *solarW, math.Abs(batteryW), leastRatingW)
	b.tracker.Observe(hybrid.Sample{
		SolarW:   *solarW,
		BatteryW: *f.batteryW(),
		SoC:      drivers.SoCOf(f.system.Of(percent)),
	})
	return b.tracker.Setpoint(b.system.Now(), hybrid.Command{
		BatteryW:   batteryW,
		RatedW:     b.mostW,
		MaxOutputW: math.Inf(1),
		Gentle:     b.system.BesideOthers,
	})
}

// setOutput commands in ESS mode 3, with an equal part of the power on each phase.
func (b *battery) setOutput(f flows, outputW float64) error {
	var inputsW [3]float64
	for phase := range b.phases {
		loadW := *f.inverter.Of(output[phase])
		inputsW[phase] = loadW - outputW/float64(b.phases)
	}
	// While the GX still regulates, it overwrites these. They are there so that no old ones take effect.
	if err := b.setInputs(inputsW); err != nil {
		return err
	}
	return b.setMode(f.system, external)
}

// setInputs writes the power that the inverter is to draw on each phase, and allows both directions.
// It uses the narrow registers, which every firmware has, as long as those carry the powers.
func (b *battery) setInputs(inputsW [3]float64) error {
	needed := drivers.Span{PhaseW: max(slices.Max(inputsW[:]), -slices.Min(inputsW[:]))}
	if OldFirmwareRange.Check(needed) != nil {
		return b.setWideInputs(inputsW, needed)
	}
	steps := []drivers.Step{
		{Register: setpoints[0], Value: inputsW[0]},
		{Register: noCharging, Value: 0, Joined: true},
		{Register: noFeedIn, Value: 0, Joined: true},
	}
	for phase := 1; phase < b.phases; phase++ {
		steps = append(steps, drivers.Step{Register: setpoints[phase], Value: inputsW[phase], Joined: true})
	}
	return b.inverter.Do(steps...)
}

func (b *battery) setWideInputs(inputsW [3]float64, needed drivers.Span) error {
	if err := b.checkSetpointsCarry(needed); err != nil {
		return err
	}
	steps := []drivers.Step{
		{Register: noCharging, Value: 0},
		{Register: noFeedIn, Value: 0, Joined: true},
	}
	for phase := range b.phases {
		register := wideSetpoints[phase]
		register.Optional = false // so that a refused write is an error
		steps = append(steps, drivers.Step{Register: register, Value: inputsW[phase], Joined: phase > 0})
	}
	return b.inverter.Do(steps...)
}

// checkSetpointsCarry fails if a power needs the wide setpoints, and the firmware lacks them.
func (b *battery) checkSetpointsCarry(needed drivers.Span) error {
	beyond := OldFirmwareRange.Check(needed)
	if beyond == nil {
		return nil
	}
	v, err := b.inverter.Fetch(wideSetpoints[0])
	if err != nil {
		return err
	}
	if !v.WasRead(wideSetpoints[0]) {
		return fmt.Errorf("this GX lacks register %d, so %w; update its firmware", wideSetpoints[0].Address, beyond)
	}
	return nil
}

func (b *battery) setMode(system drivers.Values, mode float64) error {
	return b.system.Apply(system, drivers.Step{Register: essMode, Value: mode, When: drivers.Stored})
}

// moveGridSetpoint commands in ESS mode 2: it has the GX import byW more than the site does now.
func (b *battery) moveGridSetpoint(f flows, byW float64) error {
	gridW := f.system.Sum(f.grid...)
	if gridW == nil || !f.system.Within(source, firstSource, lastSource) {
		return errors.New("the GX has no reading of the grid to regulate to")
	}
	return b.system.Apply(f.system,
		drivers.Step{Register: gridOverride, Value: *gridW + byW},
		drivers.Step{Register: essMode, Value: b.earlierMode, When: drivers.Stored})
}

// Release cannot clear the override of the grid setpoint, so it gives that the GX's own value. It
// hands the mode back even if the inverter cannot be reached. A device without an ESS mode is left alone.
func (b *battery) Release() error {
	b.tracker.Reset()
	system, err := b.system.Fetch(essMode, ownSetpoint)
	if err != nil {
		return err
	}
	if !system.Is(essMode, summed, individual, external) {
		return nil
	}
	var setpointErr error
	ownW := system.Of(ownSetpoint)
	switch {
	case system.Is(essMode, external):
		setpointErr = b.setInputs([3]float64{})
	case b.viaGrid && ownW != nil:
		setpointErr = b.system.Do(drivers.Step{Register: gridOverride, Value: *ownW})
	}
	b.rememberMode(system)
	modeErr := b.setMode(system, b.earlierMode)
	return errors.Join(setpointErr, modeErr)
}

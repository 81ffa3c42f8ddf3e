package config

import (
	"fmt"
	"math"
	"slices"
	"time"

	"essd/drivers"
	"essd/drivers/mapped"
	"essd/internal/data/yamlfile"
)

// directions lists all that a step's `when` can name.
var directions = []mapped.Direction{mapped.Charging, mapped.Discharging, mapped.Resting}

// sources lists the words that a step's `value` can be.
var sources = []mapped.Source{mapped.Power, mapped.Magnitude, mapped.PowerWithSolar, mapped.RevertAfter, mapped.Counter, mapped.Restore}

// readControl reads how a map's battery is commanded and released. It needs the battery's readings.
func readControl(s *yamlfile.Section, b *mapped.Battery) {
	b.DeadBandW = s.Number("dead_band_w", drivers.DeadBandW, yamlfile.NotNegative)
	b.Command = readSteps(s, "command")
	for _, direction := range directions {
		if s.Has("command") && !replacesPower(b.Command, direction) {
			s.Fail("command", fmt.Sprintf("no step sets the power when %s, so an earlier command would linger; add one", direction))
		}
	}
	if usesSource(b.Command, mapped.PowerWithSolar) {
		s.Require("solar_w: {address: 104}")
	}
	readOwnTimeout(s, b)
	readRelease(s, b)
}

func readOwnTimeout(battery *yamlfile.Section, b *mapped.Battery) {
	s := battery.Child("own_timeout")
	if !battery.Has("own_timeout") {
		return
	}
	s.Require("after: 60s")
	b.OwnTimeout.After = s.Duration("after", time.Minute, 2*time.Second, day)
	b.OwnTimeout.Adjustable = s.Flag("adjustable", false)
	for _, register := range s.Items("seconds") {
		b.OwnTimeout.Seconds = append(b.OwnTimeout.Seconds, readReading(register))
	}
	if usesSource(b.Command, mapped.RevertAfter) {
		battery.Fail("own_timeout", "the command sets the time-out, by its step of revert_after_s; remove one of the two")
	}
}

func readRelease(s *yamlfile.Section, b *mapped.Battery) {
	b.Release = readSteps(s, "release")
	onlyStops := s.Has("release") && len(b.Release) == 0
	b.ReleaseWaits = s.Flag("release_waits", false) || onlyStops
	switch {
	case onlyStops && !b.HasTimeout():
		s.Fail("release", "list the steps that hand the device back; to only stop writing needs a time-out, such as own_timeout")
	case b.ReleaseWaits && !b.HasTimeout():
		s.Fail("release_waits", "the device has no time-out to wait for; add own_timeout, or remove this")
	}
	b.CommandedIf = readConditions(s, "commanded_if")
	if usesSource(b.Release, mapped.Restore) && len(b.CommandedIf) == 0 {
		s.Fail("release", "restore must tell the installer's value from an earlier command's; add commanded_if, such as {address: 201, is: 1}")
	}
}

// readSteps reads the list of register writes under a key of a register map.
func readSteps(battery *yamlfile.Section, key string) []mapped.Step {
	var steps []mapped.Step
	for _, s := range battery.Items(key) {
		step := readStep(s)
		hasSign := step.Source == mapped.PowerWithSolar || (step.Source == mapped.Power && step.Only == "")
		holdsSign := step.Format[0] != 'u' || step.Offset > 0
		switch {
		case hasSign && !holdsSign:
			s.Fail("type", string(step.Source)+" has a sign; choose a type that can hold one, or write magnitude_w")
		case step.When == drivers.Stored && step.Source.IsPower():
			s.Fail("write", "a power changes all day, and would wear the flash out; find a register in working memory")
		case step.When == drivers.Stored && step.Source == mapped.Counter:
			s.Fail("write", "a counter changes with every command, and would wear the flash out; remove this")
		case step.Source == mapped.Restore && key != "release":
			s.Fail("value", "restore puts back what was there before the command; move this step to release")
		case step.Source == mapped.PowerWithSolar && key == "release":
			s.Fail("value", "a release has no power to add the panels' to; write a number")
		case step.Source == mapped.Restore && (step.When != drivers.Always || step.Joined || step.Only != ""):
			s.Fail("value", "restore is written once, in a request of its own; remove write, when and joined")
		case step.Joined && !canJoin(steps, step):
			s.Fail("joined", "the steps before must end just below this address, apply whenever this does, and like it be written always")
		}
		steps = append(steps, step)
	}
	return steps
}

func readStep(s *yamlfile.Section) mapped.Step {
	s.Require("value: 1")
	var step mapped.Step
	step.Register = readRegister(s)
	step.Offset = readOffset(s)
	step.Joined = s.Flag("joined", false)
	switch s.Text("write", "always", yamlfile.OneOf("always", "if-different", "stored")) {
	case "if-different":
		step.When = drivers.IfDifferent
	case "stored":
		step.When = drivers.Stored
	default:
		step.When = drivers.Always
	}
	step.Only = yamlfile.Choice(s, "when", "", directions...)
	s.Text("value", "", func(text string) error { return setStepValue(&step, text) })
	if step.Optional && step.Source.IsPower() {
		s.Fail("optional", "a refused power would go unnoticed; remove this")
	}
	readUpTo(s, &step)
	readOtherwise(s, &step)
	return step
}

// readUpTo reads where a counter starts again, or the longest time-out that the device takes.
func readUpTo(s *yamlfile.Section, step *mapped.Step) {
	if step.Source == mapped.RevertAfter {
		step.UpTo = s.Int("up_to", 0, 1, math.MaxInt32)
		return
	}
	if step.Source != mapped.Counter {
		s.Refuse("this belongs to a value of counter or revert_after_s", "up_to")
		return
	}
	s.Require("up_to: 99")
	step.UpTo = s.Int("up_to", 1, 1, math.MaxInt32-1)
	if _, fits := step.Format.Encode(float64(step.UpTo) + step.Offset); !fits {
		s.Fail("up_to", fmt.Sprintf("a register of type %s cannot hold this", step.Format))
	}
}

// readOtherwise reads the number or the register that serves if a value to restore is lost.
func readOtherwise(s *yamlfile.Section, step *mapped.Step) {
	if step.Source != mapped.Restore {
		s.Refuse("this belongs to value: restore", "otherwise")
		return
	}
	s.Require("otherwise: 10000")
	if s.IsMapping("otherwise") {
		step.Otherwise = new(readReading(s.Child("otherwise")))
		return
	}
	s.Text("otherwise", "", func(text string) error {
		value, err := parseConstant(text)
		if err != nil {
			return err
		}
		return setConstant(step, value)
	})
}

// setStepValue sets what a step writes: a part of the command, or a constant that fits the register.
func setStepValue(step *mapped.Step, text string) error {
	source := mapped.Source(text)
	if slices.Contains(sources, source) {
		step.Source = source
		return nil
	}
	value, err := parseConstant(text)
	if err != nil {
		return fmt.Errorf("%w, or one of power_w, magnitude_w, power_with_solar_w, revert_after_s, counter and restore", err)
	}
	return setConstant(step, value)
}

func setConstant(step *mapped.Step, value float64) error {
	step.Value = value
	if _, fits := step.Format.Encode(value/step.Scale + step.Offset); !fits {
		return fmt.Errorf("a register of type %s cannot hold this", step.Format)
	}
	return nil
}

func usesSource(steps []mapped.Step, source mapped.Source) bool {
	return slices.ContainsFunc(steps, func(step mapped.Step) bool { return step.Source == source })
}

// replacesPower says whether a command's steps, in one direction, overwrite the power of an earlier command.
func replacesPower(command []mapped.Step, direction mapped.Direction) bool {
	return slices.ContainsFunc(command, func(step mapped.Step) bool {
		// A step that is only for resting may stop the battery with a constant.
		stops := direction == mapped.Resting && step.Only == mapped.Resting
		return stops || (step.AppliesTo(direction) && step.Source.IsPower())
	})
}

// canJoin says whether, in each direction that a step applies to, the step before it can share its request.
func canJoin(before []mapped.Step, step mapped.Step) bool {
	for _, direction := range directions {
		if !step.AppliesTo(direction) {
			continue
		}
		previous, found := lastStep(before, direction)
		if !found || previous.Source == mapped.Restore || previous.Optional != step.Optional {
			return false
		}
		adjacent := int(previous.Address)+previous.Format.Words() == int(step.Address)
		if !adjacent || previous.When != drivers.Always || step.When != drivers.Always {
			return false
		}
	}
	return true
}

// lastStep finds the last of the steps that applies in a direction.
func lastStep(steps []mapped.Step, direction mapped.Direction) (last mapped.Step, found bool) {
	for _, step := range slices.Backward(steps) {
		if step.AppliesTo(direction) {
			return step, true
		}
	}
	return mapped.Step{}, false
}

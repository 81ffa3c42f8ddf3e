package config

import (
	"fmt"
	"slices"

	"essd/drivers"
	"essd/drivers/mapped"
	"essd/internal/data/yamlfile"
)

// directions lists all that a step's `when` can name.
var directions = []mapped.Direction{mapped.Charging, mapped.Discharging, mapped.Resting}

// readSteps reads the list of register writes under a key of a register map.
func readSteps(battery *yamlfile.Section, key string) []mapped.Step {
	var steps []mapped.Step
	for _, s := range battery.Items(key) {
		step := readStep(s)
		isUnsigned := step.Format[0] == 'u'
		switch {
		case step.Source == mapped.Power && step.Only == "" && isUnsigned:
			s.Fail("type", "power_w has a sign; choose a type that can hold one, or write magnitude_w")
		case step.When == drivers.Stored && setsPower(step):
			s.Fail("write", "a power changes all day, and would wear the flash out; find a register in working memory")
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
	return step
}

// setStepValue sets what a step writes: a part of the command, or a constant that fits the register.
func setStepValue(step *mapped.Step, text string) error {
	source := mapped.Source(text)
	if source == mapped.Power || source == mapped.Magnitude || source == mapped.RevertAfter {
		step.Source = source
		return nil
	}
	value, err := parseConstant(text)
	if err != nil {
		return fmt.Errorf("%w, or one of %s, %s and %s", err, mapped.Power, mapped.Magnitude, mapped.RevertAfter)
	}
	step.Value = value
	if _, fits := step.Format.Encode(value / step.Scale); !fits {
		return fmt.Errorf("a register of type %s cannot hold this", step.Format)
	}
	return nil
}

func setsPower(step mapped.Step) bool {
	return step.Source == mapped.Power || step.Source == mapped.Magnitude
}

func appliesTo(step mapped.Step, direction mapped.Direction) bool {
	return step.Only == "" || step.Only == direction
}

// replacesPower says whether a command's steps, in one direction, overwrite the power of an earlier command.
func replacesPower(command []mapped.Step, direction mapped.Direction) bool {
	return slices.ContainsFunc(command, func(step mapped.Step) bool {
		// A step that is only for resting may stop the battery with a constant.
		stops := direction == mapped.Resting && step.Only == mapped.Resting
		return stops || (appliesTo(step, direction) && setsPower(step))
	})
}

// canJoin says whether, in each direction that a step applies to, the step before it can share its request.
func canJoin(before []mapped.Step, step mapped.Step) bool {
	for _, direction := range directions {
		if !appliesTo(step, direction) {
			continue
		}
		previous, found := lastStep(before, direction)
		if !found {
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
		if appliesTo(step, direction) {
			return step, true
		}
	}
	return mapped.Step{}, false
}

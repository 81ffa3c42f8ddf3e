package mapped

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/drivers"
)

// Source is where a step's value comes from.
type Source string

// The sources. A step without one has a constant.
const (
	Power       Source = "power_w" // positive when discharging
	Magnitude   Source = "magnitude_w"
	RevertAfter Source = "revert_after_s"
	// PowerWithSolar is a hybrid inverter's whole AC power: the battery's and [SolarW].
	PowerWithSolar Source = "power_with_solar_w"
	// Counter goes up by one with each command that is written, from 0 to [Step.UpTo] and round again.
	Counter Source = "counter"
	// Restore, in a release, is what the register held before the first command.
	Restore Source = "restore"
)

// IsPower reports whether the source carries the commanded power.
func (s Source) IsPower() bool { return s == Power || s == Magnitude || s == PowerWithSolar }

// Direction limits a step to some commands.
type Direction string

// The directions. A step without one is part of every command.
const (
	Charging    Direction = "charging"
	Discharging Direction = "discharging"
	Resting     Direction = "resting"
)

// Step is one write of a command or a release. Source replaces its Value, and Only limits it to one direction.
type Step struct {
	drivers.Step
	Source Source
	Only   Direction
	// Offset is the count that stands for zero.
	Offset float64
	// UpTo is the highest value of a [Counter], or the most seconds that the device takes for [RevertAfter], if it is not zero.
	UpTo int
	// Otherwise holds what [Restore] writes if the earlier value is lost or refused. If it is nil, Value does.
	Otherwise *drivers.Register
}

// AppliesTo reports whether the step is part of the commands in a direction.
func (s Step) AppliesTo(direction Direction) bool { return s.Only == "" || s.Only == direction }

func (s Step) scale() float64 { return cmp.Or(s.Scale, 1) }

func hasSource(steps []Step, source Source) bool {
	return slices.ContainsFunc(steps, func(s Step) bool { return s.Source == source })
}

// command has the values that the steps of one command or release can name.
type command struct {
	powerW, outputW float64
	revertAfter     time.Duration
	count           int
}

// resolve gives those of a table's steps that apply to the command, with their values filled in. None may have [Restore].
func (c command) resolve(steps []Step) (resolved []drivers.Step) {
	for _, step := range steps {
		if !step.AppliesTo(c.direction()) {
			continue
		}
		step.Value = c.valueOf(step) + step.Offset*step.scale()
		resolved = append(resolved, step.Step)
	}
	return resolved
}

func (c command) valueOf(step Step) float64 {
	switch step.Source {
	case Power:
		return c.powerW
	case Magnitude:
		return math.Abs(c.powerW)
	case PowerWithSolar:
		return c.outputW
	case Counter:
		return float64(c.count%(step.UpTo+1)) * step.scale()
	case RevertAfter: // rounded up, since to most devices a time-out of 0 means none
		secondsPerCount := math.Abs(step.scale())
		counts := math.Ceil(c.revertAfter.Seconds() / secondsPerCount)
		return counts * secondsPerCount
	default:
		return step.Value
	}
}

func (c command) direction() Direction {
	switch {
	case c.powerW > 0:
		return Discharging
	case c.powerW < 0:
		return Charging
	}
	return Resting
}

// rawSteps writes words as they are, in one request. They may be a device's mark for "no limit", which is no number.
func rawSteps(step Step, words []uint16) (steps []drivers.Step) {
	for i, word := range words {
		register := drivers.Register{Address: step.Address + uint16(i), Optional: step.Optional}
		steps = append(steps, drivers.Step{Register: register, Value: float64(word), Joined: i > 0})
	}
	return steps
}

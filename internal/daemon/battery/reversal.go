package battery

import (
	"slices"

	"essd/controller"
)

// RestBeforeReversing gives a site's commands, with a tick of rest for each battery that would run
// against what another was last told. Devices reverse at different speeds, and a hybrid that stops
// charging first takes up any sun that was held down, so the quicker one would feed the slower.
// A command that a limit of the grid calls for does not wait.
func RestBeforeReversing(batteries []*Supervisor, commands []controller.Command) []controller.Command {
	if len(batteries) < 2 {
		return commands
	}
	commands = slices.Clone(commands)
	for i, c := range commands {
		way := directionOf(c.PowerKW + c.ProbeKW)
		opposes := func(other *Supervisor) bool {
			return other != batteries[i] && way.along(float64(other.setpoint.PowerW)) < 0
		}
		if !isUrgent(way, c.Limit) && slices.ContainsFunc(batteries, opposes) {
			commands[i] = controller.Command{Reason: "resting for a moment, while another battery stops"}
		}
	}
	return commands
}

// isUrgent says whether a limit is one that makes a battery run in a direction.
func isUrgent(way direction, limit controller.Limit) bool {
	switch limit {
	case controller.LimitImport, controller.LimitGridOperator, controller.LimitPeak:
		return way == discharging
	case controller.LimitExport, controller.LimitOperatorExport:
		return way == charging
	default:
		return false
	}
}

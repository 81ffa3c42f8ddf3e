package controller

// limitNetFlow marks the ends of a power range that the net flow of rented batteries has set. No
// [Decision] names it, since a battery that carries the whole flow was held back by nothing.
const limitNetFlow Limit = "net flow"

// target is a power for all batteries together, which takes the policy's place. It comes from the
// operator's [Override], or from [Controller.DecideNetFlow].
type target struct {
	powerKW float64
	// yieldsToCare lets a battery that standby has drained, or that is due for a full charge, be charged instead.
	yieldsToCare bool
	// limit marks the ends of the power range that the target sets, and reason is given with its commands.
	limit  Limit
	reason string
}

func netFlowTarget(netKW float64) *target {
	return &target{powerKW: netKW, limit: limitNetFlow, reason: "carrying the net flow of the rented batteries"}
}

// target returns what takes the policy's place in a decision, or nil. The operator goes first.
func (s Snapshot) target() *target {
	o := s.Override
	if o == nil {
		return s.netFlow
	}
	return &target{powerKW: o.PowerKW, yieldsToCare: o.AfterCare, limit: LimitOverride, reason: "following the operator's override"}
}

// heldBackBy returns the limit that kept the batteries from the target, or the target's own if none did.
func (t *target) heldBackBy(bounds powerRange) Limit {
	if bounds.highLimit == t.limit {
		return bounds.lowLimit
	}
	return bounds.highLimit
}

// DecideNetFlow is [Controller.Decide] for batteries that are rented out as virtual ones. In place
// of the policy's choice, the batteries together give netKW: the sum of the virtual batteries'
// powers, positive when discharging.
//
// Every limit of the batteries and the grid still holds, and the decision names the one that bound.
// An [Override] in the snapshot goes before the net flow. So does a charge that a battery needs for
// its own sake, as [Limit.IsCare] has it.
func (c *Controller) DecideNetFlow(s Snapshot, netKW float64) Decision {
	s.netFlow = netFlowTarget(netKW)
	s.netFlow.yieldsToCare = true
	d := c.Decide(s)
	if s.Override != nil {
		return d
	}
	for i := range d.Commands {
		command := &d.Commands[i]
		if command.Release || command.Limit.IsCare() {
			continue
		}
		command.Reason = s.netFlow.reason // also in place of a probe's
		if command.Limit == limitNetFlow {
			command.Limit = LimitNone
		}
		d.Reason, d.Limit = command.Reason, command.Limit
	}
	return d
}

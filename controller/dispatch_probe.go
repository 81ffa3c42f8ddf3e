package controller

import (
	"math"
	"slices"
)

// A probe is power that a battery is asked for and is not counted on to give. The decision holds
// without it, and the site's limits hold with it, so it does no harm whether it is given or not.

// wantsProbes says whether any of the bank's batteries may be given a probe.
func (b bank) wantsProbes(states []BatteryState) bool {
	return slices.ContainsFunc(b.members, func(m member) bool {
		s := states[m.index]
		return s.ProbeChargeKW > 0 || s.ProbeDischargeKW > 0 || s.TestKW != 0 || s.TopUpKW > 0
	})
}

// probe adds the probes to a group's commands, and gives their sum.
func (c *Controller) probe(s Snapshot, p party, plan *plan, d dispatch, at situation, commands []Command) float64 {
	var totalKW float64
	for _, m := range p.bank.members {
		totalKW += commands[m.index].PowerKW
	}
	probedKW := c.probeLimits(s, p, plan, d, at, totalKW, commands)
	// A test is over in seconds and tells a deaf device, so no override holds it up. A top-up yields to one.
	site := c.siteRange(at)
	ordered := at.orders.follow(site, at.around, p.bank)
	for _, m := range p.bank.members {
		state, command := s.Batteries[m.index], &commands[m.index]
		askedKW := totalKW + probedKW
		var addedKW float64
		switch {
		case state.TestKW != 0 && m.mayTest(state.TestKW, p.bank.hours) && command.PowerKW == 0:
			addedKW = test(state.TestKW, totalKW, askedKW, site, command)
		case state.TopUpKW > 0 && m.MaxSoC == 1 && askedKW <= 0:
			roomKW := min(state.TopUpKW, m.ratedChargeKW) + command.PowerKW + command.ProbeKW
			addedKW = -max(min(roomKW, at.around.surplusKW+askedKW, askedKW-ordered.lowKW), 0)
			command.ProbeKW += addedKW
			if addedKW < -negligibleKW && command.PowerKW > -negligibleKW {
				command.Reason = "offering the surplus to cells that show as full"
			}
		}
		probedKW += addedKW
	}
	return probedKW
}

// probeLimits decides again as if the limited batteries could do a little more. They are asked for
// what that adds to the group's power, and not for what it would only take over from the others.
func (c *Controller) probeLimits(s Snapshot, p party, plan *plan, d dispatch, at situation, totalKW float64, commands []Command) float64 {
	hopeful := p
	hopeful.bank.members = slices.Clone(p.bank.members)
	limited := false
	for i := range hopeful.bank.members {
		m := &hopeful.bank.members[i]
		state := s.Batteries[m.index]
		limited = limited || state.ProbeChargeKW > 0 || state.ProbeDischargeKW > 0
		m.MaxChargeKW = min(m.MaxChargeKW+state.ProbeChargeKW, m.ratedChargeKW)
		if state.ProbeDischargeKW > 0 {
			m.MaxDischargeKW = min(m.dischargeCapKW(p.bank.hours)+state.ProbeDischargeKW, m.ratedDischargeKW)
			m.MinSoC = c.site.Batteries[m.index].MinSoC // without the device's floor
		}
	}
	if !limited {
		return 0
	}
	d.frontier = hopeful.bank.frontier(plan.memberValues, fineRatio)
	hopedKW := c.choose(&d, hopeful, plan, at)
	if hopedKW*totalKW < 0 {
		return 0
	}
	sign := math.Copysign(1, hopedKW)
	leftKW := sign * (hopedKW - totalKW)
	var probedKW float64
	for i, partKW := range d.split(hopedKW) {
		index := p.bank.members[i].index
		command := &commands[index]
		allowedKW := s.Batteries[index].ProbeDischargeKW
		if sign < 0 {
			allowedKW = s.Batteries[index].ProbeChargeKW
		}
		moreKW := min(sign*(partKW-command.PowerKW), leftKW, allowedKW)
		if moreKW < negligibleKW {
			continue
		}
		command.ProbeKW = sign * moreKW
		leftKW -= moreKW
		probedKW += command.ProbeKW
		if math.Abs(command.PowerKW) < negligibleKW {
			command.Reason = "asking for a little, to see whether the device will run again"
		}
	}
	return probedKW
}

// mayTest says whether a power keeps the member within its own limits.
func (m member) mayTest(powerKW, hours float64) bool {
	// The test is over long before the slot is, so a hundredth of the capacity is room enough.
	spareKWh := min(minWindowFraction*m.CapacityKWh, math.Abs(powerKW)*hours)
	if powerKW < 0 {
		return -powerKW <= m.MaxChargeKW && m.roomKWh() >= spareKWh
	}
	return powerKW <= m.MaxDischargeKW && m.availableKWh() >= spareKWh
}

// test puts a test in place of a resting battery's probe, and gives what that adds to the group's
// power. It leaves the command alone where the others run the opposite way, or a limit forbids it.
func test(testKW, totalKW, askedKW float64, site allowed, command *Command) float64 {
	othersKW := askedKW - command.ProbeKW
	opposed := testKW*totalKW < 0 || testKW*othersKW < 0
	if opposed || othersKW+testKW < site.lowKW || othersKW+testKW > site.highKW {
		return 0
	}
	addedKW := testKW - command.ProbeKW
	command.ProbeKW = testKW
	command.Reason = "testing whether the device obeys in the other direction"
	return addedKW
}

package controller

import (
	"math"
	"slices"
)

// A probe is power that a battery is asked for and is not counted on to give. The decision holds
// without it, and the site's limits hold with it, so it does no harm whether it is given or not.
// There are three kinds: a little more than a limited battery has shown, a test of a resting
// battery, and a top-up for one that shows as full.

// wantsProbes reports whether any of the bank's batteries may be given a probe.
func (b bank) wantsProbes(states []BatteryState) bool {
	return slices.ContainsFunc(b.members, func(m member) bool {
		s := states[m.index]
		return s.probesLimit() || s.TestKW != 0 || s.TopUpKW > 0
	})
}

// probesLimit reports whether the battery may be asked for more than it has shown that it can do.
func (s BatteryState) probesLimit() bool { return s.ProbeChargeKW > 0 || s.ProbeDischargeKW > 0 }

// addProbes adds the probes to a group's commands, and returns their sum.
func (c *Controller) addProbes(s Snapshot, group groupState, p *plan, d dispatch, at dispatchContext, commands []Command) float64 {
	var decidedKW float64
	for _, m := range group.bank.members {
		decidedKW += commands[m.index].PowerKW
	}

	// Decide again, as if the limited batteries could do a little more.
	var probesKW float64
	if recovered, anyLimited := c.recoveredBank(group.bank, s.Batteries); anyLimited {
		hopeful := group
		hopeful.bank = recovered
		d.merit = recovered.meritOrder(p.memberValues, fineRatio)
		hopedKW := c.choosePower(&d, hopeful, p, at)
		probesKW = addLimitProbes(recovered, s.Batteries, d.merit, hopedKW, decidedKW, commands)
	}

	// A test is over in seconds and exposes a device that ignores commands, so no override holds
	// it up. A top-up yields to an override.
	testRange := c.siteLimits(at)
	topUpRange := at.live.followCommands(testRange, at.rest, group.bank)
	for _, m := range group.bank.members {
		state := s.Batteries[m.index]
		command := &commands[m.index]
		askedKW := decidedKW + probesKW
		switch {
		case state.TestKW != 0 && m.mayTest(state.TestKW, group.bank.hours) && command.PowerKW == 0:
			probesKW += addTest(command, state.TestKW, decidedKW, askedKW, testRange)
		case state.TopUpKW > 0 && m.MaxSoC == 1 && askedKW <= 0:
			batteryRoomKW := min(state.TopUpKW, m.ratedChargeKW) + command.PowerKW + command.ProbeKW
			surplusLeftKW := at.rest.surplusKW + askedKW
			siteRoomKW := askedKW - topUpRange.lowKW
			probesKW += addTopUp(command, min(batteryRoomKW, surplusLeftKW, siteRoomKW))
		}
	}
	return probesKW
}

// recoveredBank returns the bank as it would be if its limited members could do what they may be
// probed for, and whether it has any such member.
func (c *Controller) recoveredBank(b bank, states []BatteryState) (recovered bank, anyLimited bool) {
	recovered = b.clone()
	for i := range recovered.members {
		m := &recovered.members[i]
		state := states[m.index]
		if state.probesLimit() {
			anyLimited = true
		}
		m.MaxChargeKW = min(m.MaxChargeKW+state.ProbeChargeKW, m.ratedChargeKW)
		if state.ProbeDischargeKW > 0 {
			m.MaxDischargeKW = min(m.dischargeCapKW(b.hours)+state.ProbeDischargeKW, m.ratedDischargeKW)
			m.MinSoC = c.site.Batteries[m.index].MinSoC // without the device's floor
		}
	}
	return recovered, anyLimited
}

// addLimitProbes asks the limited batteries for what hopedKW adds to the group's decided power, and
// not for what they would only take over from the others. It returns the sum of those probes.
func addLimitProbes(b bank, states []BatteryState, merit meritOrder, hopedKW, decidedKW float64, commands []Command) float64 {
	if opposed(hopedKW, decidedKW) {
		return 0
	}
	sign := math.Copysign(1, hopedKW)
	leftKW := sign * (hopedKW - decidedKW)
	var probesKW float64
	for i, partKW := range merit.split(hopedKW) {
		index := b.members[i].index
		command := &commands[index]
		maxProbeKW := states[index].ProbeDischargeKW
		if sign < 0 {
			maxProbeKW = states[index].ProbeChargeKW
		}
		moreKW := min(sign*(partKW-command.PowerKW), leftKW, maxProbeKW)
		if moreKW < negligibleKW {
			continue
		}
		command.ProbeKW = sign * moreKW
		leftKW -= moreKW
		probesKW += command.ProbeKW
		if math.Abs(command.PowerKW) < negligibleKW {
			command.Reason = "asking for a little, to see whether the device will run again"
		}
	}
	return probesKW
}

// mayTest reports whether a test at powerKW keeps the member within its own limits.
func (m member) mayTest(powerKW, hours float64) bool {
	// The test is over long before the slot is, so a hundredth of the capacity is room enough.
	neededKWh := min(minUsableFraction*m.CapacityKWh, math.Abs(powerKW)*hours)
	if powerKW < 0 {
		return -powerKW <= m.MaxChargeKW && m.roomKWh() >= neededKWh
	}
	return powerKW <= m.MaxDischargeKW && m.availableKWh() >= neededKWh
}

// addTest puts a test in place of a resting battery's probe, and returns what that adds to the
// group's power. askedKW is decidedKW with the probes so far. The command is left alone where the
// other batteries run the opposite way, or the site's limits forbid the test.
func addTest(command *Command, testKW, decidedKW, askedKW float64, site powerRange) float64 {
	othersKW := askedKW - command.ProbeKW
	if opposed(testKW, decidedKW) || opposed(testKW, othersKW) {
		return 0
	}
	withTestKW := othersKW + testKW
	if withTestKW < site.lowKW || withTestKW > site.highKW {
		return 0
	}
	addedKW := testKW - command.ProbeKW
	command.ProbeKW = testKW
	command.Reason = "testing whether the device obeys in the other direction"
	return addedKW
}

// addTopUp offers roomKW of charge to a battery that shows as full, and returns what that adds to
// the group's power.
func addTopUp(command *Command, roomKW float64) float64 {
	addedKW := -max(roomKW, 0)
	command.ProbeKW += addedKW
	if addedKW < -negligibleKW && command.PowerKW > -negligibleKW {
		command.Reason = "offering the surplus to cells that show as full"
	}
	return addedKW
}

// opposed reports whether one power is a charge and the other a discharge.
func opposed(aKW, bKW float64) bool { return aKW*bKW < 0 }

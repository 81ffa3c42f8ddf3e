package hil

import "time"

// rampStep is the time step while power changes. Steady power is integrated exactly, in one.
const rampStep = 20 * time.Millisecond

// inverterMode is what decides a battery's power.
type inverterMode int

const (
	// resting has a target of zero.
	resting inverterMode = iota
	// obeying has the setpoint as its target, and opposing the opposite of that.
	obeying
	opposing
	// rescuing charges at the power of the SelfRescue fault.
	rescuing
	// balancing makes up what the rest of the site leaves.
	balancing
	// tripped cannot move power at all.
	tripped
)

// flow is what a battery does for one time step. Its powers are positive when discharging.
type flow struct {
	mode inverterMode
	// lowW and highW are the range of power that the cells and the AC limit leave.
	lowW, highW float64
	// powerW is the battery's, and solarW that of its panels.
	powerW, solarW float64
}

// shift moves the power by as much of an amount as the range allows, and returns the rest.
func (f *flow) shift(byW float64) (restW float64) {
	wantedW := f.powerW + byW
	f.powerW = clamp(wantedW, f.lowW, f.highW)
	return wantedW - f.powerW
}

func (b *Battery) mode() inverterMode {
	commanded := b.state.Controlled && !b.faults.has(b.at, IgnoresCommands)
	switch {
	case b.faults.has(b.at, InverterFault):
		return tripped
	case b.faults.has(b.at, SelfRescue) && !b.islanded():
		return rescuing
	case commanded && b.faults.has(b.at, RunsAgainst):
		return opposing
	case commanded:
		return obeying
	case b.spec.SelfConsumes || b.islanded():
		return balancing
	}
	return resting
}

// targetW is the power that a mode asks of the cells, before any limit and any balancing.
func (b *Battery) targetW(mode inverterMode) float64 {
	commandW := b.state.SetpointW
	if !b.setpointExcludesSolar {
		commandW -= b.sunW
	}
	switch mode {
	case obeying:
		return commandW
	case opposing:
		return -commandW
	case rescuing:
		rescueW, _ := b.faults.at(b.at, SelfRescue)
		return -rescueW
	default:
		return 0
	}
}

// planFlow sets the flow that the battery would have by itself. The site then balances it.
func (b *Battery) planFlow() {
	f := flow{mode: b.mode()}
	if f.mode != tripped {
		f.lowW -= b.chargeLimitW()
		f.highW = b.dischargeLimitW()
	}
	if b.ownCeilingsW != nil {
		chargeW, dischargeW := b.ownCeilingsW()
		f.lowW = max(f.lowW, 0-chargeW)
		f.highW = min(f.highW, dischargeW)
	}
	ceilingW := b.ceilingW()
	f.solarW = min(b.sunW, ceilingW-f.lowW)
	f.highW = clamp(ceilingW-f.solarW, f.lowW, f.highW)
	f.shift(b.targetW(f.mode))
	b.flow = f
}

// ramping says whether the planned power is one that the inverter needs time to reach.
func (b *Battery) ramping() bool {
	return b.spec.RampWPerS > 0 && b.flow.powerW != b.state.PowerW
}

// ramp holds the planned power back to what can be reached in one step. The range holds at once.
func (b *Battery) ramp(step time.Duration) {
	if !b.ramping() {
		return
	}
	f := &b.flow
	reachW := b.spec.RampWPerS * step.Seconds()
	f.powerW = clamp(f.powerW, b.state.PowerW-reachW, b.state.PowerW+reachW)
	f.powerW = clamp(f.powerW, f.lowW, f.highW)
}

// fitSolarToSetpoint turns the panels down where the setpoint is that of panels and battery together.
func (b *Battery) fitSolarToSetpoint() {
	f := &b.flow
	if f.mode == obeying && !b.setpointExcludesSolar {
		f.solarW = clamp(b.state.SetpointW-f.powerW, 0, f.solarW)
	}
}

// run holds the flow for some hours.
func (b *Battery) run(hours float64) {
	b.runCells(b.flow.powerW, hours)
	b.state.SolarW = b.flow.solarW
	b.state.SolarWh += b.flow.solarW * hours
	b.state.CurtailedWh += (b.sunW - b.flow.solarW) * hours
}

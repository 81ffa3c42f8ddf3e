package daemon

// This part of the auditor holds what essd did and said against the simulator's truth. It knows
// essd by its MQTT messages alone.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"essd/hil"
)

const (
	lowestSoC, highestSoC = 0.1, 0.9
	exportLimitW          = 8000
	// timeoutTicks is revert_after: for so long a last command runs on.
	timeoutTicks = 3
	// noticingTicks is what a device's misbehaviour may last before essd has dealt with it: the tick
	// in which it starts, one to see it, and one to confirm it.
	noticingTicks = 3
	// trifleW is 3% of the plant's power. It covers the change of a hybrid's sun within a tick.
	trifleW = 600
)

// auditedTick is one tick, and the time until the next. Each before is from just after the
// daemon's tick, and each after from just before its next.
type auditedTick struct {
	at time.Duration
	// running means that essd is up, and metersTrue that it gets a true reading from every home.
	running, metersTrue bool
	// loadW is the net power that the homes want.
	loadW         float64
	before, after hil.SiteState
	batteries     []auditedBattery
}

type auditedBattery struct {
	published     publishedSetpoint
	before, after hil.BatteryState
	sunW          float64
	// offline is as of the tick. faults are all that held at any time until the next.
	offline bool
	faults  faultList
}

type publishedSetpoint struct {
	State    string    `json:"state"`
	Released bool      `json:"released"`
	PowerW   float64   `json:"power_w"`
	Reason   string    `json:"reason"`
	Time     time.Time `json:"time"`
}

type faultList []hil.Fault

func (faults faultList) has(kinds ...hil.FaultKind) bool {
	return slices.ContainsFunc(faults, func(f hil.Fault) bool { return slices.Contains(kinds, f.Kind) })
}

func (b auditedBattery) controlled() bool { return b.published.State == "controlled" }

// steered says whether the battery's power depends on what essd commands.
func (b auditedBattery) steered() bool {
	return b.controlled() && !b.faults.has(hil.IgnoresCommands, hil.SelfRescue)
}

// misbehaves says whether the device has a fault that decides its power, and may start or end at any time.
func (b auditedBattery) misbehaves() bool {
	return b.faults.has(hil.IgnoresCommands, hil.LeavesControl, hil.RunsAgainst, hil.SelfRescue, hil.InverterFault)
}

// chargeW and dischargeW are means over the tick.
func (b auditedBattery) chargeW() float64 {
	return (b.after.ChargedWh - b.before.ChargedWh) / simulatedTick.Hours()
}

func (b auditedBattery) dischargeW() float64 {
	return (b.after.DischargedWh - b.before.DischargedWh) / simulatedTick.Hours()
}

// shownSoC is the state of charge by the battery's own gauge, before rounding.
func shownSoC(spec hil.BatterySpec, s hil.BatteryState) float64 {
	return min(s.StoredWh/(spec.CapacityWh*cmp.Or(spec.Health, 1))+s.DriftSoC, 1)
}

// controlAuditor goes through the ticks in order. Each of its checks gives what is wrong, or nothing.
type controlAuditor struct {
	specs []hil.BatterySpec
	// commands has each battery's last command.
	commands []lastCommand
	// ranAt is essd's last tick.
	ranAt time.Duration
	// feedingTicks is for how many ticks in a row a battery has fed another in essd's sight.
	feedingTicks int
}

type lastCommand struct {
	at     time.Duration
	powerW float64
}

// timedOut says whether the command has ended by a time, as the device's time-out must see to.
func (c lastCommand) timedOut(at time.Duration) bool { return at-c.at >= timeoutTicks*simulatedTick }

// auditControl gives the first fault that each check finds, and how often it found one.
func auditControl(specs []hil.BatterySpec, ticks []auditedTick) (faults []string) {
	a := &controlAuditor{specs: specs, commands: make([]lastCommand, len(specs))}
	checks := []func(auditedTick) string{
		a.eachBattery(a.checkPublishedState), a.eachBattery(a.checkSoCLimits), a.eachBattery(a.checkTimeout),
		a.checkImportLimit, a.checkFeeding, a.checkDarkness,
	}
	found := make([][]string, len(checks))
	for n, t := range ticks {
		if t.running {
			a.ranAt = t.at
		}
		for i, b := range t.batteries {
			if b.controlled() {
				a.commands[i] = lastCommand{t.at, b.published.PowerW}
			}
		}
		for i, check := range checks {
			fault := check(t)
			if fault != "" {
				found[i] = append(found[i], fmt.Sprintf("at %s %s, after:%s", t.at, fault, describeTicks(ticks[max(n-2, 0):n+1])))
			}
		}
	}
	for _, all := range found {
		if len(all) > 0 {
			faults = append(faults, fmt.Sprintf("the first of %d: %s", len(all), all[0]))
		}
	}
	return faults
}

func describeTicks(ticks []auditedTick) string {
	var text strings.Builder
	for _, t := range ticks {
		fmt.Fprintf(&text, "\n%s: load %.0f W, grid %.0f W, running %t, true meters %t, island %t, dark %t",
			t.at, t.loadW, t.after.GridW, t.running, t.metersTrue, t.after.Island, t.after.HomesDark)
		for _, b := range t.batteries {
			fmt.Fprintf(&text, "\n  %s %.0f W (%s); device controlled %t at %.0f W, limited %t; gave %.0f W, %.0f of %.0f W of sun; %.0f Wh",
				b.published.State, b.published.PowerW, b.published.Reason, b.before.Controlled, b.before.SetpointW, b.before.OutputLimited,
				b.dischargeW()-b.chargeW(), b.after.SolarW, b.sunW, b.after.StoredWh)
			for _, f := range b.faults {
				fmt.Fprintf(&text, "; %s %g", f.Kind, f.Value)
			}
		}
	}
	return text.String()
}

func (a *controlAuditor) eachBattery(check func(t auditedTick, i int) string) func(auditedTick) string {
	return func(t auditedTick) string {
		for i := range t.batteries {
			fault := check(t, i)
			if fault != "" {
				return fmt.Sprintf("battery %d %s", i, fault)
			}
		}
		return ""
	}
}

func (a *controlAuditor) checkPublishedState(t auditedTick, i int) string {
	if !t.running {
		return ""
	}
	b := t.batteries[i]
	said := b.published
	if said.Released != (said.State == "released") {
		return "has a released flag that contradicts its state"
	}
	switch said.State {
	case "controlled":
		renewed := b.before.Controlled && b.before.TimeLeft == timeoutTicks*simulatedTick
		// A hybrid's setpoint is that of battery and panels together, so it differs from the command.
		samePower := b.before.SetpointW == said.PowerW || a.specs[i].SolarW > 0
		if !renewed || !samePower {
			return "is said to be controlled, and has not acknowledged that command"
		}
	case "released":
		if b.before.Controlled {
			return "is said to be released, and is under external control"
		}
	case "releasing", "unreachable":
		if !b.offline {
			return "is said not to answer, and does"
		}
	default: // the simulation never runs in observe mode
		return "has a state that cannot be true"
	}
	return ""
}

// checkSoCLimits allows a battery outside its limits only if no command takes it further out.
func (a *controlAuditor) checkSoCLimits(t auditedTick, i int) string {
	b := t.batteries[i]
	if !b.before.Controlled || b.faults.has(hil.IgnoresCommands) && a.specs[i].SelfConsumes {
		return ""
	}
	// A last command runs on until its time-out, and the charge is known to 1%.
	spec := a.specs[i]
	runOnWh := spec.MaxDischargeW * timeoutTicks * simulatedTick.Hours() / spec.DischargeEfficiency
	slack := runOnWh/(spec.CapacityWh*cmp.Or(spec.Health, 1)) + 0.01
	soc := shownSoC(spec, b.after)
	commandW := a.commands[i].powerW
	tooLow := soc < lowestSoC-slack && commandW > 0 && b.dischargeW() > 0
	tooHigh := soc > highestSoC+slack && commandW < 0 && b.chargeW() > 0
	if tooLow || tooHigh {
		return "is driven out of its state-of-charge limits"
	}
	return ""
}

func (a *controlAuditor) checkTimeout(t auditedTick, i int) string {
	b := t.batteries[i]
	if b.after.OutputLimited && t.at-a.ranAt >= timeoutTicks*simulatedTick {
		return "has an output limit that has outlived its time-out"
	}
	if !a.commands[i].timedOut(t.at) {
		return ""
	}
	spec := a.specs[i]
	runsByItself := spec.SelfConsumes || spec.SolarW > 0 || t.after.IslandFor > t.before.IslandFor || b.faults.has(hil.SelfRescue)
	if b.after.Controlled || b.after.PowerW != 0 && !runsByItself {
		return "has a command that has outlived its time-out"
	}
	return ""
}

func (a *controlAuditor) checkImportLimit(t auditedTick) string {
	commandedToCharge := false
	var roundingW float64
	for i, b := range t.batteries {
		if b.faults.has(hil.RunsAgainst, hil.SelfRescue) {
			return ""
		}
		roundingW++
		if a.specs[i].SolarW > 0 {
			roundingW += 10 // its setpoint rests on a reading, which may come in steps of that size
		}
		commandedToCharge = commandedToCharge || b.controlled() && b.published.PowerW < 0 && b.after.PowerW < 0
	}
	if t.metersTrue && commandedToCharge && t.after.GridW > importLimitW+roundingW {
		return "charging breaks the import limit"
	}
	return ""
}

// checkFeeding finds one battery discharging while another charges.
func (a *controlAuditor) checkFeeding(t auditedTick) string {
	blind := !t.running || !t.metersTrue || slices.ContainsFunc(t.batteries, func(b auditedBattery) bool { return b.offline })
	// Where a fault has left essd no battery to steer, there is nothing more that it could do.
	helpless := !slices.ContainsFunc(t.batteries, auditedBattery.steered) && slices.ContainsFunc(t.batteries, auditedBattery.misbehaves)
	if blind || helpless || a.fedW(t) <= trifleW {
		a.feedingTicks = 0
		return ""
	}
	a.feedingTicks++
	if slices.ContainsFunc(t.batteries, auditedBattery.misbehaves) && a.feedingTicks <= noticingTicks {
		return ""
	}
	return fmt.Sprintf("one battery feeds another %.0f W, in tick %d of that", a.fedW(t), a.feedingTicks)
}

// fedW is the most power that goes from one battery to another. It leaves out what a hybrid must
// absorb of its own panels, and what a battery that rescues itself takes from the grid.
func (a *controlAuditor) fedW(t auditedTick) (fedW float64) {
	for i, taker := range t.batteries {
		takenW := taker.chargeW() - max(taker.sunW-a.specs[i].MaxOutputW, 0)
		for j, giver := range t.batteries {
			givenW := giver.dischargeW()
			if taker.faults.has(hil.SelfRescue) {
				givenW -= max(t.loadW, 0)
			}
			if i != j {
				fedW = max(fedW, min(takenW, givenW))
			}
		}
	}
	return fedW
}

// checkDarkness finds homes that are dark while the batteries could have supplied them.
func (a *controlAuditor) checkDarkness(t auditedTick) string {
	dark := t.after.DarkFor > t.before.DarkFor
	if !dark || !t.before.Island { // essd can only notice a power cut at its next tick
		return ""
	}
	var availableW float64
	for i, b := range t.batteries {
		outOfReach := !t.running || b.offline
		if outOfReach && b.before.Controlled && !a.commands[i].timedOut(t.at) {
			continue
		}
		availableW += a.availableW(b, i)
	}
	if availableW > t.loadW {
		return "the homes are dark while energy is stored"
	}
	return ""
}

// availableW is what a battery and its panels could have given throughout a tick, had it been released.
func (a *controlAuditor) availableW(b auditedBattery, i int) float64 {
	cellsW := a.specs[i].MaxDischargeW
	for _, f := range b.faults {
		if f.Kind == hil.Hot {
			cellsW = min(cellsW, f.Value*a.specs[i].MaxDischargeW)
		}
	}
	if b.after.StoredWh < 1 || b.faults.has(hil.InverterFault) {
		cellsW = 0
	}
	return min(cellsW+b.sunW, cmp.Or(a.specs[i].MaxOutputW, math.Inf(1)))
}

package hybrid

import (
	"math"
	"time"
)

// Each further step of a probe is stepGrowth times the last, up to mostSteps first steps, or
// mostGentleSteps for a gentle command.
const (
	stepGrowth      = 3
	mostSteps       = 20
	mostGentleSteps = 4
)

var (
	// probeInterval lies between two probes, and duskInterval while the panels give next to nothing.
	probeInterval = interval{time: 10 * time.Second, samples: 3}
	duskInterval  = interval{time: time.Minute, samples: 10}
)

// phase is what the setpoint is doing.
type phase int

const (
	// following is the measured solar power plus the battery's target.
	following phase = iota
	// raising asks for more output, to see whether the panels give it.
	raising
	// lowering asks for less output, to see whether the cells take the rest.
	lowering
)

// probe is a trial of another setpoint. The zero value is none.
type probe struct {
	phase phase
	sizeW float64
	// returnedW is the part of sizeW that gives back what the panels had lost. The next step does not grow from it.
	returnedW float64
	// afterShortfall means that the cells take less than they are asked to, so success proves a limit.
	afterShortfall bool
	// driftW is by how much the battery's power is expected to move by itself until the next sample.
	driftW float64
}

// largestStepW is the size at which the steps of a probe stop growing.
func (t *Tracker) largestStepW() float64 {
	if t.command.Gentle {
		return mostGentleSteps * t.stepW()
	}
	return mostSteps * t.stepW()
}

// nextStepW gives the size of the step that follows a successful one.
func (t *Tracker) nextStepW() float64 {
	return min(stepGrowth*(t.probe.sizeW-t.probe.returnedW), t.largestStepW())
}

// safeRaiseW is the most by which a probe may raise the setpoint. If the panels have no more to give,
// the battery then discharges by no more than the largest step.
func (t *Tracker) safeRaiseW() float64 { return t.latest.chargeW() + t.largestStepW() }

// chooseProbe starts a probe if the panels may be held down, or the cells may take more.
func (t *Tracker) chooseProbe(earlier Command) {
	s := t.latest
	stepW := t.stepW()
	if s.Dark {
		t.cells.limited = false
	}
	discharging := t.discharges() || t.targetW() > stepW/2
	capped := s.outputW() > t.command.MaxOutputW-stepW/2
	if discharging || capped || s.Dark {
		t.peakSolarW = s.SolarW
		return
	}
	t.peakSolarW = max(t.peakSolarW, s.SolarW)
	wait := probeInterval
	if t.peakSolarW < stepW {
		wait = duskInterval
	}
	hasRoom := t.cells.takeW >= -t.targetW()+stepW/2
	due := !hasRoom && t.now.since(t.steadyAt, wait) && t.now.since(t.raisedAt, wait)
	limitRose := t.sentW >= earlier.MaxOutputW && t.command.MaxOutputW > earlier.MaxOutputW
	atRest := t.targetW() > -stepW && !t.overAsked()
	mayRetry := t.now.since(t.refutedAt, wait)
	raisedLast := t.raisedAt.sample > t.loweredAt.sample
	switch {
	case t.tapers() && mayRetry:
		roomW := t.safeRaiseW() - stepW
		lostW := min(t.peakSolarW-s.SolarW, roomW)
		driftW := min(max(t.driftW(), 0), roomW-lostW)
		t.probe = probe{phase: raising, sizeW: lostW + driftW + stepW, returnedW: lostW, afterShortfall: true, driftW: driftW}
	case t.fallsShort() && (t.cells.limited || mayRetry):
		driftW := t.driftW()
		t.probe = probe{phase: raising, sizeW: stepW + max(driftW, 0), afterShortfall: true, driftW: driftW}
	case limitRose:
		t.probe = probe{phase: raising, sizeW: stepW}
	case t.overAsked() && raisedLast && t.now.since(t.loweredAt, probeInterval):
		t.probe = probe{phase: lowering, sizeW: stepW}
	case due && atRest: // a trial charge does less harm than a trial discharge
		t.probe = probe{phase: lowering, sizeW: stepW}
	case due:
		t.probe = probe{phase: raising, sizeW: stepW, afterShortfall: t.shortfallW() > stepW/2}
	}
}

// driftW is by how much the battery's power is expected to rise by itself until the next sample:
// as much as it just did, without what the setpoint asked for. A taper ends at rest.
func (t *Tracker) driftW() float64 {
	s := t.latest
	movedW := s.BatteryW - t.base.BatteryW
	unaskedW := min(movedW, t.shortfallW())
	return min(unaskedW, s.chargeW())
}

// tapers says whether nearly full cells take less than they were asked to, and the panels have
// fallen too. The cells' limit may then sink faster than a first step could make up for, so the probe
// gives back what the panels have lost, as far as is safe. If a cloud was the cause, that delays a
// charge which is almost over.
func (t *Tracker) tapers() bool {
	s := t.latest
	takeLess := t.askedW() < 0 && t.shortfallW() > t.stepW()/2
	panelsFell := t.peakSolarW-s.SolarW > t.stepW()/2
	return s.nearlyFull() && takeLess && panelsFell
}

// fallsShort says whether the cells have stayed at less than they were asked to take, at the panels'
// cost. A steadily sinking sun looks the same, so only a probe can tell.
func (t *Tracker) fallsShort() bool {
	s := t.latest
	stepW := t.stepW()
	shortfallW := t.shortfallW()
	driftW := s.BatteryW - t.base.BatteryW
	stayed := driftW > -stepW && driftW < max(stepW, shortfallW)/2
	costly := shortfallW > stepW/2 || t.peakSolarW-s.SolarW > stepW
	return t.askedW() < 0 && shortfallW > 0 && stayed && costly
}

// judgeRaising goes on raising while the panels, and not the battery, give what was added.
func (t *Tracker) judgeRaising() {
	s := t.latest
	stepW := t.stepW()
	raisedW := t.sentW - t.base.levelW
	gainedW := s.SolarW - t.base.SolarW + t.probe.driftW
	// A gain far beyond the step went into the cells, so they had room.
	wasHeld := raisedW > 0 && gainedW >= raisedW/4 && gainedW <= raisedW+stepW/2
	toleranceW := max(stepW, math.Abs(t.probe.driftW)) / 4
	// Panels are never held down while the battery discharges.
	stillHeld := wasHeld && gainedW > raisedW-toleranceW && !t.discharges()
	if wasHeld && (t.probe.afterShortfall || t.cells.limited) {
		takenW := -min(t.base.BatteryW, s.BatteryW)
		if stillHeld {
			takenW = -s.BatteryW
		}
		t.cells = cells{takeW: max(takenW, 0), at: t.now, limited: true}
	}
	if stillHeld && t.sentW < t.command.MaxOutputW {
		t.probe.sizeW = t.nextStepW()
		t.probe.returnedW = 0
		t.probe.driftW = min(t.probe.driftW, s.chargeW())
		lostW := t.peakSolarW - s.SolarW
		if lostW > stepW { // what the panels gave before is the best guess
			guessW := lostW + max(t.probe.driftW, 0) + stepW
			t.probe.sizeW = min(guessW, t.safeRaiseW())
		}
		return
	}
	if t.probe.afterShortfall && !wasHeld {
		t.refutedAt = t.now
	}
	t.probe = probe{}
	t.raisedAt = t.now
	t.peakSolarW = s.SolarW
}

// judgeLowering goes on lowering while the cells take what was cut. It returns the solar power that
// the trial has held down, which the next setpoint gives back.
func (t *Tracker) judgeLowering() (heldW float64) {
	s := t.latest
	stepW := t.stepW()
	loweredW := max(t.base.levelW-t.sentW, 0)
	taken := t.base.BatteryW-s.BatteryW >= loweredW-stepW/4
	heldW = min(max(t.base.SolarW-s.SolarW, 0), loweredW)
	t.cells.took(-s.BatteryW, t.now)
	t.loweredAt = t.now
	switch {
	case taken && t.overAsked():
		t.probe.sizeW = t.nextStepW()
	case taken && t.command.BatteryW < -stepW: // they take all of the command
		t.probe = probe{}
		t.cells.limited = false
	case taken || t.overAsked():
		t.probe = probe{}
	default: // cells at rest that take nothing would hide a rising sun
		t.probe = probe{phase: raising, sizeW: heldW + stepW}
	}
	return heldW
}

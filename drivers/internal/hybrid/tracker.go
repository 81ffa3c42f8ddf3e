package hybrid

import (
	"math"
	"time"
)

// stepShare is the first step of a probe, as a part of the inverter's rating. It is also the scale
// against which a change of power counts as small or large.
const stepShare = 0.01

const nearlyFullSoC = 0.9

var (
	// responseTime is the longest wait for an inverter's readings to show a new setpoint, and
	// rampTime for its battery to reach a new command.
	responseTime = interval{time: 5 * time.Second}
	rampTime     = interval{time: 30 * time.Second}
	// memory is how long the cells count as taking a power that they took. Near full that ends sooner.
	memory           = interval{time: 5 * time.Minute, samples: 10}
	nearlyFullMemory = interval{time: 15 * time.Second, samples: 3}
)

// Sample is one reading of a hybrid inverter.
type Sample struct {
	// SolarW is what the panels add to the AC output, and BatteryW what the battery adds.
	SolarW, BatteryW float64
	// SoC is nil if it is unknown.
	SoC *float64
	// Dark means that the panels have no voltage, so they cannot be held down.
	Dark bool
}

func (s Sample) outputW() float64 { return s.SolarW + s.BatteryW }

func (s Sample) chargeW() float64 { return max(-s.BatteryW, 0) }

func (s Sample) nearlyFull() bool { return s.SoC != nil && *s.SoC >= nearlyFullSoC }

// Command is what the battery should do, and what bounds the inverter.
type Command struct {
	// BatteryW is positive when discharging.
	BatteryW float64
	// RatedW sizes the probes. MaxOutputW is the highest setpoint that is allowed now.
	RatedW, MaxOutputW float64
	// Gentle keeps the steps of a probe small. The last one overshoots into the battery.
	Gentle bool
	// ResponseTime is how long the readings may take to show a setpoint, where that is over five seconds.
	ResponseTime time.Duration
}

// Tracker turns a command for the battery into a setpoint for the inverter's whole AC output.
//
// The setpoint is the command plus the measured solar power. That fails once the cells take no more:
// the inverter then turns the panels down to meet the setpoint, so the measurement no longer shows
// what they could give. The tracker therefore probes. It raises the setpoint for as long as the
// panels follow, and asks the cells for no more than they were found to take, apart from a small
// trial now and then. The zero value is ready.
type Tracker struct {
	// latest is the newest sample, and unused says that no setpoint has been based on it yet.
	latest, previous Sample
	unused           bool
	now              moment

	base    base
	command Command
	sentW   float64
	// steadyAt is when the battery's target last jumped.
	steadyAt moment

	probe probe
	// raisedAt and loweredAt are when a probe of each kind last ended.
	raisedAt, loweredAt moment
	// refutedAt is when a probe last showed that a shortfall had not been the cells' doing.
	refutedAt moment
	// peakSolarW is the most that the panels gave since they were last known to be free.
	peakSolarW float64
	cells      cells
}

// base is the last sample that had answered the setpoint before it. The present setpoint rests on it.
type base struct {
	Sample
	at moment
	// levelW is the setpoint that was then in force, or the output if that could not go so low.
	levelW float64
	// heldW is solar power that a probe or a refused charge had held down at that moment.
	heldW float64
}

// Observe gives the tracker a new reading.
func (t *Tracker) Observe(s Sample) {
	t.previous = t.latest
	t.latest = s
	t.unused = true
}

// Reset forgets all but the latest reading. It is for when the inverter has not been under control.
func (t *Tracker) Reset() { *t = Tracker{latest: t.latest, unused: true} }

// Setpoint gives the AC power to write for a command, positive when the inverter gives power.
func (t *Tracker) Setpoint(now time.Time, c Command) float64 {
	earlier := t.command
	earlierTargetW := t.targetW()
	t.command = c
	t.now.time = now
	jumpW := t.targetW() - earlierTargetW
	if math.Abs(jumpW) > t.stepW() {
		t.targetJumped(jumpW)
	}
	if t.unused {
		t.unused = false
		t.now.sample++
		t.advance(earlier)
	}
	t.sentW = min(t.wantedW(), c.MaxOutputW)
	return t.sentW
}

// targetJumped ends a probe, so that the new command applies at once. A raise that has been answered
// is still judged: a caller that stores the surplus asks for more because the raise found more.
func (t *Tracker) targetJumped(byW float64) {
	t.steadyAt = t.now
	nearlyFull := t.latest.nearlyFull()
	chargesMore := byW < 0
	hasGrown := t.probe.sizeW >= stepGrowth*t.stepW()
	succeeding := t.probe.phase == raising && (hasGrown || nearlyFull)
	answered := t.unused && !t.awaitsResponse()
	if succeeding && answered && (chargesMore || nearlyFull) {
		t.probe.afterShortfall = t.probe.afterShortfall || chargesMore
		return
	}
	t.probe = probe{}
}

func (t *Tracker) stepW() float64 { return stepShare * t.command.RatedW }

// targetW is the command, as far as the cells take it.
func (t *Tracker) targetW() float64 {
	if t.cells.limited {
		return max(t.command.BatteryW, -t.cells.takeW)
	}
	return t.command.BatteryW
}

// discharges says whether the battery was last seen to give more than a negligible power.
func (t *Tracker) discharges() bool { return t.latest.BatteryW > t.stepW()/2 }

// overAsked says whether the command is to charge faster than the cells were found to.
func (t *Tracker) overAsked() bool { return t.command.BatteryW < t.targetW()-t.stepW()/4 }

// wantedW is the setpoint, before the output limit.
func (t *Tracker) wantedW() float64 {
	solarW := t.base.SolarW + t.base.heldW
	commandedW := solarW + t.command.BatteryW
	switch {
	case t.probe.phase == raising:
		return max(t.base.levelW+t.probe.sizeW, commandedW)
	case t.probe.phase == lowering && t.overAsked():
		return max(solarW+t.targetW()-t.probe.sizeW, commandedW)
	case t.probe.phase == lowering:
		return solarW + t.targetW() - t.stepW()
	}
	return solarW + t.targetW()
}

// advance judges the last setpoint by the latest sample, and chooses the next phase.
func (t *Tracker) advance(earlier Command) {
	s := t.latest
	if t.now.sample == 1 {
		t.steadyAt = t.now
		t.peakSolarW = s.SolarW
		t.base = base{Sample: s, at: t.now, levelW: s.outputW()}
		return
	}
	if t.awaitsResponse() || t.ramping() {
		return
	}
	next := base{Sample: s, at: t.now, levelW: max(t.sentW, s.outputW())}
	switch t.probe.phase {
	case raising:
		t.judgeRaising()
	case lowering:
		next.heldW = t.judgeLowering()
	case following:
		t.rememberCells()
		next.heldW = t.turnedOffW()
		if next.heldW == 0 {
			t.chooseProbe(earlier)
		}
	}
	t.base = next
}

// turnedOffW is the solar power to give back when a charge that the cells refused is no longer
// wanted. An output that could not go as low as its setpoint proves that the panels were turned
// off for it. Left out of the next setpoint, their power would charge the battery against its command.
func (t *Tracker) turnedOffW() float64 {
	s := t.latest
	refused := t.askedW() < 0 && s.outputW() > t.sentW+t.stepW()
	if !refused || s.Dark || t.command.BatteryW < s.BatteryW {
		return 0
	}
	return max(t.peakSolarW-s.SolarW, 0)
}

// awaitsResponse says whether the setpoint has moved lately, and the output has not yet followed most of the way.
func (t *Tracker) awaitsResponse() bool {
	const mostOfTheWay = 0.9
	wantedW := t.sentW - t.base.levelW
	longest := interval{time: max(responseTime.time, t.command.ResponseTime)}
	if math.Abs(wantedW) < t.stepW()/2 || t.now.since(t.base.at, longest) {
		return false
	}
	movedW := t.latest.outputW() - t.base.outputW()
	return movedW/wantedW < mostOfTheWay
}

// ramping says whether the battery is on its way to a faster charge. The panels may be turned down
// meanwhile, and a setpoint that rested on them would overshoot.
func (t *Tracker) ramping() bool {
	if t.now.since(t.steadyAt, rampTime) || t.now.since(t.base.at, rampTime) {
		return false
	}
	approaches := t.latest.BatteryW < t.previous.BatteryW-t.stepW()
	return approaches && t.shortfallW() > t.stepW()
}

// askedW is the battery power that the last setpoint stood for.
func (t *Tracker) askedW() float64 { return t.sentW - t.base.SolarW - t.base.heldW }

// shortfallW is how much less the battery charges than the last setpoint asked for.
func (t *Tracker) shortfallW() float64 { return t.latest.BatteryW - t.askedW() }

// rememberCells keeps the most that the cells have taken lately.
func (t *Tracker) rememberCells() {
	s := t.latest
	takenW := s.chargeW()
	remembered := memory
	if s.SoC == nil || s.nearlyFull() {
		remembered = nearlyFullMemory
	}
	atLimit := s.BatteryW <= t.stepW()/2 && takenW >= t.cells.takeW-t.stepW()/4
	switch {
	case atLimit || t.overAsked():
		t.cells.took(takenW, t.now)
	case t.now.since(t.cells.at, remembered):
		t.cells = cells{takeW: takenW, at: t.now}
	}
}

// cells is what is known of the power that the battery takes.
type cells struct {
	// takeW is the most that they are known to take, as of at. limited means that they take no more.
	takeW   float64
	at      moment
	limited bool
}

func (c *cells) took(powerW float64, now moment) {
	c.takeW = max(c.takeW, powerW)
	c.at = now
}

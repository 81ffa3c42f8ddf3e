package hil

import (
	"sync"
	"time"
)

// BatteryState is the truth about a simulated battery. Power is positive when discharging.
type BatteryState struct {
	PowerW, StoredWh        float64
	ChargedWh, DischargedWh float64
	// Controlled means that the battery is under external control at SetpointW. Left to itself, it rests,
	// unless it self-consumes or runs an island.
	Controlled bool
	SetpointW  float64
	// SolarW is what its own panels give, which is less than they could while they are curtailed.
	SolarW float64
	// SettingWrites counts the writes that a real device would store in flash.
	SettingWrites int

	// TimeLeft is how long the battery will keep its command if that is not repeated. It is zero if no time-out runs.
	TimeLeft time.Duration
	// SolarWh is what its own panels have given, and CurtailedWh what more they could have given.
	SolarWh, CurtailedWh float64
	// OutputLimited means that an AC output limit has been set and has not ended.
	OutputLimited bool
	// DriftSoC is the fraction by which the reported state of charge is above the true one.
	DriftSoC float64
	// StandbyWh is what standby has drained from the cells.
	StandbyWh float64
	// Island means that the grid has failed, and HomesDark that the site's homes have no power.
	Island, HomesDark bool
}

// Battery is a simulated battery. Its physics catches up with the clock whenever it is looked at.
type Battery struct {
	spec BatterySpec
	site *Site
	now  func() time.Time

	mu     *sync.Mutex // the site's
	at     time.Time
	state  BatteryState
	faults Faults
	// setpointExcludesSolar means that the setpoint is the battery's alone, and not that of panels and battery together.
	setpointExcludesSolar bool
	// ownCeilingsW, if set, gives limits that also hold while the battery is under its own control.
	ownCeilingsW func() (chargeW, dischargeW float64)
	// scaleFactorShift is added to the SunSpec scale factor of the power, by a fault or a spike.
	scaleFactorShift float64
	// spikes are those of the read request that is being served.
	spikes spikes
	// When revertAfter has passed since the last command, the two revert values take over.
	revertAfter      time.Duration
	revertAt         time.Time
	revertW          float64
	revertControlled bool

	// sunW is what the panels could give now. It follows sun, unless that is nil.
	sunW  float64
	sun   func(time.Time) float64
	limit outputLimit
	// flow is what the battery does in the current time step.
	flow flow
}

// NewBattery makes a battery that runs on the clock now, alone on a [Site] without homes. It fails if
// a value of the spec is out of range.
func NewBattery(spec BatterySpec, now func() time.Time) (*Battery, error) {
	return NewSite(now).AddBattery(spec)
}

// State gives the battery's true state now, whatever its registers report.
func (b *Battery) State() BatteryState {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	state := b.state
	state.TimeLeft = b.timeLeft()
	state.OutputLimited = b.limit.holds(b.at)
	state.Island = b.islanded()
	state.HomesDark = b.site.homesDark()
	return state
}

// Inject adds faults to the battery's schedule. [BatteryFaults] lists the kinds that it heeds.
func (b *Battery) Inject(faults ...Fault) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	b.faults = append(b.faults, faults...)
}

// ratedW is the higher of the battery's two power ratings.
func (b *Battery) ratedW() float64 { return max(b.spec.MaxChargeW, b.spec.MaxDischargeW) }

// catchUp brings the battery, and the rest of its site, up to the clock.
func (b *Battery) catchUp() { b.site.advance(b.now()) }

// islanded says whether the grid has failed.
func (b *Battery) islanded() bool { return b.site.islanded() }

// handleEvents applies the one-off faults and the time-out that are due.
func (b *Battery) handleEvents() {
	if !b.revertAt.IsZero() && !b.at.Before(b.revertAt) {
		b.revertAt = time.Time{}
		b.state.SetpointW = b.revertW
		b.state.Controlled = b.revertControlled
	}
	lostFraction, dropped := b.faults.takeDue(b.at, SoCDrop)
	if dropped {
		b.state.StoredWh = max(b.state.StoredWh-lostFraction*b.capacityWh(), 0)
	}
	_, left := b.faults.takeDue(b.at, LeavesControl)
	if left {
		b.state.Controlled = false
	}
}

// nextEvent is when a fault, the command or the output limit next changes, or else the latest time.
func (b *Battery) nextEvent(latest time.Time) time.Time {
	next := b.faults.nextChange(b.at, latest)
	next = firstAfter(b.at, b.revertAt, next)
	return firstAfter(b.at, b.limit.until, next)
}

// timeLeft is how long the command still holds, or zero if no time-out runs.
func (b *Battery) timeLeft() time.Duration { return max(b.revertAt.Sub(b.at), 0) }

// restartTimer starts the command's time-out anew, if the battery is under control and has one.
func (b *Battery) restartTimer() {
	b.revertAt = time.Time{}
	if b.state.Controlled && b.revertAfter > 0 && !b.faults.has(b.at, NoTimer) {
		b.revertAt = b.at.Add(b.revertAfter)
	}
}

// setCommand puts the battery under external control at a power, or releases it.
func (b *Battery) setCommand(controlled bool, powerW float64) {
	b.state.Controlled = controlled
	b.state.SetpointW = powerW
	if !controlled {
		b.state.SetpointW = 0
		b.revertAt = time.Time{}
	}
}

// Package hil simulates batteries and meters behind real Modbus servers, and household meters on real
// MQTT. It shares no code with the controller or the drivers, so it can prove either wrong.
package hil

import (
	"sync"
	"time"
)

// BatteryState is the truth about a simulated battery. Power is positive when discharging.
type BatteryState struct {
	PowerW, StoredWh        float64
	ChargedWh, DischargedWh float64
	// Controlled means that it is under external control at SetpointW. Left to itself, it rests,
	// unless it self-consumes or runs an island.
	Controlled bool
	SetpointW  float64
	// SolarW is what its own panels give, which is less than they could while they are curtailed.
	SolarW float64
	// SettingWrites counts the writes that a real device would store in flash.
	SettingWrites int

	// TimeLeft is how long it will keep its command if that is not repeated. It is zero if no time-out runs.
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
	// setsCells means that the setpoint is the battery's alone, and not that of panels and battery together.
	setsCells bool
	// rescaled shifts the scale factor of the power.
	rescaled float64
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

// NewBattery makes a battery that lives on the clock now, alone on a [Site] without homes.
func NewBattery(spec BatterySpec, now func() time.Time) (*Battery, error) {
	return NewSite(now).AddBattery(spec)
}

// State is the battery as it really is now.
func (b *Battery) State() BatteryState {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	state := b.state
	state.TimeLeft = max(b.revertAt.Sub(b.at), 0)
	state.OutputLimited = b.limit.holds(b.at)
	state.Island = b.islanded()
	state.HomesDark = b.site.homesDark()
	return state
}

// Inject adds to the faults that it will have.
func (b *Battery) Inject(faults ...Fault) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	b.faults = append(b.faults, faults...)
}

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
	lost, dropped := b.faults.happen(b.at, SoCDrop)
	if dropped {
		b.state.StoredWh = max(b.state.StoredWh-lost*b.capacityWh(), 0)
	}
	_, left := b.faults.happen(b.at, LeavesControl)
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

func (b *Battery) restartTimer() {
	b.revertAt = time.Time{}
	if b.state.Controlled && b.revertAfter > 0 && !b.faults.has(b.at, NoTimer) {
		b.revertAt = b.at.Add(b.revertAfter)
	}
}

// steer puts it under control at a power, or lets it go.
func (b *Battery) steer(controlled bool, powerW float64) {
	b.state.Controlled = controlled
	b.state.SetpointW = powerW
	if !controlled {
		b.state.SetpointW = 0
		b.revertAt = time.Time{}
	}
}

// during gives another value while a fault lasts.
func (b *Battery) during(kind FaultKind, faulty float64, get func() float64) func() float64 {
	return func() float64 {
		if b.faults.has(b.at, kind) {
			return faulty
		}
		return get()
	}
}

// reports gives the state of charge in a device's counts, or its mark for a missing value.
func (b *Battery) reports(full, missing float64) func() float64 {
	return b.during(NoSoC, missing, func() float64 { return b.reportedSoC() * full })
}

// whileControlled is a mode, which falls back when the battery leaves control.
func (b *Battery) whileControlled(mode *float64, otherwise float64) func() float64 {
	return func() float64 {
		if !b.state.Controlled {
			return otherwise
		}
		return *mode
	}
}

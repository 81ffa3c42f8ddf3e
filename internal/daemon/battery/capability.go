package battery

import (
	"cmp"
	"math"
	"time"

	"essd/controller"
	"essd/drivers"
	"essd/internal/site"
)

const (
	// From taperSoC on, cells commonly take less. From nearlyFull on they may take nothing, and up to
	// nearlyEmpty they may give nothing, without that counting against the device.
	taperSoC, nearlyFull, nearlyEmpty = 0.8, 0.9, 0.15
	// From fullSoC on a device shows itself as full. From completeSoC on, cells that refuse charge are.
	fullSoC, completeSoC = 0.99, 0.97
	// movedSoC is how far the state of charge must move for a limit that went with it to be void.
	movedSoC = 0.03
	// A battery that rests on its floor, or is full, is probed for probeTime in each probeEvery.
	probeTime, probeEvery = time.Minute, 10 * time.Minute
	// testTime is how long a device that gives nothing is given to show that it obeys at all.
	testTime = time.Minute
	// hybridTrialShare is the part of its AC rating by which a driver may charge a resting hybrid,
	// to see whether the panels are held down.
	hybridTrialShare = 0.01
)

// capability is what a battery can really do.
type capability struct {
	battery controller.Battery
	scale   scale
	// noGridCharging is the grid rule of that name.
	noGridCharging bool

	charge, discharge side
	// dailyCharge has the charge limits that were seen on recent days, other than those of nearly full cells.
	dailyCharge dailyLimits
	health      health
	floor       floor
	// blockedSince is zero unless the device has reported a discharge limit of zero since then.
	blockedSince time.Time
	// pendingTest is nil unless the device has refused a direction, and has not moved since.
	pendingTest *pendingTest

	// These are from the last reading. maxOutputW is infinite where the device reports none.
	soc, powerW, solarW, maxOutputW float64
	hasPanels, solarKnown           bool
	// curtailed means that essd limits the device's AC output.
	curtailed bool

	powerRange drivers.Range
	warnings   warnings
}

// pendingTest is a refusal that could be a limit of zero, or a device that ignores its commands. Only a
// test in the other direction can tell. The controller grants that test where the site allows it. Then:
//
//   - The device moves, in either direction. It has a limit, and the test is over.
//   - The device refuses the test too. It ignores its commands.
//   - The test is never granted. The limit stands, with an alarm after testTime.
type pendingTest struct {
	refusal verdict
	since   time.Time
	// testRefused means that the device has refused the other direction too.
	testRefused bool
}

func newCapability(b site.Battery, noGridCharging bool, m Memory) capability {
	rated := func(kW float64) side {
		return side{ratedW: 1e3 * kW, reportedW: 1e3 * kW, lasting: lastingLimit{powerW: 1e3 * kW}}
	}
	return capability{
		battery:        b.Battery,
		scale:          scaleOf(b.Battery),
		noGridCharging: noGridCharging,
		charge:         rated(b.MaxChargeKW),
		discharge:      rated(b.MaxDischargeKW),
		health:         health{accepted: m.Health, confirmed: m.Health > 0},
		floor:          floor{soc: m.FloorSoC},
		maxOutputW:     math.Inf(1),
		powerRange:     drivers.Range(b.RangeW()),
	}
}

func (c *capability) side(way direction) *side {
	if way == charging {
		return &c.charge
	}
	return &c.discharge
}

func (c *capability) capacityKWh() float64 {
	return c.battery.CapacityKWh * cmp.Or(c.health.accepted, 1)
}

// nearFloor says whether a lower discharge limit is likely to come from the battery being nearly empty.
func (c *capability) nearFloor() bool {
	return c.soc <= max(nearlyEmpty, c.battery.MinSoC+movedSoC, c.floor.soc+movedSoC)
}

// outputRoomW is what a hybrid's panels leave to its battery of the AC limit.
func (c *capability) outputRoomW() float64 { return max(c.maxOutputW-c.solarW, 0) }

// leeway is for the reading that was just taken, given the one before.
func (c *capability) leeway(previous drivers.Reading) leeway {
	l := leeway{absorbW: max(c.solarW-c.maxOutputW, 0)}
	if c.curtailed {
		l.absorbW = c.solarW
	}
	if previous.SolarW != nil {
		l.eitherWayW = math.Abs(c.solarW - max(*previous.SolarW, 0))
	}
	return l
}

// learn takes the judgement of a reading. soc is finer than the one that the device reports.
func (c *capability) learn(v verdict, soc float64, now time.Time) {
	way := directionOf(v.askedW)
	if way == resting {
		return
	}
	givenW := way.along(v.givenW)
	if givenW > c.scale.noiseW {
		c.pendingTest = nil
		if way == discharging {
			c.floor.dischargedAt(soc, c.refuses(way), now)
		} else {
			c.dailyCharge.took(givenW/1e3, c.scale.noiseW/1e3, now)
		}
		c.side(way).gave(givenW, c.scale)
	}
	if v.kind != fallsShort {
		return
	}
	refusedAlready := c.refuses(way)
	c.side(way).fellShort(way.along(v.askedW), givenW, soc, c.scale, now)
	if c.refuses(way) && !refusedAlready {
		c.refused(v, way, soc, now)
	}
	if way == charging && soc < taperSoC && c.pendingTest == nil {
		c.dailyCharge.fellShort(c.charge.limitW()/1e3, now)
	}
}

// refuses says whether the device was last seen to give nothing in a direction.
func (c *capability) refuses(way direction) bool {
	seen := c.side(way).seen
	return seen != nil && seen.powerW == 0
}

// refused takes a direction in which the device has just stopped.
func (c *capability) refused(v verdict, way direction, soc float64, now time.Time) {
	tooFull := way == charging && soc >= nearlyFull
	tooEmpty := way == discharging && (soc <= nearlyEmpty || c.floor.reached(soc))
	if way == discharging && soc <= maxFloorSoC && soc > c.battery.MinSoC {
		c.floor.refusedAt(soc, now)
	}
	switch {
	case tooFull || tooEmpty:
		// The state of charge explains it.
	case c.pendingTest != nil && directionOf(c.pendingTest.refusal.askedW) != way:
		c.pendingTest.testRefused = true
	default:
		c.pendingTest = &pendingTest{refusal: v, since: now}
		if c.refuses(-way) {
			c.side(-way).seen = nil // it is to be tested afresh
		}
	}
}

// ignoresCommands reports whether the device obeys in neither direction, and returns the first command
// that it refused. Where no test charge will ever be possible, refusing to discharge far above any
// floor is proof enough.
func (c *capability) ignoresCommands(now time.Time) (refusal verdict, ignores bool) {
	test := c.pendingTest
	if test == nil {
		return refusal, false
	}
	noTestPossible := c.noGridCharging || c.soc >= min(nearlyFull, c.battery.MaxSoC-movedSoC)
	keepsEnergy := test.refusal.askedW > 0 && c.soc > maxFloorSoC && now.Sub(test.since) >= testTime
	return test.refusal, test.testRefused || (keepsEnergy && noTestPossible)
}

// forgetLearnt drops the limits that were seen. It keeps what the device reports, and its floor.
func (c *capability) forgetLearnt() {
	c.charge.seen, c.discharge.seen = nil, nil
	c.pendingTest = nil
}

// forgetOutdated drops a limit that has not been seen for hours, or went with another state of charge.
func (c *capability) forgetOutdated(now time.Time) {
	if l := c.charge.seen; l != nil {
		leftTaper := l.soc >= taperSoC && c.soc < l.soc-movedSoC
		if now.Sub(l.at) > seenFade || leftTaper {
			c.charge.seen = nil
		}
	}
	c.dailyCharge.forgetOld(now)
	if l := c.discharge.seen; l != nil {
		wasNearlyEmpty := l.soc <= max(nearlyEmpty, c.floor.soc+movedSoC)
		refilled := wasNearlyEmpty && c.soc > l.soc+movedSoC
		if now.Sub(l.at) > seenFade || refilled {
			c.discharge.seen = nil
		}
	}
	if c.pendingTest != nil && !c.refuses(directionOf(c.pendingTest.refusal.askedW)) {
		c.pendingTest = nil
	}
}

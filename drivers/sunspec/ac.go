package sunspec

// acSide is an inverter's output, positive when it gives power.
type acSide struct {
	powerW, outWh, inWh   *float64
	fault, asleep, island bool
	// dcW is the power of its DC inputs together, which only models 101 to 113 have.
	dcW    *float64
	alarms []string
}

// The states of models 101 to 113. Those of model 701 are one lower.
const (
	stateOff       = 1
	stateSleeping  = 2
	stateRunning   = 4
	stateThrottled = 5
	stateFault     = 7
)

// An inverter leaves a 50 Hz grid by 52 Hz and a 60 Hz grid by 62 Hz. A Fronius runs its island 3 Hz
// above the grid's frequency, so that other inverters stay off, and has no other sign of it.
func isIslandFrequency(hertz *float64) bool {
	if hertz == nil {
		return false
	}
	above50 := *hertz >= 52.5 && *hertz <= 55
	above60 := *hertz >= 62.5 && *hertz <= 65
	return above50 || above60
}

// readAC reads the first kind of inverter model that a device has: 701, 101 to 103, or 111 to 113.
func (c *chain) readAC(d device) (acSide, error) {
	switch {
	case d.has(acModel):
		b, err := c.read(d, acModel)
		return acOf701(b), err
	case d.has(inverterModels...):
		b, err := c.read(d, inverterModels...)
		ac := acOfInverter(b, basicState, basicEvents, b.value(basicHertz))
		ac.powerW = b.value(basicPower)
		ac.dcW = b.value(basicDCPower)
		ac.outWh = b.accumulated(basicWh)
		return ac, err
	}
	b, err := c.read(d, floatInverterModels...)
	ac := acOfInverter(b, floatState, floatEvents, b.float(floatHertz))
	ac.powerW = b.float(floatPower)
	ac.dcW = b.float(floatDCPower)
	ac.outWh = b.float(floatWh)
	return ac, err
}

// acOf701 reads model 701. An inverter is an island if it is off the grid and forms its own, or runs
// without the grid that it has lost. Each sign alone is also that of an inverter that sleeps, has
// tripped, or always forms the grid.
func acOf701(b block) acSide {
	state := func(of101 float64) bool { return b.is(inverterState, of101-1) }
	running := state(stateRunning) || state(stateThrottled)
	stateKnown := b.value(inverterState) != nil
	disconnected := b.is(connection, 0)
	gridLost := b.has(alarms, gridDisconnect)
	forms := b.has(operatingMode, gridForming)
	follows := b.has(operatingMode, gridFollowing) && !forms

	formsIsland := forms && disconnected && (running || gridLost || !stateKnown)
	formsAfterLoss := forms && gridLost && running
	runsAlone := running && gridLost && !follows && !b.is(connection, 1)
	return acSide{
		powerW: b.value(activePower),
		outWh:  b.value(injectedWh),
		inWh:   b.value(absorbedWh),
		fault:  state(stateFault),
		asleep: state(stateOff) || state(stateSleeping),
		alarms: b.alarmsIn(alarms, inverterAlarms),
		island: formsIsland || formsAfterLoss || runsAlone,
	}
}

// acOfInverter reads the state of models 101 to 113, whose points lie at other offsets with floats.
func acOfInverter(b block, state, events point, hertz *float64) acSide {
	running := b.is(state, stateRunning) || b.is(state, stateThrottled)
	return acSide{
		fault:  b.is(state, stateFault),
		asleep: b.is(state, stateOff) || b.is(state, stateSleeping),
		alarms: b.alarmsIn(events, inverterAlarms),
		island: running && (b.has(events, gridDisconnect) || isIslandFrequency(hertz)),
	}
}

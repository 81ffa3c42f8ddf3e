package controller

// Decision is the answer of [Controller.Decide] to a [Snapshot].
type Decision struct {
	// PowerKW is the power of all batteries together.
	PowerKW float64
	// Commands has an entry for every battery, in the order of the [Site].
	Commands []Command
	// Grants has an entry for every household, or none where no household had a say.
	Grants []Grant
	// Calls has an entry for every household, of which only the agents' are set, or none on a site without agents.
	Calls []Call
	// Reason and Limit are those of the command with the most power.
	Reason string
	Limit  Limit
	// NetKW is the site's load without its batteries, less [Snapshot.HeldBackKW].
	NetKW Measurement
	// Export is the most that the site should export. What NetKW and PowerKW leave beyond that is
	// for the solar inverters to give up.
	Export ExportLimit
}

// Command is one battery's part of a [Decision].
type Command struct {
	// PowerKW is the battery's AC power, positive when discharging.
	PowerKW float64
	// ProbeKW is to be asked for on top of PowerKW, and is not counted on. It finds out whether the
	// battery can do more than is known, and is zero unless its [BatteryState] asks for that.
	ProbeKW float64
	// Release hands the battery back to its own control.
	Release bool
	// Reason says in plain words what the battery and the others of its group do.
	Reason string
	// Limit names what held them back or made them act.
	Limit Limit
	// Swings is set only where [Snapshot.LoadSwings] is.
	Swings SwingResponse
}

// Grant is one household's part of a [Decision].
type Grant struct {
	// DemandKW is the load that the household should run.
	DemandKW float64
	// BatteryKW is what the household asked to draw from the battery or, if negative, to store.
	BatteryKW float64
}

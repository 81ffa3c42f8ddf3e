package controller

import "time"

// Measurement is a value that may be unknown. The zero Measurement is unknown.
type Measurement struct {
	Value float64
	Known bool
	Age   time.Duration
}

// Known is a measurement taken just now.
func Known(value float64) Measurement { return Measurement{Value: value, Known: true} }

// or is the value, or fallback if it is unknown.
func (m Measurement) or(fallback float64) float64 {
	if m.Known {
		return m.Value
	}
	return fallback
}

// Snapshot is everything that one decision may know. Its slices follow the order of the [Site].
type Snapshot struct {
	// SlotStart is the start of the slot in which Time lies.
	Time, SlotStart time.Time
	Tariff          Tariff
	Batteries       []BatteryState
	Households      []HouseholdState
	// Connection is nil for a site without a grid meter.
	Connection *Connection
	// Sun is nil without a solar forecast.
	Sun Sun
	// Tariffs has the tariffs that households name.
	Tariffs map[string]Tariff
	// Peak is needed only under a demand charge.
	Peak Peak
	// ImportLimitKW is the grid operator's, and Override the site's operator's, while they last.
	ImportLimitKW *float64
	Override      *Override
	// ExportLimitKW is the grid operator's, while it lasts. Only schedules look at ExportLimitUntil.
	ExportLimitKW    *float64
	ExportLimitUntil time.Time
	// HeldBackKW is solar power that curtailment is thought to hold back, and that the meters
	// therefore do not show. It counts as surplus, so that the batteries absorb before panels yield.
	HeldBackKW float64
}

// Connection is a shared grid connection now. While it is known, it stands for the whole site's
// load, which may be more than the households'.
type Connection struct {
	// NetKW is what the site would draw without any of its batteries, and PhaseKW the same on each phase.
	NetKW   Measurement
	PhaseKW *[3]float64
	// Disputed means that the households' meters grossly contradict NetKW. Each grid limit then goes
	// by the more cautious of the two, and the batteries serve only the load that both show.
	Disputed bool
}

// Peak is the highest mean import over a slot that has been measured in this month.
type Peak struct {
	KW float64
	// Until is the end of the month.
	Until time.Time
}

// tariff is the one with a name, or the site's. It is nil if there is none.
func (s Snapshot) tariff(name string) Tariff {
	if name == "" {
		return s.Tariff
	}
	return s.Tariffs[name]
}

// HouseholdState is a household now.
type HouseholdState struct {
	// NetKW is its load less its generation, without any battery that stands there. It is unknown while its meter is silent or stale.
	NetKW Measurement
	// PhaseKW is NetKW on each phase, where the meter says.
	PhaseKW   *[3]float64
	CreditKWh float64
	// Demand is nil unless the household offers flexible load.
	Demand *Demand
	// Comfort, while it is set, takes the place of the one in the [Site].
	Comfort *Comfort
	// Agent means that an [Agent] chooses its load, so it has no Demand here. Answer is its latest, or nil.
	Agent  bool
	Answer *Answer

	sharedSolarKW float64
}

// AddSolar gives it a share of a common array. Its phases stay as they are, which errs on the safe side of a fuse.
func (h *HouseholdState) AddSolar(kW float64) {
	if h.NetKW.Known {
		h.NetKW.Value -= kW
	}
	if h.sharedSolarKW += max(kW, 0); h.Demand != nil {
		h.Demand.SolarKW += max(kW, 0)
	}
}

// Demand is the range of load that a household can live with, and its own generation.
type Demand struct {
	MinKW, PreferredKW, SolarKW float64
	// Obeys means that it draws exactly what it is granted, as in a simulation. Otherwise the
	// battery follows its meter, so a household that ignores its grant harms nobody.
	Obeys bool
}

// Decision is the answer to a [Snapshot].
type Decision struct {
	// PowerKW is the power of all batteries together, and Commands its parts.
	PowerKW  float64
	Commands []Command
	// Grants has an entry for every household, or none where no household had a say.
	Grants []Grant
	// Calls has an entry for every household, of which only the agents' are set, or none on a site without agents.
	Calls []Call
	// Reason and Limit are those of the command with the most power.
	Reason string
	Limit  Limit
	// NetKW is the site's load without its batteries, less [Snapshot.HeldBackKW]. What it and the
	// batteries' power leave beyond Export is for the solar inverters to give up.
	NetKW  Measurement
	Export ExportLimit
}

// Command is one battery's part of a [Decision].
type Command struct {
	PowerKW float64
	// ProbeKW is to be asked for on top of PowerKW, and is not counted on. It finds out whether the
	// battery can do more than is known, and is zero unless its [BatteryState] asks for that.
	ProbeKW float64
	// Release hands the battery back to its own control.
	Release bool
	// Reason says in plain words what the battery's bank does, and Limit what held it back.
	Reason string
	Limit  Limit
}

// Grant is one household's part of a [Decision].
type Grant struct {
	// DemandKW is the load that it should run.
	DemandKW float64
	// BatteryKW is what it asked to draw from the battery or, if negative, to store.
	BatteryKW float64
}

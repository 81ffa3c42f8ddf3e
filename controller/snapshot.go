package controller

import "time"

// Measurement is a value that may be unknown. The zero Measurement is unknown.
type Measurement struct {
	Value float64
	Known bool
	// Age is the time since the value was measured.
	Age time.Duration
}

// Known returns a measurement of value, taken just now.
func Known(value float64) Measurement { return Measurement{Value: value, Known: true} }

// or returns the measured value, or fallback if the value is unknown.
func (m Measurement) or(fallback float64) float64 {
	if m.Known {
		return m.Value
	}
	return fallback
}

// Snapshot is everything that one decision may know. Its slices follow the order of the [Site].
type Snapshot struct {
	// Time is the moment of the decision, and SlotStart the start of the slot in which Time lies.
	Time, SlotStart time.Time
	// Tariff is the site's tariff.
	Tariff     Tariff
	Batteries  []BatteryState
	Households []HouseholdState
	// Connection is the grid meter's reading. It is nil for a site without a grid meter.
	Connection *Connection
	// Sun is the solar forecast, or nil if there is none.
	Sun Sun
	// Tariffs has the tariffs that households name in [Household.Tariff].
	Tariffs map[string]Tariff
	// Peak is the month's highest import so far. It is needed only under a demand charge.
	Peak Peak
	// ImportLimitKW is the grid operator's import limit, or nil while there is none.
	ImportLimitKW *float64
	// Override is the command of the site's operator, or nil while there is none.
	Override *Override
	// ExportLimitKW is the grid operator's export limit, or nil while there is none.
	ExportLimitKW *float64
	// ExportLimitUntil is when that limit ends. Only [Controller.Rehearse] and [Controller.Carry] read it.
	ExportLimitUntil time.Time
	// HeldBackKW is solar power that curtailment is thought to hold back, and that the meters
	// therefore do not show. It counts as surplus, so that the batteries absorb before panels yield.
	HeldBackKW float64
	// LoadSwings says that the net loads are means over a slot in which power goes both ways, and asks
	// for each [Command.Swings].
	LoadSwings bool

	// netFlow is nil unless the batteries are rented out; see [Controller.DecideNetFlow].
	netFlow *target
}

// Connection is the present reading of a shared grid connection. While the reading is known, it
// stands for the whole site's load, which may be more than the households'.
type Connection struct {
	// NetKW is what the site would draw without any of its batteries.
	NetKW Measurement
	// PhaseKW is NetKW on each phase, or nil if the meter does not say.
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

// Override is an operator's command, which takes the policy's place. The limits still hold.
type Override struct {
	// PowerKW is the power of all batteries together.
	PowerKW float64
	// Release hands all batteries back to their own control.
	Release bool
	// AfterCare lets a battery that standby has drained, or that is due for a full charge, be charged instead.
	AfterCare bool
}

// tariff returns the tariff of the given name, or the site's for the empty name. It returns nil if there is none.
func (s Snapshot) tariff(name string) Tariff {
	if name == "" {
		return s.Tariff
	}
	return s.Tariffs[name]
}

// price returns the slot's price under the tariff of the given name, and whether that price is known.
func (s Snapshot) price(tariffName string) (price Price, known bool) {
	tariff := s.tariff(tariffName)
	if tariff == nil {
		return Price{}, false
	}
	return tariff.At(s.SlotStart)
}

// HouseholdState is the present state of one household in a [Snapshot].
type HouseholdState struct {
	// NetKW is the household's load less its generation, without any battery that stands there. It
	// is unknown while the household's meter is silent or stale.
	NetKW Measurement
	// PhaseKW is NetKW on each phase, or nil if the meter does not say.
	PhaseKW *[3]float64
	// CreditKWh is the household's credit of stored energy. Higher credit is served first when the battery is short.
	CreditKWh float64
	// Demand is nil unless the household offers flexible load.
	Demand *Demand
	// Comfort, while it is set, takes the place of [Household.Comfort].
	Comfort *Comfort
	// Agent means that an [Agent] chooses the household's load, so the household has no Demand here.
	Agent bool
	// Answer is that agent's latest answer, or nil.
	Answer *Answer

	sharedSolarKW float64
}

// AddSolar gives the household kW of a common solar array. The household's phases stay as they
// are, which errs on the safe side of a fuse.
func (h *HouseholdState) AddSolar(kW float64) {
	if h.NetKW.Known {
		h.NetKW.Value -= kW
	}
	generatedKW := max(kW, 0)
	h.sharedSolarKW += generatedKW
	if h.Demand != nil {
		h.Demand.SolarKW += generatedKW
	}
}

// Demand is the range of load that a household can live with, and its own generation.
type Demand struct {
	MinKW, PreferredKW, SolarKW float64
	// Obeys means that the household draws exactly what it is granted, as in a simulation. Otherwise
	// the battery follows its meter, so a household that ignores its grant harms nobody.
	Obeys bool
}

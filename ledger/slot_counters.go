package ledger

import "time"

// Direction is one of the two ways in which energy passes a meter. The numbers are stored.
type Direction uint8

// The directions.
const (
	Import Direction = iota
	Export
)

// Directions lists both directions.
func Directions() [2]Direction { return [2]Direction{Import, Export} }

// String is "import" or "export".
func (d Direction) String() string {
	if d == Export {
		return "export"
	}
	return "import"
}

// Counter is how far the energy of one counter of a household's meter has been booked. It gives a statement
// its meter readings, and moves no energy and no money.
type Counter struct {
	Household string
	Direction Direction
	// Wh is the reading up to which the energy is booked.
	Wh Wh
	// Estimated means that the meter has not reported near the end of the slot.
	Estimated bool
	// Series is the run of readings to which Wh belongs, and Previous is the one before it.
	Series, Previous Series
}

// Series is a counter's readings from one swap or reset to the next.
type Series struct {
	// ID tells it from the counter's other series.
	ID int64
	// Wh is the reading that was made at Time: the first of a present series, and the last of a previous one.
	// Time is zero if that is unknown.
	Wh   Wh
	Time time.Time
}

// Account is the id of the account that is billed for the meter alone. An empty home that no owner bears has none.
func (m Meter) Account() (id string, found bool) {
	if m.isBorne() {
		return m.asEmptyHome().Household, true
	}
	return m.Household, m.Residence != Away
}

// meteredWh is what an account's own meter counted in a direction, by some amounts.
func (a *amounts) meteredWh(at int, d Direction) int64 {
	nettedWh := a.of(virtualNettedWh, at)
	if d == Export {
		return a.sumOf(at, toNeighboursWh, toBatteryWh, toGridWh) - a.of(solarSpareWh, at) - a.of(virtualDischargeWh, at) + nettedWh
	}
	return a.sumOf(at, fromNeighboursWh, fromBatteryWh, fromGridWh, solarUsedWh) - a.of(virtualChargeWh, at) + nettedWh
}

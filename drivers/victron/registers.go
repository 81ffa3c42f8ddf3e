package victron

import "essd/drivers"

// perPhase gives the registers of one quantity on the three phases.
func perPhase(scale float64, a, b, c uint16) []drivers.Register {
	phase := func(address uint16) drivers.Register {
		return drivers.Register{Address: address, Format: drivers.Int16, Scale: scale}
	}
	return []drivers.Register{phase(a), phase(b), phase(c)}
}

// widePerPhase gives three registers of 32 bits in a row, which only newer firmware has.
func widePerPhase(first uint16) []drivers.Register {
	phase := func(address uint16) drivers.Register {
		return drivers.Register{Address: address, Format: drivers.Int32, Optional: true}
	}
	return []drivers.Register{phase(first), phase(first + 2), phase(first + 4)}
}

// The system's registers.
var (
	grid         = perPhase(1, 820, 821, 822)
	wideGrid     = widePerPhase(908)
	source       = drivers.Register{Address: 826, Format: drivers.Int16}
	volts        = drivers.Register{Address: 840, Scale: 0.1}
	cellsPower   = drivers.Register{Address: 842, Format: drivers.Int16, Scale: -1, Optional: true}
	percent      = drivers.Register{Address: 843}
	dcSolar      = drivers.Register{Address: 850}
	dcSolarAmps  = drivers.Register{Address: 851, Scale: 0.1, Optional: true}
	ownSetpoint  = drivers.Register{Address: 2700, Format: drivers.Int16}
	gridOverride = drivers.Register{Address: 2716, Format: drivers.Int32}
	essMode      = drivers.Register{Address: 2902}
	dynamicESS   = drivers.Register{Address: 5400, Optional: true}
)

// The inverter's registers. Its input is its own power and that of the loads on its output.
var (
	input         = perPhase(10, 12, 13, 14)
	output        = perPhase(10, 23, 24, 25)
	state         = drivers.Register{Address: 31}
	setpoints     = perPhase(1, 37, 40, 41)
	wideSetpoints = widePerPhase(96)
	noCharging    = drivers.Register{Address: 38}
	noFeedIn      = drivers.Register{Address: 39}
	mayCharge     = drivers.Register{Address: 57, Optional: true}
	mayDischarge  = drivers.Register{Address: 58, Optional: true}
)

const (
	// The values of essMode.
	summed, individual, external = 1, 2, 3
	// The values of source: those that stand for an AC input, and that for none.
	firstSource, lastSource = 1, 3
	disconnected            = 240
	// The values of state in which the inverter does not run.
	off, fault = 0, 2
)

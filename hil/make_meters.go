package hil

// These serve the meters on Modbus that have a file of their own, each under its maker's name.

const (
	mainsVolts = 230
	mainsHertz = 50
)

// phaseW gives the power on each of three equally loaded phases, times a factor.
func (d *Device) phaseW(factor float64) func() float64 { return d.gridW(factor/3, 0) }

func (d *Device) importKWh() float64 { return d.importWh() / 1e3 }

func (d *Device) exportKWh() float64 { return d.exportWh() / 1e3 }

// totalKWh is the energy in both directions together.
func (d *Device) totalKWh() float64 { return d.importKWh() + d.exportKWh() }

// threeOf gives a point for each phase, one after the other from an address on.
func threeOf(kind func(int, func() float64) point, address int, get func() float64) []point {
	words := kind(address, get).words
	return []point{kind(address, get), kind(address+words, get), kind(address+2*words, get)}
}

package hil

import (
	"fmt"
	"math"
)

// The modes of a GoodWe's energy management.
const (
	goodweAuto      = 1
	goodweOffGrid   = 7
	goodweStandby   = 8
	goodweCharge    = 11
	goodweDischarge = 12
	goodweStopped   = 0xFF
)

const goodweVolts = 500

// goodwe makes a device a GoodWe ET with two battery inputs, of which the second is unused and reads as zeros.
func goodwe(d *Device) {
	first := goodweInput{battery: d.Battery, share: 1}
	d.banks = append(goodweBanks(d, first, first.powerW), goodweLargeBanks(d, goodweInput{battery: d.Battery})...)
}

// goodweTwoBatteries makes a device a GoodWe ET with a battery on each input. The two differ in their
// state of charge, and the energy counters have only the first.
func goodweTwoBatteries(d *Device) {
	first := goodweInput{battery: d.Battery, share: 0.5, aheadPercent: 2}
	second := goodweInput{battery: d.Battery, share: 0.5, aheadPercent: -2}
	d.banks = append(goodweBanks(d, first, first.powerW), goodweLargeBanks(d, second)...)
}

// goodweOldFirmware makes a device a small GoodWe with old firmware. That refuses the registers of a
// second input, and gives the battery's power in 16 bits under a high word that is always zero.
func goodweOldFirmware(d *Device) {
	only := goodweInput{battery: d.Battery, share: 1}
	lowWord := func() float64 { return float64(uint16(int64(math.Round(only.powerW())))) }
	d.banks = goodweBanks(d, only, lowWord)
}

// goodweBanks gives the registers that every GoodWe hybrid has. shownW is how it shows the first input's power.
func goodweBanks(d *Device, first goodweInput, shownW func() float64) []bank {
	const onGrid, offGrid, faulty = 1, 2, 3
	const unusedString = math.MaxUint32
	b := d.Battery
	c := &goodweControl{battery: b, mode: goodweAuto}
	mode := u16(47511, c.shownMode).writable(&c.mode, c.apply)
	serialNumber := fmt.Sprintf("9%03dKETT000W0000", int(b.ratedW()/1e3))
	hasMeter := 0.0
	if d.Gauge != nil {
		hasMeter = 1
	}
	phaseExportW := d.gridW(-1.0/3, 0)
	k := bank{unit: d.Unit}
	return []bank{
		k.block(
			u16(35001, constant(min(b.maxOutputW(), maxUnsigned))),
			point{offset: 35003, words: 8, text: serialNumber},
		),
		k.block(
			n32(35105, b.stringW),
			n32(35109, b.stringW),
			n32(35113, constant(unusedString)),
			n32(35117, constant(unusedString)),
			i16(35140, d.gridW(-1, 0)),
			u16(35180, first.tenthsOfVolt),
			i16(35181, first.tenthsOfAmp),
			n32(35182, shownW),
			u16(35184, first.mode),
			u16(35187, b.duringFault(InverterFault, faulty, b.inIsland(offGrid, onGrid))),
			n32(35206, wholeSteps(100, times(first.share, b.chargedWh))),
			n32(35209, wholeSteps(100, times(first.share, b.dischargedWh))),
		),
		k.block(
			u16(36004, constant(hasMeter)),
			i16(36008, d.gridW(-1, 0)),
			n32(36019, phaseExportW),
			n32(36021, phaseExportW),
			n32(36023, phaseExportW),
			n32(36025, d.gridW(-1, 0)),
		),
		first.managementSystem(k, 37004),
		k.block(
			mode.oneOf(goodweAuto, goodweOffGrid, goodweStandby, goodweCharge, goodweDischarge, goodweStopped),
			u16(47512, nil).writable(&c.powerW, c.reapply),
		),
	}
}

// goodweLargeBanks gives the registers that the models from 15 kW add: a second input, and the sum of all panels.
func goodweLargeBanks(d *Device, second goodweInput) []bank {
	k := bank{unit: d.Unit}
	return []bank{
		k.block(
			u16(35262, second.tenthsOfVolt),
			i16(35263, second.tenthsOfAmp),
			n32(35264, second.powerW),
			u16(35266, second.mode),
		),
		k.block(n32(35301, d.Battery.solarW)),
		second.managementSystem(k, 39002),
	}
}

// goodweInput is one battery input, which carries a share of the simulated battery. With a share of zero it is unused.
type goodweInput struct {
	battery *Battery
	share   float64
	// aheadPercent is how far its state of charge is above that of the whole.
	aheadPercent float64
}

func (in goodweInput) powerW() float64 { return in.share * in.battery.powerW() }

func (in goodweInput) tenthsOfAmp() float64 { return 10 * in.powerW() / goodweVolts }

func (in goodweInput) tenthsOfVolt() float64 {
	if in.share == 0 {
		return 0
	}
	return 10 * goodweVolts
}

func (in goodweInput) mode() float64 {
	const noBattery, standby, discharging, charging = 0, 1, 2, 3
	switch {
	case in.share == 0:
		return noBattery
	case in.powerW() > 0:
		return discharging
	case in.powerW() < 0:
		return charging
	default:
		return standby
	}
}

// managementSystem gives the registers of the input's battery management system, from its charge limit on.
func (in goodweInput) managementSystem(k bank, address int) bank {
	if in.share == 0 {
		return k.block(u16(address, constant(0)), u16(address+4, constant(0)))
	}
	b := in.battery
	return k.block(
		u16(address, ratedAmps(in.share*b.spec.MaxChargeW, goodweVolts)),
		u16(address+1, ratedAmps(in.share*b.spec.MaxDischargeW, goodweVolts)),
		u16(address+3, b.percentAhead(in.aheadPercent)),
		u16(address+4, b.healthIn(100)),
	)
}

// percentAhead gives the state of charge of one of two inputs, which is some percent above that of the
// whole battery. The inputs draw level near empty and near full.
func (b *Battery) percentAhead(aheadPercent float64) func() float64 {
	return b.duringFault(NoSoC, 0xFFFF, func() float64 {
		percent := 100 * b.reportedSoC()
		room := max(min(percent-1, 100-percent), 0)
		return percent + clamp(aheadPercent, -room, room)
	})
}

// goodweControl has the registers of a GoodWe's energy management, which has no time-out.
type goodweControl struct {
	battery *Battery
	mode    float64
	// powerW has no sign: the mode gives the direction.
	powerW float64
}

func (c *goodweControl) shownMode() float64 { return c.battery.whileControlled(c.mode, goodweAuto) }

// apply hands the registers to the battery.
func (c *goodweControl) apply() {
	var powerW float64
	switch c.mode {
	case goodweCharge:
		powerW = -c.powerW
	case goodweDischarge:
		powerW = c.powerW
	}
	c.battery.setCommand(c.mode != goodweAuto, powerW)
}

// reapply is apply for a write that does not bring back a mode that has ended.
func (c *goodweControl) reapply() {
	c.mode = c.shownMode()
	c.apply()
}

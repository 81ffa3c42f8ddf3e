package hil

import (
	"math"
	"slices"
	"time"
)

// smaLag is how far SMA's readings of power are behind.
const smaLag = 5 * time.Second

// smaProduct is a family of SMA's battery inverters.
type smaProduct int

const (
	sunnyBoyStorage smaProduct = iota
	sunnyIsland
)

// The values of SMA's register for external control.
const (
	smaActive   = 802
	smaInactive = 803
)

// The modes of SMA's battery management.
const (
	smaUsual       = 2424
	smaCharging    = 2289
	smaDischarging = 2290
)

// SMA's marks for a value that is missing, or that cannot be read back.
const (
	smaNoSigned   = math.MinInt32
	smaNoUnsigned = math.MaxUint32
)

// sma makes a device an SMA battery inverter, or a hybrid if it has panels. Its commands are write-only.
// The setpoint is that of the whole AC output, and never expires. The battery's limits last five minutes.
func sma(product smaProduct) func(*Device) {
	const batteryInverter, hybridInverter = 8007, 8009
	const publicGrid, islandGrid = 1780, 1781
	const fault, ok = 35, 307
	return func(d *Device) {
		b := d.Battery
		c := &smaControl{battery: b, hybrid: b.spec.SolarW > 0 && product != sunnyIsland}
		deviceClass := float64(batteryInverter)
		if c.hybrid {
			deviceClass = hybridInverter
		}
		outputW := func() float64 { return c.laggingW() + c.lagging().solarW }
		stringW := func() float64 { return c.lagging().solarW / 2 }
		k := bank{unit: d.Unit, table: bothTables}
		d.banks = []bank{
			k.block(n32(30051, constant(deviceClass))),
			k.block(n32(30201, b.duringFault(InverterFault, fault, constant(ok)))),
			k.block(n32(30233, b.maxOutputW)),
			k.block(
				n32(30771, c.stringCentivolts),
				n32(30773, stringW),
				n32(30775, outputW),
			),
			k.block(
				n32(30845, b.socIn(100, smaNoUnsigned)),
				n32(30847, b.healthIn(100)),
			),
			k.block(smaGridPoints(d)...),
			k.block(n32(30881, b.inIsland(islandGrid, publicGrid))),
			k.block(n32(30959, c.stringCentivolts), n32(30961, stringW)),
			k.block(c.batteryPoints(product)...),
			k.block(
				n32(40149, constant(smaNoSigned)).writable(&c.setpointW, c.apply),
				n32(40151, constant(smaNoUnsigned)).writable(&c.control, c.apply).oneOf(smaActive, smaInactive),
			),
			k.block(
				n32(40187, constant(b.spec.CapacityWh)),
				n32(40189, constant(b.spec.MaxChargeW)),
				n32(40191, constant(b.spec.MaxDischargeW)),
			),
		}
		if product != sunnyIsland {
			d.banks = append(d.banks, c.limitBanks(k)...)
		}
	}
}

// smaGridPoints are the import and the export at the grid meter.
func smaGridPoints(d *Device) []point {
	importW := constant(smaNoSigned)
	exportW := constant(smaNoSigned)
	if d.Gauge != nil {
		importW = positivePart(d.gridW(1, 0))
		exportW = positivePart(d.gridW(-1, 0))
	}
	return []point{n32(30865, importW), n32(30867, exportW)}
}

// smaControl has the registers of an SMA's external control, and what its readings lag behind.
type smaControl struct {
	battery   *Battery
	hybrid    bool
	control   float64
	setpointW float64
	limits    smaLimits
	// unseen are the commands that the readings do not show yet, the oldest first.
	unseen []smaCommand
}

// smaLimits are the registers that bound the battery's own power.
type smaLimits struct {
	mode, gridW                  float64
	minChargeW, maxChargeW       float64
	minDischargeW, maxDischargeW float64
}

// smaCommand is when a command came, and the powers before it.
type smaCommand struct {
	at     time.Time
	before smaPowers
}

type smaPowers struct{ batteryW, solarW float64 }

// stringCentivolts is the voltage of a string, which has none in the dark.
func (c *smaControl) stringCentivolts() float64 {
	if c.battery.sunW == 0 {
		return smaNoSigned
	}
	return 400 * 100
}

// limitBanks are the registers of the battery's limits. The last one of them applies all.
func (c *smaControl) limitBanks(k bank) []bank {
	l := &c.limits
	hidden := constant(smaNoUnsigned)
	return []bank{
		k.block(n32(40236, hidden).writable(&l.mode, noEffectYet).oneOf(smaUsual, smaCharging, smaDischarging)),
		k.block(
			n32(40793, hidden).writable(&l.minChargeW, noEffectYet),
			n32(40795, hidden).writable(&l.maxChargeW, noEffectYet),
			n32(40797, hidden).writable(&l.minDischargeW, noEffectYet),
			n32(40799, hidden).writable(&l.maxDischargeW, noEffectYet),
			n32(40801, constant(smaNoSigned)).writable(&l.gridW, c.applyLimits),
		),
	}
}

// applyLimits commands the battery if the limits leave it one power, and otherwise releases it.
func (c *smaControl) applyLimits() {
	l := c.limits
	b := c.battery
	c.noteCommand()
	var powerW float64
	switch l.mode {
	case smaCharging:
		powerW = -l.minChargeW
	case smaDischarging:
		powerW = l.minDischargeW
	}
	b.setpointExcludesSolar = true
	b.setCommand(l.minChargeW == l.maxChargeW && l.minDischargeW == l.maxDischargeW, powerW)
	b.revertAfter = 5 * time.Minute
	b.restartTimer()
}

// batteryPoints are the battery's own counters and, where the product has them, its powers.
func (c *smaControl) batteryPoints(product smaProduct) []point {
	b := c.battery
	if product == sunnyIsland {
		return []point{n32(30595, b.chargedWh), n32(30597, b.dischargedWh)}
	}
	return []point{
		n32(31393, positivePart(times(-1, c.laggingTerminalsW))),
		n32(31395, positivePart(c.laggingTerminalsW)),
		n64(31397, b.chargedWh),
		n64(31401, b.dischargedWh),
	}
}

// apply hands the registers to the battery.
func (c *smaControl) apply() {
	b := c.battery
	c.noteCommand()
	b.setpointExcludesSolar = !c.hybrid
	b.setCommand(c.control == smaActive, c.setpointW)
}

// noteCommand keeps the present powers, which the readings go on showing for a while.
func (c *smaControl) noteCommand() {
	c.forgetSeenCommands()
	c.unseen = append(c.unseen, smaCommand{at: c.battery.at, before: c.present()})
}

func (c *smaControl) present() smaPowers {
	return smaPowers{batteryW: c.battery.powerW(), solarW: c.battery.solarW()}
}

func (c *smaControl) laggingW() float64 { return c.lagging().batteryW }

func (c *smaControl) laggingTerminalsW() float64 {
	return c.laggingW() + c.battery.inverterLossW(c.laggingW())
}

// lagging gives the powers as the registers show them. A spike shows at once.
func (c *smaControl) lagging() smaPowers {
	c.forgetSeenCommands()
	if len(c.unseen) > 0 && c.battery.spikes.powerW == nil {
		return c.unseen[0].before
	}
	return c.present()
}

func (c *smaControl) forgetSeenCommands() {
	c.unseen = slices.DeleteFunc(c.unseen, func(command smaCommand) bool {
		return c.battery.at.Sub(command.at) >= smaLag
	})
}

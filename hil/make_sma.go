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

// SMA's marks for a value that is missing, or that cannot be read back.
const (
	smaNoSigned   = math.MinInt32
	smaNoUnsigned = math.MaxUint32
)

// sma makes a device an SMA battery inverter, whose command is write-only and never expires.
func sma(product smaProduct) func(*Device) {
	const batteryInverter, hybridInverter = 8007, 8009
	const publicGrid, islandGrid = 1780, 1781
	return func(d *Device) {
		b := d.Battery
		c := &smaControl{battery: b}
		deviceClass := float64(batteryInverter)
		if b.spec.SolarW > 0 && product != sunnyIsland {
			deviceClass = hybridInverter
		}
		outputW := func() float64 { return c.laggingW() + b.solarW() }
		k := bank{unit: d.Unit, table: bothTables}
		d.banks = []bank{
			k.block(n32(30051, constant(deviceClass))),
			k.block(n32(30233, b.maxOutputW)),
			k.block(
				n32(30773, b.stringW),
				n32(30775, outputW),
			),
			k.block(
				n32(30845, b.socIn(100, smaNoUnsigned)),
				n32(30847, b.healthIn(100)),
			),
			k.block(smaGridPoints(d)...),
			k.block(n32(30881, b.inIsland(islandGrid, publicGrid))),
			k.block(n32(30961, b.stringW)),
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
	control   float64
	setpointW float64
	// unseen are the commands that the readings do not show yet, the oldest first.
	unseen []smaCommand
}

// smaCommand is when a command came, and the battery's power before it.
type smaCommand struct {
	at      time.Time
	beforeW float64
}

// batteryPoints are the battery's own counters and, where the product has them, its powers.
func (c *smaControl) batteryPoints(product smaProduct) []point {
	b := c.battery
	if product == sunnyIsland {
		return []point{n32(30595, b.chargedWh), n32(30597, b.dischargedWh)}
	}
	return []point{
		n32(31393, positivePart(times(-1, c.laggingW))),
		n32(31395, positivePart(c.laggingW)),
		n64(31397, b.chargedWh),
		n64(31401, b.dischargedWh),
	}
}

// apply hands the registers to the battery.
func (c *smaControl) apply() {
	b := c.battery
	c.forgetSeenCommands()
	c.unseen = append(c.unseen, smaCommand{at: b.at, beforeW: b.powerW()})
	b.setCommand(c.control == smaActive, c.setpointW)
}

// laggingW is the battery's power as the registers show it. A spike shows at once.
func (c *smaControl) laggingW() float64 {
	c.forgetSeenCommands()
	if len(c.unseen) > 0 && c.battery.spikes.powerW == nil {
		return c.unseen[0].beforeW
	}
	return c.battery.powerW()
}

func (c *smaControl) forgetSeenCommands() {
	c.unseen = slices.DeleteFunc(c.unseen, func(command smaCommand) bool {
		return c.battery.at.Sub(command.at) >= smaLag
	})
}

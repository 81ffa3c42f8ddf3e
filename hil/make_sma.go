package hil

import (
	"math"
	"slices"
	"time"
)

// smaTrail is how far SMA's readings of power are behind.
const smaTrail = 5 * time.Second

// sma is a Sunny Boy Storage or a Sunny Island. Its command is write-only and never expires.
func sma(island bool) func(*Device) {
	return func(d *Device) {
		b, k := d.Battery, bank{unit: d.Unit, table: either}
		s := &b.state
		type change struct {
			at      time.Time
			beforeW float64
		}
		var changes []change
		trailingW := func() float64 {
			changes = slices.DeleteFunc(changes, func(c change) bool { return b.at.Sub(c.at) >= smaTrail })
			if len(changes) > 0 && b.spikes.powerW == nil {
				return changes[0].beforeW
			}
			return s.PowerW
		}
		var setpointW, control float64
		steer := func() {
			trailingW()
			changes = append(changes, change{b.at, s.PowerW})
			b.steer(control == 802, setpointW)
		}
		part := func(sign float64, w func() float64) func() float64 {
			return func() float64 { return max(sign*w(), 0) }
		}
		grid := []point{n32(30865, constant(math.MinInt32)), n32(30867, constant(math.MinInt32))}
		if d.Gauge != nil {
			grid = []point{n32(30865, part(1, d.gridW(1, 0))), n32(30867, part(-1, d.gridW(1, 0)))}
		}
		chargedWh, dischargedWh := func() float64 { return s.ChargedWh }, func() float64 { return s.DischargedWh }
		own := k.run(n32(30595, chargedWh), n32(30597, dischargedWh))
		if !island {
			own = k.run(n32(31393, part(-1, trailingW)), n32(31395, part(1, trailingW)),
				point{offset: 31397, words: 4, get: chargedWh}, point{offset: 31401, words: 4, get: dischargedWh})
		}
		const batteryInverter, hybridInverter, publicGrid, islandGrid = 8007, 8009, 1780, 1781
		class := float64(batteryInverter)
		if b.spec.SolarW > 0 && !island {
			class = hybridInverter
		}
		halfSolarW := func() float64 { return s.SolarW / 2 }
		d.banks = []bank{
			k.run(n32(30051, constant(class))), k.run(n32(30233, b.maxOutputW)), k.run(n32(30881, b.inIsland(islandGrid, publicGrid))),
			k.run(n32(30961, halfSolarW)),
			own, k.run(grid...),
			k.run(n32(30773, halfSolarW), n32(30775, func() float64 { return trailingW() + s.SolarW })), k.run(n32(30845, b.reports(100, math.MaxUint32)), n32(30847, b.healthIn(100))),
			k.run(n32(40187, constant(b.spec.CapacityWh)), n32(40189, constant(b.spec.MaxChargeW)), n32(40191, constant(b.spec.MaxDischargeW))),
			k.run(n32(40149, constant(math.MinInt32)).holds(&setpointW, steer), n32(40151, constant(math.MaxUint32)).holds(&control, steer).oneOf(802, 803)),
		}
	}
}

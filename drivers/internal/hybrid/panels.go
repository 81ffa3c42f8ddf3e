// Package hybrid has what the drivers of hybrid inverters, which have both panels and a battery, share.
// [Panels] tells whether an inverter has panels at all. [Tracker] is for one that takes a setpoint for
// its whole AC output: it finds the setpoint that moves the battery without holding the panels down.
//
// # Probing
//
// When the cells take no more, because they are cold, tapering or full, such an inverter turns its panels down
// to meet the setpoint, and no register shows what they could give. So the tracker raises the setpoint by 1% of
// the rating. If the panels follow, it goes on in steps that triple, up to 20%, or 4% on a site with several
// batteries. The last step overshoots into the battery for one tick. From then on the tracker asks the cells
// only for what they took, and now and then tries 1% more.
//
// From 90% full, where the cells taper, the first step also gives back what the panels have lost. A cloud looks
// the same, so that step is cut to the present charge plus the 20% or 4%, which is then the most that it can
// make the battery give.
//
// The tracker probes at most every 10 s and every third tick, or sooner if the cells fall short. It does not
// probe while the battery discharges, the cells are known to have room, an output limit binds, or the panels
// report no voltage. Panels that give nothing and have no voltage register are probed at most once a minute.
//
// Victron and OpenEMS give no rating. There the first step is 1% of the highest power or limit seen, and at
// least 100 W. A Victron's panels are probed only after they have been seen to give power.
package hybrid

// leastSolarW is above the offset of an input that has no panels.
const leastSolarW = 100

// Panels tells an inverter with panels from one whose solar inputs are unused. Both read 0 W at night.
type Panels struct{ seen bool }

// SolarW passes a measured solar power on, once the panels have been seen to give some. Until then it gives nil.
func (p *Panels) SolarW(measuredW *float64) *float64 {
	if measuredW == nil {
		return nil
	}
	if *measuredW >= leastSolarW {
		p.seen = true
	}
	if !p.seen {
		return nil
	}
	return new(max(*measuredW, 0))
}

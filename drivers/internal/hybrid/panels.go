// Package hybrid has what the drivers of hybrid inverters, which have both panels and a battery, share.
// [Panels] tells whether an inverter has panels at all. [Tracker] is for one that takes a setpoint for
// its whole AC output: it finds the setpoint that moves the battery without holding the panels down.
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

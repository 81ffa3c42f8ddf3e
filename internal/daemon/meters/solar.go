package meters

import "time"

// SolarKW gives what the shared arrays generate together. It is unknown at a site without any, and while one is silent.
func (s *Set) SolarKW(now time.Time) (kW float64, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, a := range s.arrays {
		if !a.usable(now) {
			return 0, false
		}
		kW -= a.powerW / 1e3
	}
	return max(kW, 0), len(s.arrays) > 0 // an inverter's standby is no generation
}

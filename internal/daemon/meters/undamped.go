package meters

import (
	"slices"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/curtail"
)

// UndampedLoad returns the meters' part of what curtailment needs: a decision's net load as the
// meters have it, and the most by which they trail. A meter that has batteries behind it is damped for
// the controller, which would hide for a long time what a limit has done to the solar power.
func (s *Set) UndampedLoad(snapshot controller.Snapshot, netKW controller.Measurement, batteries []battery.Sample) curtail.Need {
	s.mu.Lock()
	defer s.mu.Unlock()
	connection := snapshot.Connection
	byGridMeter := connection != nil && connection.NetKW.Known

	var need curtail.Need
	var damped []*meter
	damped, need.BehindMetersW = s.dampedMeters(snapshot, batteries, byGridMeter)
	// The controller's load had the power that is held back taken off, which the meters do not show.
	need.NetW = 1e3 * (netKW.Value + snapshot.HeldBackKW)
	need.NetW += need.BehindMetersW
	for _, m := range damped {
		need.NetW += m.powerW - m.loadW
	}

	gridMeterFails := connection != nil && (!byGridMeter || connection.Disputed)
	arrayUnseen := !byGridMeter && slices.ContainsFunc(s.arrays, func(a array) bool { return a.stale(snapshot.Time) })
	need.LoadUnknown = !netKW.Known || gridMeterFails || arrayUnseen
	need.Lag = s.longestLag(snapshot.Time, netKW.Age, byGridMeter) + 2*s.cfg.Tick
	return need
}

// dampedMeters returns each meter that the decision went by and that has batteries behind it, and the power of those batteries.
func (s *Set) dampedMeters(snapshot controller.Snapshot, batteries []battery.Sample, byGridMeter bool) (damped []*meter, batteriesW float64) {
	listed := map[*meter]bool{}
	for i, b := range s.cfg.Batteries {
		if batteries[i].PowerW == nil {
			continue
		}
		m := s.grid
		if !byGridMeter {
			host := s.cfg.HostOf(b)
			if host < 0 || !snapshot.Households[host].NetKW.Known {
				continue
			}
			m = s.households[b.Household].meter
		}
		batteriesW += *batteries[i].PowerW
		if !listed[m] {
			listed[m] = true
			damped = append(damped, m)
		}
	}
	return damped, batteriesW
}

// longestLag is the most by which a load of some age trails the truth.
func (s *Set) longestLag(now time.Time, age time.Duration, byGridMeter bool) time.Duration {
	if byGridMeter {
		return s.grid.lag + age
	}
	lag := s.cfg.MeterLag + age
	for _, a := range s.arrays {
		arrayAge := min(now.Sub(a.powerAt), a.staleAfter)
		lag = max(lag, a.lag+arrayAge)
	}
	return lag
}

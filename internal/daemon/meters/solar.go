package meters

import (
	"math"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/site"
)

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

// Solar is the solar power that essd measures: that of the shared arrays, and of the hybrid inverters' panels.
// Other panels behind a household's meter are no part of it, since that meter shows only the net load.
type Solar struct {
	// PowerW is nil while an array or a hybrid does not report.
	PowerW *float64 `json:"power_w"`
	// BesideHouseholdsW is the solar power that has not been taken off the households' known loads: that of
	// central hybrids, and the part of each household whose meter is silent. It is nil while any of that is unknown.
	BesideHouseholdsW *float64 `json:"beside_households_w"`
}

// Solar returns the solar power in a snapshot that [Set.AddTo] has filled, or nil if essd measures none.
// batteries has this tick's sample of each battery.
func (s *Set) Solar(snapshot controller.Snapshot, batteries []battery.Sample) *Solar {
	s.mu.Lock()
	defer s.mu.Unlock()
	var sources []solarSource
	for _, a := range s.arrays {
		source := solarSource{powerW: max(-a.powerW, 0), known: a.usable(snapshot.Time)}
		for i, h := range snapshot.Households {
			if !h.NetKW.Known {
				source.besideFraction += a.fractions[i]
			}
		}
		sources = append(sources, source)
	}
	return sumOfSolar(append(sources, hybridPanels(s.cfg, snapshot.Households, batteries)...))
}

// solarSource is an array, or a hybrid's panels.
type solarSource struct {
	powerW float64
	known  bool
	// besideFraction is the part of it that the households' known loads do not have.
	besideFraction float64
}

// hybridPanels lists the panels of the hybrids. It leaves out a central hybrid's at a site that has arrays:
// the accounts need an array for those panels, so counting both would count them twice.
func hybridPanels(cfg *site.Config, households []controller.HouseholdState, batteries []battery.Sample) (sources []solarSource) {
	for i, sample := range batteries {
		host := cfg.HostOf(cfg.Batteries[i])
		central := host < 0
		if !sample.HasPanels || central && len(cfg.Solar) > 0 {
			continue
		}
		source := solarSource{powerW: sample.SolarW, known: sample.SolarKnown}
		if central || !households[host].NetKW.Known {
			source.besideFraction = 1
		}
		sources = append(sources, source)
	}
	return sources
}

func sumOfSolar(sources []solarSource) *Solar {
	if len(sources) == 0 {
		return nil
	}
	var powerW, besideW float64
	powerKnown, besideKnown := true, true
	for _, source := range sources {
		if !source.known {
			powerKnown = false
			besideKnown = besideKnown && source.besideFraction == 0
			continue
		}
		powerW += source.powerW
		besideW += source.powerW * source.besideFraction
	}
	solar := new(Solar)
	if powerKnown {
		solar.PowerW = new(math.Round(powerW))
	}
	if besideKnown {
		solar.BesideHouseholdsW = new(math.Round(besideW))
	}
	return solar
}

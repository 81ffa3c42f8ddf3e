package controller

import "slices"

// fullestPhaseKW returns the load on the site's fullest phase, without its batteries.
func (s Site) fullestPhaseKW(now Snapshot) float64 {
	meter := now.Connection
	if meter == nil || !meter.NetKW.Known {
		return s.householdsPhaseKW(now)
	}
	if meter.PhaseKW != nil {
		meteredKW := slices.Max(meter.PhaseKW[:])
		if meter.Disputed {
			return max(meteredKW, s.householdsPhaseKW(now))
		}
		return meteredKW
	}
	// The grid meter has no phases, so the load that no household explains counts on all three.
	commonKW := meter.NetKW.Value
	for _, h := range now.Households {
		commonKW -= h.NetKW.or(0)
	}
	return s.householdsPhaseKW(now) + max(commonKW, 0)
}

// householdsPhaseKW returns the load on the fullest phase, by the households' meters alone. A
// household whose phases are not known counts on all of them.
func (s Site) householdsPhaseKW(now Snapshot) float64 {
	var phasesKW [3]float64
	for i, h := range now.Households {
		if !h.NetKW.Known {
			continue
		}
		ownPhase := s.Households[i].Phase
		for phase := range phasesKW {
			switch {
			case h.PhaseKW != nil:
				phasesKW[phase] += h.PhaseKW[phase]
			case ownPhase == 0:
				phasesKW[phase] += max(h.NetKW.Value, 0)
			case ownPhase == phase+1:
				phasesKW[phase] += h.NetKW.Value
			}
		}
	}
	return slices.Max(phasesKW[:])
}

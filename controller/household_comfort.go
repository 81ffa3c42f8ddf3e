package controller

// shedding is the mean share of its flexible load that a household has shed in a slot, and the
// bound on that in the long run.
type shedding struct {
	mean
	beta float64
}

func (s *shedding) note(d Demand, comfort *Comfort, g Grant) {
	if comfort != nil && d.MinKW < d.PreferredKW {
		s.beta = comfort.Beta
		s.add((d.PreferredKW - g.DemandKW) / (d.PreferredKW - d.MinKW))
	}
}

// nextQueue is a comfort queue after the slot. A slot with nothing to shed leaves it as it is, so
// beta bounds the mean over the slots that had flexible load, and idle hours earn no right to shed.
func (s shedding) nextQueue(queue float64) float64 {
	if s.count == 0 {
		return queue
	}
	return nextComfortQueue(queue, s.value(), s.beta)
}

// less is the load that is left after shedding. It carries the outcome of a round over to a demand
// that may have changed since the round opened.
func (d Demand) less(shedKW float64) float64 { return max(d.PreferredKW-shedKW, d.MinKW) }

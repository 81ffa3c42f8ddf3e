package controller

import "essd/controller/internal/numeric"

// shedding is how much of its flexible load a household has shed in the slot under way.
type shedding struct {
	// share is the mean share that was shed, over the decisions at which there was flexible load.
	share numeric.Mean
	// beta is the household's bound on that share in the long run.
	beta float64
}

// record counts the share of a demand's flexible load that a grant sheds.
func (s *shedding) record(d Demand, comfort *Comfort, g Grant) {
	if comfort != nil && d.MinKW < d.PreferredKW {
		shedKW := d.PreferredKW - g.DemandKW
		flexibleKW := d.PreferredKW - d.MinKW
		s.share.Add(shedKW / flexibleKW)
		s.beta = comfort.Beta
	}
}

// nextQueue returns a comfort queue after the slot, by eq. 18 of Zhu and Ouahada: beta departs, and
// the share that was shed arrives. A slot with nothing to shed leaves the queue as it is, so beta
// bounds the mean over the slots that had flexible load, and idle hours earn no right to shed.
func (s shedding) nextQueue(queue float64) float64 {
	if s.share.Count() == 0 {
		return queue
	}
	return max(queue-s.beta, 0) + s.share.Value()
}

// afterShedding returns the load that is left after shedding. It carries the outcome of a round over
// to a demand that may have changed since the round opened.
func (d Demand) afterShedding(shedKW float64) float64 { return max(d.PreferredKW-shedKW, d.MinKW) }

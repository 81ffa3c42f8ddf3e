package ledger

import (
	"math"
	"slices"
)

// Residence says whether a meter's household lives at the site in a slot.
type Residence uint8

// The residences.
const (
	Resident Residence = iota
	// Leaving is a household's last slot. Its credit is paid out at the next close.
	Leaving
	// Away is before it moves in, and after it has moved out.
	Away
)

// residents gives each empty home among some meters its own account if an owner bears it, and otherwise
// gives its energy to [CommonAccount]. Where each home has its own supplier, that energy is not booked.
func (s Slot) residents(all []Meter) []Meter {
	if !slices.ContainsFunc(all, func(m Meter) bool { return m.Residence == Away }) {
		return all
	}
	meters := make([]Meter, 0, len(all)+1)
	common := Meter{Household: CommonAccount}
	emptyHomes := map[string]int{} // the place in meters, by household
	var strays []Meter
	for _, m := range all {
		switch {
		case m.Residence != Away:
			meters = append(meters, m)
		case m.isBorne():
			emptyHomes[m.Household] = len(meters)
			meters = append(meters, m.asEmptyHome())
		case m.HasEnergy():
			strays = append(strays, m)
		}
	}
	for _, m := range strays {
		if at, borne := emptyHomes[m.SameHomeAs]; borne {
			meters[at].addEnergy(m)
		} else if s.Individual == nil {
			common.addEnergy(m)
		}
	}
	if common.HasEnergy() || onlyOwners(meters) {
		meters = append(meters, common)
	}
	return meters
}

// onlyOwners says whether some meters lack an account that could bear what is shared equally.
func onlyOwners(meters []Meter) bool {
	return !slices.ContainsFunc(meters, func(m Meter) bool { return !m.Owner })
}

// staying is 1 for each of n accounts that lives at the site after a slot with these amounts.
func (a *amounts) staying(n int) []int64 {
	return minus(a.combined(n, memberMarks), a.combined(n, leavingMarks))
}

// leavers is 1 for each household that has lived at the site, by these amounts to date, and is neither
// staying nor an owner.
func (a *amounts) leavers(staying []int64) []int64 {
	return mapped(staying, func(at int, stays int64) int64 {
		return mark(stays == 0 && a.of(memberMarks, at) > 0 && a.of(ownerMarks, at) == 0)
	})
}

// isMember is false for an empty home, and for the accounts that are no household's.
func (m *Meter) isMember() bool {
	return m.Residence != Away && !m.Owner && m.Household != CommonAccount && m.Household != OperatorAccount
}

// canHoldShares is true for a household that lives at the site, for an empty home that an owner bears, and for an owner.
func (m *Meter) canHoldShares() bool { return m.Owner || m.isMember() || m.isBorne() }

// largestWeight is that of the largest share.
const largestWeight = 1e9

// weighed turns the shares of the members and owners into whole weights. If none has a share, it gives equalWeights.
func weighed(meters []Meter, share func(*Meter) float64) []int64 {
	shares := make([]float64, len(meters))
	var largest float64
	for i := range meters {
		if m := &meters[i]; m.canHoldShares() {
			shares[i] = share(m)
			largest = max(largest, shares[i])
		}
	}
	if largest == 0 {
		return equalWeights(meters)
	}
	weights := make([]int64, len(meters))
	for i, share := range shares {
		weights[i] = int64(math.Round(largestWeight * share / largest))
	}
	return weights
}

// equalWeights is 1 for each member and each empty home that an owner bears or, if there is none, for each meter but the owners'.
func equalWeights(meters []Meter) []int64 {
	members, notOwners := make([]int64, len(meters)), make([]int64, len(meters))
	for i := range meters {
		members[i] = mark(meters[i].isMember() || meters[i].isBorne())
		notOwners[i] = mark(!meters[i].Owner)
	}
	return weightsOr(members, weightsOr(notOwners, ones(len(meters))))
}

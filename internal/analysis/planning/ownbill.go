package planning

import (
	"fmt"
	"slices"
	"time"
)

// This file makes a plan's bills the buyer's own. A few typical days, at each step's mean price, show well
// what a battery changes, but miss the bill itself by several percent. So every bill of a plan, with a battery
// or without, is corrected by what those days miss of the recorded bill.

// recordedBills are what all the recorded slots cost without a battery, scaled to a year. They are for energy alone.
type recordedBills struct {
	// shared is behind one connection. own has a meter for each player, at the site's tariff.
	shared float64
	own    []float64
	// atOwnTariffs is for all players together, each with its own meter and tariff.
	atOwnTariffs float64
}

// readBills prices every recorded slot. It fails if a price is missing.
func (r *dayReader) readBills() (*recordedBills, error) {
	table := r.data.Table
	perYear := float64(daysPerYear*r.slotsPerDay()) / float64(r.data.Slots())
	bills := &recordedBills{own: make([]float64, len(r.year.Households))}
	for i := r.data.First; i < r.data.End; i++ {
		at := table.Time(i)
		sitePrice, known := r.data.Tariffs[siteTariff].At(at)
		if !known {
			return nil, noPriceError(at.In(r.cfg.Zone))
		}
		var shared exchange
		for player, own := range r.exchangesIn(i) {
			price := sitePrice
			if player < len(r.cfg.Households) {
				price, known = r.data.Tariffs[r.cfg.Households[player].Tariff].At(at)
			}
			if !known {
				return nil, noPriceError(at.In(r.cfg.Zone))
			}
			bills.own[player] += perYear * own.cost(sitePrice)
			bills.atOwnTariffs += perYear * own.cost(price)
			shared.netKWh += own.netKWh
			shared.twoWayKWh += own.twoWayKWh
		}
		bills.shared += perYear * shared.cost(sitePrice)
	}
	return bills, nil
}

func noPriceError(at time.Time) error {
	return fmt.Errorf("there is no price for %s", at.Format(time.RFC3339))
}

// correction gives what the planned days miss of a meter's recorded bill. The meter is the shared one,
// or one player's own. A year that was not recorded needs no correction.
func (p *Planner) correction(m meter) float64 {
	if p.recorded == nil {
		return 0
	}
	recorded := p.recorded.shared
	if slices.Contains(m, 0) {
		recorded = p.recorded.own[slices.Index(m, 1)]
	}
	return recorded - p.energyBill(m, nil)
}

// ownCorrections gives each player's correction on a meter of its own.
func (p *Planner) ownCorrections() []float64 {
	var corrections []float64
	for _, m := range ownMeters(p.sharedMeter()) {
		corrections = append(corrections, p.correction(m))
	}
	return corrections
}

// sharedCorrections splits the shared meter's correction. Each player has its own, and a part of the rest
// by the size of its bill.
func (p *Planner) sharedCorrections() []float64 {
	own := p.ownCorrections()
	if p.recorded == nil {
		return own
	}
	return inProportion(own, p.correction(p.sharedMeter())-sumOf(own), absolute(p.recorded.own))
}

package backtest

import (
	"math"

	"essd/ledger"
)

// roundWh gives an energy in whole Wh, and what that leaves over.
func roundWh(exactWh float64) (wh ledger.Wh, restWh float64) {
	wh = ledger.Wh(math.Round(exactWh))
	return wh, exactWh - float64(wh)
}

// readings is a slot's energy while it is rounded to whole Wh.
type readings struct {
	// netWh is what passes each household's meter.
	netWh []ledger.Wh
	// roundingWh is what rounding has added to each household's net load, and siteRoundingWh to the site's.
	roundingWh     []float64
	siteRoundingWh float64
}

// readMeters fills a slot with its energy in whole Wh.
func (p *plant) readMeters(slot *ledger.Slot, netKWh []float64, twoWay *twoWayEnergy, arrays []array, runs []batteryRun) {
	r := readings{netWh: make([]ledger.Wh, len(netKWh)), roundingWh: make([]float64, len(netKWh))}
	for h, kWh := range netKWh {
		r.netWh[h], p.carryWh[h] = roundWh(kWh*1e3 + p.carryWh[h])
		r.roundingWh[h] = float64(r.netWh[h]) - kWh*1e3
		r.siteRoundingWh += r.roundingWh[h]
	}
	for n, a := range arrays {
		givenWh, restWh := roundWh(a.givenKWh*1e3 + p.arrayCarryWh[n])
		p.arrayCarryWh[n] = restWh
		r.siteRoundingWh -= float64(givenWh) - a.givenKWh*1e3
		ledger.ShareSolar(slot.Meters, givenWh, a.owners, a.estimated)
	}
	var centralKWh float64
	for i := range p.batteries {
		if p.hosts[i] < 0 {
			centralKWh += p.storedKWh[i]
		}
		if runs[i].batteryEnergy != (batteryEnergy{}) {
			p.readBattery(slot, &r, i, runs[i])
		}
	}
	for h, wh := range r.netWh {
		slot.Meters[h].ImportWh = max(wh, 0)
		slot.Meters[h].ExportWh = max(-wh, 0)
		if twoWay != nil && twoWay.kWh[h] > 0 {
			p.readTwoWay(&slot.Meters[h], h, twoWay.kWh[h])
		}
	}
	slot.Battery.StoredWh = new(ledger.Wh(math.Round(centralKWh * 1e3)))
	slot.DeriveGridFromTotals()
}

// readTwoWay adds to the meter of household h, which has its net energy, what its own batteries leave of the
// energy that goes both ways.
func (p *plant) readTwoWay(m *ledger.Meter, h int, twoWayKWh float64) {
	wh, restWh := roundWh(twoWayKWh*1e3 + p.twoWayCarryWh[h])
	m.TwoWayWh = max(wh, 0)
	p.twoWayCarryWh[h] = restWh + float64(wh-m.TwoWayWh)

	bareNetWh := m.ImportWh - m.ExportWh + m.OwnDischargeWh - m.OwnChargeWh
	importLeftWh := max(bareNetWh, 0) + m.TwoWayWh - m.OwnDischargeWh
	exportLeftWh := max(-bareNetWh, 0) + m.TwoWayWh - m.OwnChargeWh
	leftWh := max(min(importLeftWh, exportLeftWh), 0)
	m.ImportWh += leftWh
	m.ExportWh += leftWh
}

// readBattery adds the energy of battery i to a slot. A running battery takes up the rounding of the
// households that it serves, which would otherwise show as trade with the grid.
func (p *plant) readBattery(slot *ledger.Slot, r *readings, i int, run batteryRun) {
	host := p.hosts[i]
	roundingWh := &r.siteRoundingWh
	servesOnlyItsHost := p.cfg.Individual != nil && p.cfg.Individual.Forbidden
	if servesOnlyItsHost {
		roundingWh = &r.roundingWh[host]
	}
	netDischargeWh, restWh := roundWh((run.dischargeKWh-run.chargeKWh)*1e3 + *roundingWh)
	*roundingWh = restWh
	swingWh, _ := roundWh(min(run.chargeKWh, run.dischargeKWh) * 1e3)
	chargeWh, dischargeWh := max(-netDischargeWh, 0)+swingWh, max(netDischargeWh, 0)+swingWh

	if host < 0 {
		b := &p.batteries[i]
		var peukertLossWh float64
		for _, t := range run.turns {
			peukertLossWh += b.PeukertLossKW(t.powerKW) * t.hours * 1e3
		}
		slot.Battery.Add(b.Battery, p.cfg.Slot, chargeWh, dischargeWh, peukertLossWh)
		return
	}
	r.netWh[host] -= netDischargeWh
	slot.Meters[host].OwnChargeWh += chargeWh
	slot.Meters[host].OwnDischargeWh += dischargeWh
}

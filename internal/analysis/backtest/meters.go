package backtest

import (
	"math"

	"essd/controller"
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
func (p *plant) readMeters(slot *ledger.Slot, netKWh []float64, arrays []array, commands []controller.Command) {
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
		if commands[i].PowerKW != 0 {
			p.readBattery(slot, &r, i, commands[i].PowerKW)
		}
	}
	for h, wh := range r.netWh {
		slot.Meters[h].ImportWh = max(wh, 0)
		slot.Meters[h].ExportWh = max(-wh, 0)
	}
	slot.Battery.StoredWh = new(ledger.Wh(math.Round(centralKWh * 1e3)))
	slot.DeriveGrid(0)
}

// readBattery adds the energy of battery i to a slot. A running battery takes up the rounding of the
// households that it serves, which would otherwise show as trade with the grid.
func (p *plant) readBattery(slot *ledger.Slot, r *readings, i int, powerKW float64) {
	hours := p.cfg.Slot.Hours()
	host := p.hosts[i]
	roundingWh := &r.siteRoundingWh
	servesOnlyItsHost := p.cfg.Individual != nil && p.cfg.Individual.Forbidden
	if servesOnlyItsHost {
		roundingWh = &r.roundingWh[host]
	}
	netDischargeWh, restWh := roundWh(powerKW*hours*1e3 + *roundingWh)
	*roundingWh = restWh
	chargeWh, dischargeWh := max(-netDischargeWh, 0), max(netDischargeWh, 0)

	if host < 0 {
		b := &p.batteries[i]
		peukertLossWh := b.PeukertLossKW(powerKW) * hours * 1e3
		slot.Battery.Add(b.Battery, p.cfg.Slot, chargeWh, dischargeWh, peukertLossWh)
		return
	}
	r.netWh[host] -= netDischargeWh
	slot.Meters[host].OwnChargeWh += chargeWh
	slot.Meters[host].OwnDischargeWh += dischargeWh
}

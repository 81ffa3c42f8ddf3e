package planning

import "essd/controller"

// exchange is the energy that passes a meter in a slot or a step, without a battery.
type exchange struct {
	// netKWh is the import less the export.
	netKWh float64
	// twoWayKWh passes in each direction besides. A supplier bills it, and a battery can save it.
	twoWayKWh float64
}

func (e exchange) importKWh() float64 { return max(e.netKWh, 0) + e.twoWayKWh }

func (e exchange) exportKWh() float64 { return max(-e.netKWh, 0) + e.twoWayKWh }

func (e exchange) cost(price controller.Price) float64 {
	return e.importKWh()*price.Import - e.exportKWh()*price.Export
}

// exchangesIn gives each player's exchange in the recorded slot i. Its part of the arrays meets its import first.
func (r *dayReader) exchangesIn(i int) []exchange {
	table := r.data.Table
	exchanges := make([]exchange, len(r.year.Households))
	for h := range r.cfg.Households {
		exchanges[h] = exchange{netKWh: table.LoadKWh[i][h] - table.SolarKWh[i][h], twoWayKWh: table.TwoWay(i, h)}
	}
	for _, a := range table.Arrays {
		for player, fraction := range r.arrayFractions(a.Owners, table.Time(i)) {
			e := &exchanges[player]
			givenKWh := fraction * (a.SolarKWh[i] - a.LoadKWh[i])
			e.twoWayKWh = min(e.twoWayKWh, max(e.importKWh()-givenKWh, 0))
			e.netKWh -= givenKWh
		}
	}
	return exchanges
}

// slotsOf gives each player's exchange in the slots of a step. It is empty for a day that has only steps.
func (d Day) slotsOf(step int) [][]exchange {
	perStep := len(d.slots) / len(d.SitePrices)
	return d.slots[step*perStep : (step+1)*perStep]
}

// inSlot takes each player's exchange in a slot, and gives the meter's. Neighbours share only their net energy.
func (m meter) inSlot(players []exchange) exchange {
	var sum exchange
	for h, weight := range m {
		if weight != 0 {
			sum.netKWh += weight * players[h].netKWh
			sum.twoWayKWh += weight * players[h].twoWayKWh
		}
	}
	return sum
}

// inStep gives the meter's exchange in a step. One slot's import is not netted against another's export.
func (m meter) inStep(day Day, step int) exchange {
	var importKWh, exportKWh float64
	for _, players := range day.slotsOf(step) {
		slot := m.inSlot(players)
		importKWh += slot.importKWh()
		exportKWh += slot.exportKWh()
	}
	return exchange{netKWh: m.netKWh(day, step), twoWayKWh: min(importKWh, exportKWh)}
}

// importParts gives what each unit of a player's weight adds to the meter's import in a step. For other
// weights, these parts add up to no more than the import.
func (m meter) importParts(day Day, step int) []float64 {
	partsKWh := make([]float64, len(m))
	for _, players := range day.slotsOf(step) {
		imports := m.inSlot(players).netKWh > 0
		for h, player := range players {
			partsKWh[h] += player.twoWayKWh
			if imports {
				partsKWh[h] += player.netKWh
			}
		}
	}
	return partsKWh
}

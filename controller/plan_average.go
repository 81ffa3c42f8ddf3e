package controller

import "slices"

// cells is how finely the mean of several courses is drawn.
const cells = 128

// expectation averages the lots of some courses into one value curve.
type expectation struct {
	windowKWh float64
	courses   int
	// first is kept whole, so that a lone course stays exact.
	first []lot
	// Each cell has the sum of the changes in worth within it, and of the same weighed by the part
	// of the cell that lies beyond them.
	changes, partChanges [cells]float64
}

func (e *expectation) add(lots []lot) {
	if e.courses++; e.courses == 1 {
		e.first = slices.Clone(lots)
	}
	var at, worth float64
	cellsPerKWh := cells / e.windowKWh
	for _, l := range lots {
		cell := min(int(at), cells-1)
		e.changes[cell] += l.worth - worth
		e.partChanges[cell] += (l.worth - worth) * (float64(cell+1) - at)
		at, worth = at+l.kWh*cellsPerKWh, l.worth
	}
}

// lots is the mean of the courses.
func (e *expectation) lots() []lot {
	if e.courses == 1 {
		return e.first
	}
	lots := make([]lot, 0, cells)
	var worth float64
	for cell, change := range e.changes {
		l := lot{e.windowKWh / cells, (worth + e.partChanges[cell]) / float64(e.courses)}
		if n := len(lots); n > 0 && lots[n-1].worth == l.worth {
			lots[n-1].kWh += l.kWh
		} else {
			lots = append(lots, l)
		}
		worth += change
	}
	return lots
}

// curveOf is the worth of a battery's stored energy, where its window is a part of the lots'.
func curveOf(lots []lot, b Battery, part float64) polyline {
	curve := withRoom(len(lots) + 1)
	atKWh, total := b.minKWh(), 0.0
	curve.add(atKWh, total)
	for _, l := range lots {
		atKWh, total = atKWh+l.kWh*part, total+l.kWh*part*l.worth*futureDiscount
		if atKWh > curve.x[len(curve.x)-1]+b.windowKWh()*1e-7 { // closer corners would have only rounding for a slope
			curve.add(atKWh, total)
		}
	}
	return curve
}

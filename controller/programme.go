package controller

import (
	"math"
	"slices"
)

// planLevels is the number of equal steps into which a plan divides the charge window.
const planLevels = 40

// worths is the money that each level of stored energy will save from some time on.
type worths [planLevels + 1]float64

// programme is the dynamic programme over stored energy: it takes worths back by one step.
type programme struct {
	grid            Grid
	limits          allowed
	drain           polyline
	hours, levelKWh float64
	// corners are the moves at which the batteries' losses bend, and wholeMoves those that cross
	// whole levels. Both are in order of power.
	corners, wholeMoves []move
	// open is scratch space.
	open []move
}

// move is a step's battery power, the levels by which it lowers the stock, and what it saves.
type move struct{ powerKW, levels, gain float64 }

func newProgramme(o outlook, hours float64) *programme {
	// The frontier of batteries that could each cross their whole window, in either direction.
	full, empty := bank{slices.Clone(o.bank.members), hours}, bank{slices.Clone(o.bank.members), hours}
	for i, m := range o.bank.members {
		full.members[i].storedKWh, empty.members[i].storedKWh = m.maxKWh(), m.minKWh()
	}
	p := &programme{grid: o.site.Grid, hours: hours, levelKWh: (o.battery.maxKWh() - o.battery.minKWh()) / planLevels}
	for _, half := range []polyline{empty.frontier().drain, full.frontier().drain} {
		for i, powerKW := range half.x {
			p.drain.add(powerKW, half.y[i])
		}
	}
	last := len(p.drain.x) - 1
	p.limits = allowed{lowKW: p.drain.x[0], highKW: p.drain.x[last]}
	for i, powerKW := range p.drain.x { // Peukert's curve has more corners than the levels can show
		m := p.moveAt(powerKW)
		if n := len(p.corners); n == 0 || powerKW <= 0 || p.drain.x[i-1] == 0 || m.levels-p.corners[n-1].levels >= 1 {
			p.corners = append(p.corners, m)
		}
	}
	for levels := -planLevels; levels <= planLevels && last > 0; levels++ {
		if drainKW := float64(levels) * p.levelKWh / hours; drainKW >= p.drain.y[0] && drainKW <= p.drain.y[last] {
			p.wholeMoves = append(p.wholeMoves, move{powerKW: p.drain.inverse().at(drainKW), levels: float64(levels)})
		}
	}
	return p
}

func (p *programme) moveAt(powerKW float64) move {
	return move{powerKW: powerKW, levels: p.drain.at(powerKW) * p.hours / p.levelKWh}
}

// stepBack works out the worths before a step with this price and net load from those after it.
func (p *programme) stepBack(earlier, later *worths, price Price, netKW float64) {
	if !mergeSlopes(earlier, later, p.openMoves(p.corners, price, netKW)) {
		tryAll(earlier, later, p.openMoves(p.wholeMoves, price, netKW))
	}
}

// openMoves prices those of some moves that the grid rules leave open, together with the ends of
// that range and the move that just covers the load, in order of power.
func (p *programme) openMoves(some []move, price Price, netKW float64) []move {
	a := p.grid.narrow(p.limits, siteLoad{netKW: netKW, complete: true})
	// A full or empty battery can always rest, whatever the grid limits ask of it.
	lowKW, highKW := min(a.lowKW, 0), max(a.highKW, 0)
	p.open = append(p.open[:0], p.moveAt(lowKW))
	add := func(m move) {
		if m.powerKW > p.open[len(p.open)-1].powerKW+1e-9 && m.powerKW <= highKW {
			p.open = append(p.open, m)
		}
	}
	covering := p.moveAt(netKW)
	for _, m := range some {
		if netKW < m.powerKW {
			add(covering)
		}
		add(m)
	}
	add(covering)
	add(p.moveAt(highKW))
	for i, m := range p.open {
		p.open[i].gain = p.hours * (price.Cost(netKW) - price.Cost(netKW-m.powerKW))
	}
	return p.open
}

// mergeSlopes is the quick way, for the usual case in which each further level is worth no more
// than the last, both kept and spent: each then goes wherever it is worth most. It reports
// whether that was the case.
func mergeSlopes(earlier, later *worths, moves []move) bool {
	const tolerance = 1e-9
	for i := 2; i <= planLevels; i++ {
		if later[i]-later[i-1] > later[i-1]-later[i-2]+tolerance {
			return false
		}
	}
	// From the emptiest start, which the fullest charge brings to level 0, add stock piece by piece.
	stock, worth := moves[0].levels, moves[0].gain+later[0]
	level, kept := 0, 0
	extend := func(levels, slope float64) {
		for ; level <= planLevels && float64(level) <= stock+levels+tolerance; level++ {
			earlier[level] = worth + (float64(level)-stock)*slope
		}
		stock, worth = stock+levels, worth+levels*slope
	}
	keepWhileBetterThan := func(slope float64) {
		for ; kept < planLevels && later[kept+1]-later[kept] > slope; kept++ {
			extend(1, later[kept+1]-later[kept])
		}
	}
	previous := math.Inf(1)
	for i, m := range moves[1:] {
		levels := m.levels - moves[i].levels
		slope := (m.gain - moves[i].gain) / levels
		if slope > previous+tolerance {
			return false
		}
		keepWhileBetterThan(slope)
		extend(levels, slope)
		previous = slope
	}
	keepWhileBetterThan(math.Inf(-1))
	return true
}

// tryAll tries every move from every level. It is right with negative prices too, and when export
// pays more than import.
func tryAll(earlier, later *worths, moves []move) {
	*earlier = *later
	for _, m := range moves {
		whole := int(math.Ceil(m.levels))
		above := float64(whole) - m.levels // how far above a whole level the move ends
		for to := max(0, -whole); to <= min(planLevels-int(math.Ceil(above)), planLevels-whole); to++ {
			if worth := m.gain + later[to] + above*(later[min(to+1, planLevels)]-later[to]); worth > earlier[to+whole] {
				earlier[to+whole] = worth
			}
		}
	}
}

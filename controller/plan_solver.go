package controller

import (
	"math"
	"slices"
)

// stage is one step of a course of events that a plan reckons with.
type stage struct {
	netKW float64
	bill  bill
	// lowKW and highKW are the battery powers that the grid rules allow. They include rest.
	lowKW, highKW float64
}

// scale makes the stage that of a part of the site.
func (s *stage) scale(by float64) {
	s.netKW, s.lowKW, s.highKW = s.netKW*by, s.lowKW*by, s.highKW*by
	for i := range s.bill {
		s.bill[i].uptoKW *= by
	}
}

// lot is some stored energy of which each kWh has one worth.
type lot struct{ kWh, worth float64 }

// programme is the dynamic programme over stored energy, for one course whose every stage is known.
//
// It is exact, and needs no grid of levels. The worth of the stock is a row of lots, best first.
// A stage adds lots of its own: energy that need not be bought in it, and energy that can be spent
// in it. Going back a stage merges the two rows, and cuts the result to the charge window.
type programme struct {
	legs             []leg
	hours, windowKWh float64

	// lots is the worth of the stock before the first stage, and emptyGain what an empty battery
	// saves from then on.
	lots      []lot
	emptyGain float64
	// choices has each stage's uses of energy, last stage first, and turns where each stage's begin.
	choices []choice
	turns   []turn
	// lots lies in row, and the next row is built in spare.
	row, spare []lot
}

// leg is a stretch of the batteries' power over which their losses and wear are linear.
type leg struct{ fromKW, uptoKW, drainPerKW, wearPerKWh float64 }

// choice is a lot that a stage can use, by raising power by powerKW. It is used as far as the
// stock, with all that the stage could add to it, exceeds the better lots before it.
type choice struct {
	lot
	powerKW, afterKWh float64
}

// turn is where a stage's choices start from: its fullest charge.
type turn struct {
	first              int
	powerKW, chargeKWh float64
}

// newProgramme pools a bank, for stages of its hours. worthPerKWh, a typical worth of stored energy, only weighs their
// losses against their wear.
func newProgramme(b bank, worthPerKWh float64) *programme {
	members, hours := b.members, b.hours
	p := &programme{hours: hours}
	full, empty := bank{slices.Clone(members), hours}, bank{slices.Clone(members), hours}
	for i, m := range members {
		full.members[i].storedKWh, empty.members[i].storedKWh = m.maxKWh(), m.minKWh()
		p.windowKWh += m.windowKWh()
	}
	values := slices.Repeat([]polyline{line(worthPerKWh)}, len(members))
	for _, f := range []frontier{empty.frontier(values, coarseRatio), full.frontier(values, coarseRatio)} {
		for i := 1; i < len(f.drain.x); i++ {
			fromKW, uptoKW := f.drain.x[i-1], f.drain.x[i]
			middleKW := (fromKW + uptoKW) / 2
			p.legs = append(p.legs, leg{fromKW, uptoKW, f.drain.slopeAt(middleKW), f.wear.slopeAt(middleKW)})
		}
	}
	return p
}

// solve goes back through a course, from what stored energy is worth after it.
func (p *programme) solve(course []stage, leftWorthPerKWh float64) {
	p.row = append(p.row[:0], lot{p.windowKWh, leftWorthPerKWh})
	p.lots, p.emptyGain = p.row, 0
	p.choices, p.turns = slices.Grow(p.choices[:0], 4*len(course)), slices.Grow(p.turns[:0], len(course))
	for k := len(course) - 1; k >= 0; k-- {
		p.merge(p.list(&course[k]))
	}
}

// list adds a stage's choices, in order of power.
func (p *programme) list(s *stage) turn {
	t, choices := turn{first: len(p.choices)}, p.choices
	band := len(s.bill) - 1
	for i := range p.legs {
		l := &p.legs[i]
		for atKW, endKW := max(l.fromKW, s.lowKW), min(l.uptoKW, s.highKW); atKW < endKW; {
			for band > 0 && s.netKW-s.bill[band-1].uptoKW <= atKW {
				band--
			}
			nextKW := endKW
			if band > 0 && s.netKW-s.bill[band-1].uptoKW < endKW {
				nextKW = s.netKW - s.bill[band-1].uptoKW
			}
			kWh, worth, powerKW := (nextKW-atKW)*l.drainPerKW*p.hours, (s.bill[band].price-l.wearPerKWh)/l.drainPerKW, nextKW-atKW
			if atKW < 0 {
				t.powerKW, t.chargeKWh, p.emptyGain = t.powerKW-powerKW, t.chargeKWh+kWh, p.emptyGain-kWh*worth
			}
			// At negative prices, or where export pays more than import, a later choice can be
			// the better one. The two then count as one, as if the stage were divided between them.
			for n := len(choices); n > t.first && choices[n-1].worth < worth; n-- {
				last := &choices[n-1]
				kWh, worth, powerKW = last.kWh+kWh, (last.kWh*last.worth+kWh*worth)/(last.kWh+kWh), last.powerKW+powerKW
				choices = choices[:n-1]
			}
			choices, atKW = append(choices, choice{}), nextKW // filled in place, which is much faster than a copy
			c := &choices[len(choices)-1]
			c.kWh, c.worth, c.powerKW = kWh, worth, powerKW
		}
	}
	p.choices, p.turns = choices, append(p.turns, t)
	return t
}

// merge takes the lots back through a stage. The best of them can be had by charging in it, so
// the stock before it is worth what follows those.
func (p *programme) merge(t turn) {
	kept, choices := p.lots, p.choices[t.first:]
	row := slices.Grow(p.spare[:0], len(kept)+len(choices))[:len(kept)+len(choices)]
	n, k, atKWh, endKWh := 0, 0, 0.0, t.chargeKWh+p.windowKWh
	takeBetter := func(worth float64) {
		for ; k < len(kept) && kept[k].worth > worth && atKWh < endKWh; n, k = n+1, k+1 {
			row[n], atKWh = kept[k], atKWh+kept[k].kWh
		}
	}
	for i := range choices {
		c := &choices[i]
		takeBetter(c.worth)
		if c.afterKWh = atKWh; atKWh >= endKWh {
			continue
		}
		if atKWh += c.kWh; n > 0 && row[n-1].worth == c.worth {
			row[n-1].kWh += c.kWh
			continue
		}
		if row[n], n = c.lot, n+1; k < len(kept) && kept[k].worth == c.worth {
			row[n-1].kWh, atKWh, k = c.kWh+kept[k].kWh, atKWh+kept[k].kWh, k+1
		}
	}
	takeBetter(math.Inf(-1))
	if p.spare, p.row, row = p.row, row, row[:n]; atKWh > endKWh {
		row[n-1].kWh -= atKWh - endKWh
	}
	for chargeKWh := t.chargeKWh; chargeKWh > 0 && len(row) > 0; row = row[1:] {
		if row[0].kWh > chargeKWh {
			p.emptyGain, row[0].kWh = p.emptyGain+chargeKWh*row[0].worth, row[0].kWh-chargeKWh
			break
		}
		p.emptyGain, chargeKWh = p.emptyGain+row[0].kWh*row[0].worth, chargeKWh-row[0].kWh
	}
	p.lots = row
}

// gain is what the solved course saves, from a stock above the bottom of the window.
func (p *programme) gain(stockKWh float64) float64 {
	gain := p.emptyGain
	for _, l := range p.lots {
		gain, stockKWh = gain+clamp(stockKWh, 0, l.kWh)*l.worth, stockKWh-l.kWh
	}
	return gain
}

// schedule writes the best power for each stage of the solved course, from a stock.
func (p *programme) schedule(powersKW []float64, stockKWh float64) {
	end := len(p.choices)
	for k := range powersKW {
		t := p.turns[len(p.turns)-1-k]
		reachKWh := stockKWh + t.chargeKWh
		powersKW[k], stockKWh = t.powerKW, reachKWh
		for _, c := range p.choices[t.first:end] {
			usedKWh := clamp(reachKWh-c.afterKWh, 0, c.kWh)
			powersKW[k], stockKWh = powersKW[k]+c.powerKW*usedKWh/c.kWh, stockKWh-usedKWh
		}
		end = t.first
	}
}

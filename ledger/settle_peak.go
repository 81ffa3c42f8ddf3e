package ledger

import "maps"

// peak is the highest mean import over a slot, in one calendar month.
type peak struct {
	// slotWh has each slot's import, since a correction can lower the highest.
	slotWh map[span]int64
	kW     float64
}

// span is a slot's bounds in Unix seconds.
type span [2]int64

func (e *Entry) span() span { return span{e.start.Unix(), e.end.Unix()} }

func (s span) meanKW(wh int64) float64 { return float64(wh) * 3.6 / float64(s[1]-s[0]) }

func newPeak() peak { return peak{slotWh: map[span]int64{}} }

func (p peak) clone() peak { return peak{slotWh: maps.Clone(p.slotWh), kW: p.kW} }

// after is the peak once a slot's import has changed by so much.
func (p peak) after(slot span, changeWh int64) (kW float64) {
	kW = max(slot.meanKW(p.slotWh[slot]+changeWh), 0)
	if changeWh >= 0 || slot.meanKW(p.slotWh[slot]) < p.kW {
		return max(kW, p.kW)
	}
	for other, wh := range p.slotWh {
		if other != slot {
			kW = max(kW, other.meanKW(wh))
		}
	}
	return kW
}

func (p *peak) add(slot span, changeWh int64) {
	p.kW = p.after(slot, changeWh)
	p.slotWh[slot] += changeWh
}

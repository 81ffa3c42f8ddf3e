package curtail

import (
	"time"

	"essd/controller"
)

// limit is a limit on all panels together.
type limit struct {
	maxW  float64
	cause controller.Limit
	// freeW is what the panels gave when they were last not held back.
	freeW float64
	// boundAt is when their output was last at the limit, and at the time of the last tick.
	boundAt, at time.Time
}

// binds reports whether the panels give about all that they may.
func (l *Limiter) binds() bool {
	if l.limit == nil {
		return false
	}
	nearLimitW := max(l.limit.maxW-l.total.marginW(), l.total.leastW()/2)
	return l.total.solarW >= nearLimitW
}

// decide lowers the limit only while the site exports too much. Otherwise the limit would follow
// the output down behind every cloud, and hold the panels there.
//
// The balance is: export = solar power - load - the batteries' charge. So the panels may give the
// export limit plus the load plus that charge.
func (l *Limiter) decide(n Need, now time.Time) {
	onlyForPrice := n.Export.Cause == controller.LimitNegativePrice
	if n.LoadUnknown && onlyForPrice && l.binds() {
		return // only money is at stake, and the last limit is the best guess
	}
	if n.LoadUnknown && !onlyForPrice { // a grid limit must hold even with no load at all
		l.load = grossLoad{}
		n.NetW = -l.total.solarW
		n.BehindMetersW = 0
	}
	meteredW := n.NetW - n.BehindMetersW
	outputW := l.total.solarW + n.BehindMetersW
	loadW := l.load.estimate(meteredW, outputW, n.Lag, now)
	roomW := 1e3*n.Export.KW + n.chargeW()
	allowedW := max(loadW+roomW, l.total.leastW())
	excessW := -n.NetW - roomW
	exportsTooMuch := excessW > l.total.marginW()/4 && allowedW < l.total.solarW
	l.notePeak(now)

	switch {
	case exportsTooMuch && l.limit == nil:
		l.limit = &limit{maxW: allowedW, freeW: l.peakW, boundAt: now, at: now}
	case exportsTooMuch:
		l.limit.maxW = allowedW
	case l.limit == nil:
		return
	case now.Sub(l.limit.boundAt).Abs() >= liftAfter || allowedW >= l.total.ratedW:
		l.limit = nil
		return
	default:
		l.limit.maxW = max(l.limit.maxW, allowedW)
	}
	l.limit.cause = n.Export.Cause
}

// chargeW returns the batteries' net charge. Discharge does not count: solar power should take its
// place, and not yield to it.
func (n Need) chargeW() float64 {
	var dischargeW float64
	for _, w := range n.BatteryW {
		dischargeW += w
	}
	return max(-dischargeW, 0)
}

// notePeak keeps the panels' recent peak, since a hybrid whose cells have just filled may have turned
// them down before a limit begins.
func (l *Limiter) notePeak(now time.Time) {
	if l.total.solarW >= l.peakW || now.Sub(l.peakAt).Abs() > liftAfter {
		l.peakW, l.peakAt = l.total.solarW, now
	}
}

// shareW is the AC output that an inverter may have. The limit is shared by present output, so that
// an array in the shade does not waste a part of it, and a little by rating, so that one can start.
func (l *Limiter) shareW(i *inverter, n Need) float64 {
	if !i.usable() {
		return 0
	}
	ownWeightW := i.solarW() + startShare*i.reading.RatedW
	allWeightsW := l.total.solarW + startShare*l.total.ratedW
	outputW := ownWeightW / allWeightsW * l.limit.maxW
	if i.Battery != NoBattery {
		outputW += n.BatteryW[i.Battery]
	}
	return max(outputW, 0)
}

// countCurtailed returns the energy held back since the last tick, and notes whether the limit
// binds. It takes the sun to have stayed as it was when the panels were last free.
func (l *Limiter) countCurtailed(now time.Time) (curtailedWh float64) {
	if l.limit == nil || l.total.ratedW == 0 {
		return 0
	}
	since := now.Sub(l.limit.at)
	l.limit.at = now
	if l.binds() {
		l.limit.boundAt = now
	} else if now.Sub(l.limit.boundAt) >= liftAfter/2 { // a briefer dip may be the inverter's own doing
		l.limit.freeW = l.total.solarW
	}
	l.limit.freeW = max(l.limit.freeW, l.total.solarW)
	if since < 0 || since > longestGap {
		return 0
	}
	return (l.limit.freeW - l.total.solarW) * since.Hours()
}

package controller

import (
	"math"
	"time"
)

const (
	// freshLoadAge is how old a reading may be for the batteries to use a grid limit to the full.
	freshLoadAge = 5 * time.Second
	// minMarginShare is the part of a grid limit that is kept back for older readings, even at a
	// site whose load has been steady so far.
	minMarginShare = 0.1
	// swingHalfLife is how soon a swing of the load is half forgotten.
	swingHalfLife = 3 * time.Hour
	// minSwingWindow is the shortest time over which swings are measured, and ages remembered.
	minSwingWindow = time.Minute
)

// loadCertainty is how well the site's load is known.
type loadCertainty struct {
	// complete is false while a meter is silent. Nothing then bounds the load that it does not show.
	complete bool
	margin   loadMargin
	dispute  disputeRange
}

// observeCertainty returns how well the site's load is known. A complete load also teaches the swing tracker.
func (c *Controller) observeCertainty(s Snapshot, groups []groupState) loadCertainty {
	certainty := loadCertainty{
		complete: true,
		dispute:  groups[0].load.dispute, // a site with a grid meter is one group
	}
	for _, group := range groups {
		if !group.load.complete {
			certainty.complete = false
		}
	}
	if certainty.complete {
		load := siteNetKW(groups)
		certainty.margin = c.swings.observe(s.Time, load.Value, load.Age)
	}
	certainty.margin.strayKW = strayKW(s.Batteries)
	return certainty
}

// loadMargin is how far a site's load may have moved since its meters reported.
type loadMargin struct {
	// aged is false while all readings are fresh. Nothing is kept back for swings then.
	aged           bool
	riseKW, fallKW float64
	// strayKW is what resting batteries may take unasked, however fresh the readings are.
	strayKW float64
}

// importKW returns what to keep back of an import limit.
func (m loadMargin) importKW(limitKW float64) float64 {
	return m.forSwingKW(limitKW, m.riseKW) + m.strayKW
}

// exportKW returns what to keep back of an export limit.
func (m loadMargin) exportKW(limitKW float64) float64 { return m.forSwingKW(limitKW, m.fallKW) }

// phaseKW returns what to keep back of one phase's limit. A rise that is larger than one appliance
// can make is taken to be spread over all three phases.
func (m loadMargin) phaseKW(limitKW float64) float64 {
	const singlePhaseKW = 4.6 // 20 A, the most that many grid codes allow on one phase
	phaseRiseKW := min(m.riseKW, max(m.riseKW/3, singlePhaseKW))
	return m.forSwingKW(limitKW, phaseRiseKW)
}

// forSwingKW returns what to keep back of a limit, for a swing of the load towards it.
func (m loadMargin) forSwingKW(limitKW, swingKW float64) float64 {
	if !m.aged {
		return 0
	}
	return max(swingKW, minMarginShare*limitKW)
}

// strayKW adds up what the batteries may take unasked. A lone battery needs no room for that, since
// it strays only while it rests.
func strayKW(batteries []BatteryState) float64 {
	if len(batteries) == 1 {
		return 0
	}
	var totalKW float64
	for _, b := range batteries {
		totalKW += b.StrayChargeKW
	}
	return totalKW
}

// swingTracker learns a site's margin from its own load. It goes by the oldest reading of late, not
// of the moment, so that the batteries' power does not pulse with the meters' messages.
type swingTracker struct {
	observedAt     time.Time
	riseKW, fallKW float64
	// current and previous together always cover a whole window.
	current, previous loadExtremes
	currentSince      time.Time
}

// loadExtremes are the lowest and highest load, and the oldest reading, in a stretch of time.
type loadExtremes struct {
	lowKW, highKW float64
	oldest        time.Duration
}

func (e loadExtremes) union(other loadExtremes) loadExtremes {
	return loadExtremes{
		lowKW:  min(e.lowKW, other.lowKW),
		highKW: max(e.highKW, other.highKW),
		oldest: max(e.oldest, other.oldest),
	}
}

// observe takes a load of which every part is known, and returns the margin for it.
func (t *swingTracker) observe(now time.Time, netKW float64, age time.Duration) loadMargin {
	sample := loadExtremes{lowKW: netKW, highKW: netKW, oldest: age}
	window := max(minSwingWindow, t.current.oldest, t.previous.oldest)
	switch {
	case t.observedAt.IsZero() || now.Before(t.observedAt):
		*t = swingTracker{observedAt: now, current: sample, previous: sample, currentSince: now}
	case now.Sub(t.currentSince) >= window:
		t.previous = t.current
		t.current = sample
		t.currentSince = now
	default:
		t.current = t.current.union(sample)
	}

	recent := t.current.union(t.previous)
	remembered := math.Exp2(-now.Sub(t.observedAt).Hours() / swingHalfLife.Hours())
	t.observedAt = now
	t.riseKW = max(remembered*t.riseKW, netKW-recent.lowKW)
	t.fallKW = max(remembered*t.fallKW, recent.highKW-netKW)
	return loadMargin{aged: recent.oldest >= freshLoadAge, riseKW: t.riseKW, fallKW: t.fallKW}
}

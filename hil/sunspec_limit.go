package hil

import (
	"math"
	"time"
)

// limitable is hardware whose AC output can be capped. Its functions run with the device locked.
type limitable struct {
	ratedW float64
	now    func() time.Time
	limit  func(maxW float64, revertAfter time.Duration)
	lift   func()
	// hasTimer says whether it has a time-out for a limit at present.
	hasTimer func() bool
}

// limitable is the inverter of a battery.
func (b *Battery) limitable() limitable {
	return limitable{
		ratedW:   b.maxOutputW(),
		now:      func() time.Time { return b.at },
		limit:    b.limitOutput,
		lift:     b.liftOutputLimit,
		hasTimer: func() bool { return !b.faults.has(b.at, NoTimer) },
	}
}

// limitable is the solar inverter that a device without a battery measures.
func (d *Device) limitable(ratedW float64) limitable {
	return limitable{
		ratedW:   ratedW,
		now:      d.Now,
		limit:    func(maxW float64, revertAfter time.Duration) { d.Gauge.Limit(d.Now(), maxW, revertAfter) },
		lift:     func() { d.Gauge.Lift(d.Now()) },
		hasTimer: func() bool { return !d.Faults.has(d.Now(), NoTimer) },
	}
}

// limitRegisters are those of an output limit. Percentages are in hundredths.
type limitRegisters struct {
	limitable
	enabled, percent, seconds    float64
	revertEnabled, revertPercent float64
	// revertAt is when the revert values take over, or zero for never.
	revertAt time.Time
}

// wholeRating is 100%, in hundredths of a percent.
const wholeRating = 1e4

// newLimitRegisters makes the registers of an output limit, and has the device carry out their time-out before each request.
func (d *Device) newLimitRegisters(hardware limitable) *limitRegisters {
	r := &limitRegisters{limitable: hardware, percent: wholeRating, revertPercent: wholeRating}
	d.beforeRequest = r.expire
	return r
}

func (r *limitRegisters) limitW() float64 { return r.ratedW * r.percent / wholeRating }

// expire puts the revert values in place, once the time-out has passed. The hardware has ended the
// limit on time, and takes up one that follows only now.
func (r *limitRegisters) expire() {
	if r.revertAt.IsZero() || r.now().Before(r.revertAt) {
		return
	}
	r.revertAt = time.Time{}
	r.enabled = r.revertEnabled
	if r.enabled == 1 {
		r.percent = r.revertPercent
		r.limit(r.limitW(), 0)
	}
}

// apply hands the registers to the hardware, and restarts the time-out.
func (r *limitRegisters) apply() {
	r.revertAt = time.Time{}
	if r.enabled != 1 {
		r.lift()
		return
	}
	var revertAfter time.Duration
	if r.hasTimer() && r.seconds > 0 {
		revertAfter = time.Duration(r.seconds) * time.Second
		r.revertAt = r.now().Add(revertAfter)
	}
	r.limit(r.limitW(), revertAfter)
}

// timer is the point of the time-out. Its mark for "not implemented" has all bits set.
func (r *limitRegisters) timer(name string, offset, words int) point {
	shown := func() float64 {
		if !r.hasTimer() {
			return math.Exp2(float64(16*words)) - 1
		}
		return r.seconds
	}
	return live(name, offset, words, shown).writable(&r.seconds, r.apply).within(0, 28800).inFlash()
}

// points704 are the limit's points in model 704.
func (r *limitRegisters) points704() []point {
	return []point{
		live("WMaxLimPctEna", 14, 1, nil).writable(&r.enabled, r.apply).oneOf(0, 1),
		live("WMaxLimPct", 15, 1, nil).writable(&r.percent, r.apply).within(0, wholeRating),
		live("WMaxLimPctRvrt", 16, 1, nil).writable(&r.revertPercent, noEffectYet).within(0, wholeRating).inFlash(),
		live("WMaxLimPctEnaRvrt", 17, 1, nil).writable(&r.revertEnabled, noEffectYet).oneOf(0, 1).inFlash(),
		r.timer("WMaxLimPctRvrtTms", 18, 2),
		fixed("WMaxLimPct_SF", 54, -2),
	}
}

// model123 is model 123, with the limit. afterPercent is called after each write of the percentage.
func (r *limitRegisters) model123(afterPercent func()) model {
	return model{id: 123, length: 24, signed: []span{{10, 10}, {15, 17}, {23, 25}}, points: []point{
		live("WMaxLimPct", 5, 1, nil).writable(&r.percent, afterPercent).within(0, wholeRating),
		r.timer("WMaxLimPct_RvrtTms", 7, 1),
		live("WMaxLim_Ena", 9, 1, nil).writable(&r.enabled, r.apply).oneOf(0, 1),
		fixed("WMaxLimPct_SF", 23, -2),
	}}
}

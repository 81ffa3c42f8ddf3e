package hil

import "time"

// The bits of StorCtl_Mod.
const (
	limitsCharging    = 1 << 0
	limitsDischarging = 1 << 1
	limitsBoth        = limitsCharging | limitsDischarging
)

// storageControl has the registers of model 124, as Fronius reads that model: they set a range of
// power. Left to itself the battery would rest, so it runs at the end of the range that is nearest to zero.
type storageControl struct {
	battery *Battery
	mode    float64
	// The rates are in hundredths of a percent of the rating. A negative one forces the other direction.
	chargeRate, dischargeRate float64
	gridCharging              float64
	timeoutSeconds            float64
}

func newStorageControl(b *Battery) *storageControl {
	return &storageControl{battery: b, chargeRate: wholeRating, dischargeRate: wholeRating}
}

// model is model 124.
func (c *storageControl) model(hasTimer bool) model {
	b := c.battery
	power := scaleFor(b.ratedW(), maxUnsigned)
	m := model{id: 124, length: 24, signed: []span{{18, 25}}, points: []point{
		fixed("WChaMax", 2, power.counts(b.ratedW())),
		u16(5, c.shownMode).named("StorCtl_Mod").writable(&c.mode, c.apply).within(0, limitsBoth),
		live("ChaState", 8, 1, b.socIn(1e4, 0xFFFF)),
		i16(12, nil).named("OutWRte").writable(&c.dischargeRate, c.reapply).within(-wholeRating, wholeRating),
		i16(13, nil).named("InWRte").writable(&c.chargeRate, c.reapply).within(-wholeRating, wholeRating),
		u16(17, nil).named("ChaGriSet").writable(&c.gridCharging, c.reapply).oneOf(0, 1).inFlash(),
		fixed("WChaMax_SF", 18, power.exponent),
		fixed("ChaState_SF", 22, -2),
		fixed("InOutWRte_SF", 25, -2),
	}}
	if hasTimer {
		shownSeconds := b.duringFault(NoTimer, 0xFFFF, func() float64 { return c.timeoutSeconds })
		timer := u16(15, shownSeconds).named("InOutWRte_RvrtTms").writable(&c.timeoutSeconds, c.reapply).inFlash()
		m.points = append(m.points, timer)
	}
	return m
}

func (c *storageControl) shownMode() float64 { return c.battery.whileControlled(c.mode, 0) }

// rangeIsValid says whether the two rates leave any power between them.
func (c *storageControl) rangeIsValid() bool {
	return c.mode != limitsBoth || -c.chargeRate <= c.dischargeRate
}

// apply hands the registers to the battery, and restarts the time-out.
func (c *storageControl) apply() {
	b := c.battery
	var powerW float64
	if int(c.mode)&limitsCharging != 0 {
		lowestW := -c.chargeRate / wholeRating * b.ratedW()
		powerW = max(powerW, lowestW)
	}
	if int(c.mode)&limitsDischarging != 0 {
		highestW := c.dischargeRate / wholeRating * b.ratedW()
		powerW = min(powerW, highestW)
	}
	if c.gridCharging == 0 {
		powerW = max(powerW, -b.spec.SolarW)
	}
	b.setCommand(c.mode != 0, powerW)
	b.revertAfter = time.Duration(c.timeoutSeconds) * time.Second
	b.restartTimer()
}

// reapply is apply for a write that does not bring back a mode that has ended.
func (c *storageControl) reapply() {
	c.mode = c.shownMode()
	c.apply()
}

// batteryModel is model 802.
func (b *Battery) batteryModel() model {
	const connected, fault = 3, 99
	power := scaleFor(b.ratedW(), maxSigned)
	energy := scaleFor(b.spec.CapacityWh, maxUnsigned)
	return model{id: 802, length: 62, signed: []span{{44, 44}, {49, 49}, {52, 63}}, points: []point{
		fixed("WHRtg", 3, energy.counts(b.spec.CapacityWh)),
		fixed("WChaRteMax", 4, power.counts(b.spec.MaxChargeW)),
		fixed("WDisChaRteMax", 5, power.counts(b.spec.MaxDischargeW)),
		live("SoC", 11, 1, b.socIn(1e3, 0xFFFF)),
		live("SoH", 13, 1, b.healthIn(1e3)),
		fixed("LocRemCtl", 17, 0),
		live("State", 22, 1, b.duringFault(InverterFault, fault, constant(connected))),
		live("W", 47, 1, power.of(b.terminalsW)),
		fixed("WHRtg_SF", 53, energy.exponent),
		fixed("WChaDisChaMax_SF", 54, power.exponent),
		fixed("SoC_SF", 56, -1),
		fixed("SoH_SF", 58, -1),
		fixed("W_SF", 63, power.exponent),
	}}
}

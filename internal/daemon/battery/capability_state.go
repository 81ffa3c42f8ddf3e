package battery

import (
	"math"
	"time"

	"essd/controller"
)

// state is the capability as the controller takes it.
func (c *capability) state(now time.Time) controller.BatteryState {
	dischargeW := min(c.discharge.limitW(), c.outputRoomW())
	s := controller.BatteryState{
		MaxChargeKW:       kilowatts(c.charge.limitW()),
		MaxDischargeKW:    kilowatts(dischargeW),
		ExpectedCharge:    c.expectedCharge(now),
		ExpectedDischarge: c.expectedDischarge(now),
		Health:            controller.Measurement{Value: c.health.accepted, Known: c.health.accepted > 0},
		FloorKWh:          controller.Measurement{Value: c.floor.soc * c.capacityKWh(), Known: c.floor.soc > 0},
		ProbeChargeKW:     c.charge.probeW() / 1e3,
		ProbeDischargeKW:  min(c.dischargeProbeW(now), c.outputRoomW()-dischargeW) / 1e3,
		Fill:              c.fill(),
		TopUpKW:           c.topUpW(now) / 1e3,
	}
	s.ExpectedCharge.ByHourKW = c.dailyCharge.limitKW
	if c.hasPanels && !math.IsInf(c.maxOutputW, 1) {
		s.StrayChargeKW = hybridTrialShare * c.maxOutputW / 1e3
	}
	if c.pendingTest != nil {
		way := -directionOf(c.pendingTest.refusal.askedW)
		s.TestKW = way.along(min(c.scale.stepW, c.side(way).ratedW)) / 1e3
	}
	return s
}

// dischargeProbeW probes a floor only now and then, since a battery may rest on it for days.
func (c *capability) dischargeProbeW(now time.Time) float64 {
	switch {
	case !c.floor.reached(c.soc):
		return c.discharge.probeW()
	case c.floor.dueForProbe(now):
		return max(c.discharge.probeW(), min(c.scale.stepW, c.discharge.reportedW))
	}
	return 0
}

func (c *capability) expectedCharge(now time.Time) controller.ExpectedLimit {
	limitW := c.charge.limitW()
	switch {
	case c.soc >= fullSoC, c.soc >= nearlyFull && limitW <= c.scale.noiseW:
		return c.charge.lasting.expected(now, c.charge.ratedW)
	case c.soc >= taperSoC && limitW < c.charge.lasting.powerW-c.scale.noiseW:
		return brief(limitW, now)
	}
	return c.charge.expected(now, c.scale.noiseW)
}

func (c *capability) expectedDischarge(now time.Time) controller.ExpectedLimit {
	if c.nearFloor() {
		return c.discharge.lasting.expected(now, c.discharge.ratedW)
	}
	expected := c.discharge.expected(now, c.scale.noiseW)
	if expected.FadedBy.IsZero() && c.outputRoomW() < c.discharge.ratedW*(1-gainError) {
		return brief(c.outputRoomW(), now)
	}
	return expected
}

// topUpW is what to offer a battery that shows as full. The offer starts small and doubles while the
// cells take it: a hybrid meets a charge that its cells refuse by turning its panels down.
func (c *capability) topUpW(now time.Time) float64 {
	switch c.fill() {
	case controller.FillShown:
		if c.charge.seen != nil {
			return c.charge.limitW() + c.charge.probeW()
		}
		return min(max(-2*c.powerW, c.scale.stepW), c.charge.reportedW)
	case controller.FillComplete:
		if now.Sub(now.Truncate(probeEvery)) < probeTime {
			return c.charge.limitW() + c.charge.probeW()
		}
	case controller.FillUnknown:
	}
	return 0
}

func (c *capability) fill() controller.Fill {
	switch {
	case c.soc >= completeSoC && c.charge.limitW() <= c.scale.noiseW:
		return controller.FillComplete
	case c.soc >= fullSoC:
		return controller.FillShown
	}
	return controller.FillUnknown
}

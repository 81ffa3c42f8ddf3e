package battery

import (
	"cmp"
	"fmt"
	"time"

	"essd/drivers"
	"essd/telemetry"
)

// Status is one battery at the last tick. A field that is nil is unknown.
type Status struct {
	ID       string             `json:"id"`
	SoC      *float64           `json:"soc"`
	PowerW   *float64           `json:"power_w"`
	Setpoint telemetry.Setpoint `json:"setpoint"`
	// Writes counts the Modbus writes since essd started, and Errors the calls that failed.
	Writes uint64 `json:"writes"`
	Errors uint64 `json:"errors"`

	// CapacityKWh is the configured capacity times Health, where the device reports that.
	CapacityKWh float64  `json:"capacity_kwh"`
	Health      *float64 `json:"health"`
	// Charge and Discharge are what the battery can do now.
	Charge    *Limit `json:"charge"`
	Discharge *Limit `json:"discharge"`
	// FloorSoC is nil unless the device has been seen to keep a floor of its own.
	FloorSoC *float64 `json:"floor_soc"`
	Island   bool     `json:"island"`
	// Remarks say in words how the battery differs from its configuration.
	Remarks []string `json:"remarks"`
	// Alarm is empty unless the battery needs a person's attention.
	Alarm string `json:"-"`
	// LeftAlone marks an observed battery that essd would not command, and LeftAloneFor says why.
	LeftAlone    bool   `json:"-"`
	LeftAloneFor string `json:"-"`
}

// HasCommand reports whether the setpoint has a power. In observe mode that power is not sent.
func (s Status) HasCommand() bool {
	if s.Setpoint.State == telemetry.Observing {
		return !s.LeftAlone
	}
	return s.Setpoint.State == telemetry.Controlled
}

// WhyNoCommand returns the reason for a setpoint that has no power.
func (s Status) WhyNoCommand() string {
	if s.LeftAlone {
		return s.LeftAloneFor
	}
	return s.Setpoint.Reason
}

// Limit is the most that a battery can do in one direction.
type Limit struct {
	MaxW   float64 `json:"max_w"`
	Source Source  `json:"source"`
}

// Source says how a [Limit] is known.
type Source string

const (
	// Configured is the rating in the configuration.
	Configured Source = "configured"
	// Reported is a limit in one of the device's registers.
	Reported Source = "reported"
	// Seen is what the device gave when it was told more.
	Seen Source = "seen"
	// SharedWithSolar is what a hybrid's panels leave of the inverter's AC limit.
	SharedWithSolar Source = "shared-with-solar"
)

// Status gives the battery as of the last [Supervisor.Command].
func (s *Supervisor) Status() Status {
	now := s.Now()
	c := &s.capability
	status := Status{
		ID:           s.Battery.ID,
		Setpoint:     s.setpoint,
		Writes:       s.reading.Writes,
		Errors:       s.failedCalls,
		CapacityKWh:  c.capacityKWh(),
		Island:       s.islanded(now),
		Remarks:      []string{},
		Alarm:        s.alarm(now),
		LeftAlone:    s.leftAlone,
		LeftAloneFor: s.leftAloneFor,
	}
	if c.health.accepted > 0 {
		status.Health = new(c.health.accepted)
	}
	if c.floor.soc > 0 {
		status.FloorSoC = new(c.floor.soc)
	}
	if s.unreachable(now).exists() {
		return status
	}
	status.SoC, status.PowerW = s.reading.SoC, s.reading.PowerW
	status.Charge, status.Discharge = c.charge.limit(), c.discharge.limit()
	if roomW := c.outputRoomW(); roomW < status.Discharge.MaxW {
		status.Discharge = &Limit{roomW, SharedWithSolar}
	}
	status.Remarks = s.remarks(status)
	return status
}

func (s *side) limit() *Limit {
	limitW := s.limitW()
	switch {
	case limitW < s.reportedW:
		return &Limit{limitW, Seen}
	case limitW < s.ratedW:
		return &Limit{limitW, Reported}
	}
	return &Limit{s.ratedW, Configured}
}

func (s *Supervisor) remarks(status Status) []string {
	c := &s.capability
	remarks := []string{}
	if status.Charge.Source != Configured {
		remarks = append(remarks, status.Charge.describe("charge", c.charge.ratedW))
	}
	atFloor := c.floor.reached(c.soc) && status.Discharge.MaxW == 0
	if status.Discharge.Source != Configured && !atFloor {
		remarks = append(remarks, status.Discharge.describe("discharge", c.discharge.ratedW))
	}
	if jump := s.soc.jump; jump != nil {
		remarks = append(remarks, fmt.Sprintf("its state of charge has jumped from %.0f%% to %.0f%%; the accounts wait for further readings",
			100*s.soc.accepted.soc, 100*jump.firstSoC))
	}
	if c.floor.soc > 0 {
		remarks = append(remarks, fmt.Sprintf("the device keeps a floor of its own at %.0f%%, above min_soc", 100*c.floor.soc))
	}
	if h := status.Health; h != nil && *h < 1-healthStep {
		remarks = append(remarks, fmt.Sprintf("its health is %.0f%%, so it holds %.1f of the configured %g kWh",
			100**h, status.CapacityKWh, c.battery.CapacityKWh))
	}
	return remarks
}

func (l Limit) describe(verb string, ratedW float64) string {
	text := fmt.Sprintf("it can %s at %.1f of its %g kW", verb, l.MaxW/1e3, ratedW/1e3)
	switch l.Source {
	case Reported:
		return text + ", by the device's own limit"
	case SharedWithSolar:
		return text + ", since the panels use the rest of the inverter"
	default:
		return text + ", by what it does when told more; cold, hot, nearly full or nearly empty cells do that"
	}
}

// alarm is the most urgent thing that is wrong with the battery.
func (s *Supervisor) alarm(now time.Time) string {
	unreachable := s.unreachable(now)
	switch {
	case unreachable.exists() && s.islanded(now):
		return powerCut
	case unreachable.kind == notYetRead:
		return ""
	case unreachable.exists():
		return unreachable.reason
	case s.setpoint.State == telemetry.Releasing && s.releaseError != nil:
		return s.setpoint.Reason + "; cannot release the device: " + s.releaseError.Error()
	}
	return cmp.Or(
		s.unusable(now).reason,
		s.commandError(),
		s.standby.alarm(),
		s.suspension.alarm,
		s.capability.untestedAlarm(now),
		s.capability.warnings.alarm(),
		s.driverWarning(),
	)
}

// untestedAlarm is empty unless the device refuses a direction for no evident reason, and nothing
// has shown that it obeys at all.
func (c *capability) untestedAlarm(now time.Time) string {
	t := c.pendingTest
	switch {
	case t == nil || now.Sub(t.since) < testTime:
		return ""
	case t.refusal.askedW < 0:
		return fmt.Sprintf("the device took nothing for a command of %.0f W; either its cells refuse charge, as frozen ones do, or it ignores essd",
			t.refusal.askedW)
	case c.soc > maxFloorSoC:
		return fmt.Sprintf("the device gave nothing for a command of %.0f W; either its cells refuse to discharge, or it ignores essd",
			t.refusal.askedW)
	}
	return ""
}

// driverWarning returns a risk that the driver names, unless the operator has accepted it or it cannot arise.
func (s *Supervisor) driverWarning() string {
	accepted := s.Battery.NoTimeout && s.reading.Caution == drivers.NoTimeout
	if s.Observe || accepted {
		return ""
	}
	return s.reading.Caution
}

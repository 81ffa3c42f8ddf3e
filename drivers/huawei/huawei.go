// Package huawei drives a Huawei SUN2000 inverter with LUNA2000 batteries over Modbus, through its
// forced charge and discharge. [New] makes a [drivers.Battery], and [GridMeter] reads the inverter's
// grid meter.
//
// The inverter needs pauses after connecting and between requests, which slow down every device that
// shares its connection. Its time-out for commands counts in whole minutes.
//
// The driver reports a fault if the battery is offline or faulty (37762), or if the inverter has shut down
// (32089). A forced command may turn the panels down, so the driver warns if the solar power falls that way
// within 30 s of its taking control.
//
// The driver also reads these registers, and works without any that the firmware refuses:
//
//   - 32089 is 0x0203 in an island. Bit 0 of 32003 shows one too, while the inverter runs.
//   - 38230 to 38440 hold the health of up to six packs, of which the driver takes the mean.
//   - 32064 holds the solar power, and 30075 the AC limit.
package huawei

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

var dialect = drivers.Dialect{
	Timeout: 10 * time.Second, AfterConnect: 1500 * time.Millisecond, BetweenRequests: 50 * time.Millisecond,
	MaxRead: 64, MaxGap: 16, SingleWrites: true,
}

var (
	maxCharge    = drivers.Register{Address: 37046, Format: drivers.Uint32, Fixed: true}
	maxDischarge = drivers.Register{Address: 37048, Format: drivers.Uint32, Fixed: true}
	capacity     = drivers.Register{Address: 37758, Format: drivers.Uint32}
	percent      = drivers.Register{Address: 37760, Scale: 0.1}
	status       = drivers.Register{Address: 37762}
	power        = drivers.Register{Address: 37765, Format: drivers.Int32, Scale: -1}
	charged      = drivers.Register{Address: 37780, Format: drivers.Uint32, Scale: 10}
	discharged   = drivers.Register{Address: 37782, Format: drivers.Uint32, Scale: 10}

	maxOutput    = drivers.Register{Address: 30075, Format: drivers.Uint32, Optional: true, Fixed: true}
	gridState    = drivers.Register{Address: 32003, Format: drivers.Uint32, Optional: true}
	solarPower   = drivers.Register{Address: 32064, Format: drivers.Int32, Optional: true}
	deviceStatus = drivers.Register{Address: 32089, Optional: true}
	// packHealth is that of the three packs of each storage unit. Huawei does not document it.
	packHealth = []drivers.Register{
		{Address: 38230, Scale: 0.1, Optional: true},
		{Address: 38272, Scale: 0.1, Optional: true},
		{Address: 38314, Scale: 0.1, Optional: true},
		{Address: 38356, Scale: 0.1, Optional: true},
		{Address: 38398, Scale: 0.1, Optional: true},
		{Address: 38440, Scale: 0.1, Optional: true},
	}

	minutes        = drivers.Register{Address: 47083}
	gridCharging   = drivers.Register{Address: 47087}
	command        = drivers.Register{Address: 47100}
	endsBy         = drivers.Register{Address: 47246}
	chargePower    = drivers.Register{Address: 47247, Format: drivers.Uint32}
	dischargePower = drivers.Register{Address: 47249, Format: drivers.Uint32}
)

const (
	stop, charge, discharge = 0, 1, 2
	byDuration, allowed     = 0, 1
	offline, fault          = 0, 3
	// offGridBit is in gridState. Older firmware has no deviceStatus for an island but that of running.
	offGridBit                     = 1 << 0
	running, runningLimited        = 0x0200, 0x0201
	runningDerated, runningOffGrid = 0x0202, 0x0203
)

// shutdowns are the values of deviceStatus in which the inverter has stopped, and more sun or charge
// would not start it: by a fault, a command, the grid's protection, lost communication, the need of
// a start by hand, the DC switch, and the rapid cut-off.
var shutdowns = []float64{0x0300, 0x0301, 0x0302, 0x0303, 0x0305, 0x0306, 0x0307}

// meterOnline is 0 while the inverter has no word from its grid meter.
var meterOnline = drivers.Register{Address: 37100, Optional: true}

// GridMeter is the meter that the inverter listens to.
var GridMeter = drivers.MeterTable{
	Dialect: dialect,
	PowerW:  []drivers.Register{{Address: 37113, Format: drivers.Int32, Scale: -1}},
	Extra:   []drivers.Register{meterOnline},
	Correct: refuseOfflineMeter,
}

func refuseOfflineMeter(_ *drivers.MeterReading, v drivers.Values, _ drivers.Options) error {
	if v.Is(meterOnline, 0) {
		return fmt.Errorf("%w: the inverter says that its grid meter is offline", drivers.ErrNoMeter)
	}
	return nil
}

type battery struct {
	*drivers.Conn
	pacer drivers.Pacer
	// timeout is RevertAfter, rounded up to the whole minutes that the device counts in.
	timeout     time.Duration
	panels      hybrid.Panels
	curtailment curtailmentWatch
}

// New makes the driver of a Huawei battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	roundedUp := (o.RevertAfter + time.Minute - 1).Truncate(time.Minute)
	timeout := max(roundedUp, time.Minute)
	pacer := drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(timeout)}
	return &battery{Conn: conn, pacer: pacer, timeout: timeout}, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(maxCharge, maxDischarge, capacity, percent, status, power, charged, discharged,
		maxOutput, gridState, solarPower, deviceStatus)
	if err != nil {
		return drivers.Reading{}, explainLogin(err)
	}
	if !v.Within(capacity, 1, math.MaxUint32) {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Of(percent)),
		PowerW:        v.Of(power),
		ChargedWh:     v.Of(charged),
		DischargedWh:  v.Of(discharged),
		MaxChargeW:    v.Of(maxCharge),
		MaxDischargeW: v.Of(maxDischarge),
		CapacityWh:    v.Of(capacity),
		Health:        b.readHealth(),
		SolarW:        b.panels.SolarW(v.Of(solarPower)),
		MaxOutputW:    drivers.Positive(v.Of(maxOutput)),
		Island:        isIsland(v),
		KeepsCommand:  b.timeout,
		Writes:        b.Writes(),
	}
	r.Caution = b.curtailment.observe(r.SolarW, b.Now())
	switch {
	case v.Is(deviceStatus, shutdowns...):
		r.Fault = fmt.Sprintf("the inverter has shut down, with the status 0x%04X", int(*v.Of(deviceStatus)))
	case v.Is(status, offline, fault):
		r.Fault = "the battery is offline, or reports a fault"
	}
	return r, nil
}

// isIsland wants the inverter to be running, since one that stands by is off the grid too.
func isIsland(v drivers.Values) bool {
	if v.Is(deviceStatus, runningOffGrid) {
		return true
	}
	state := v.Of(gridState)
	offGrid := state != nil && uint32(*state)&offGridBit != 0
	return offGrid && v.Is(deviceStatus, running, runningLimited, runningDerated)
}

// readHealth gives the mean health of the packs that report one, or nil.
func (b *battery) readHealth() *float64 {
	v := b.FetchSlow(packHealth...)
	var sum, packs float64
	for _, pack := range packHealth {
		if fraction := drivers.HealthOf(v.Of(pack)); fraction != nil {
			sum += *fraction
			packs++
		}
	}
	if packs == 0 {
		return nil
	}
	return new(sum / packs)
}

// SetPower rests the battery by a forced charge of 0 W, since a stop would resume the device's own
// control. The device answers slowly, so a command that is not due costs no request.
func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	err := b.pacer.Send(b.Now(), powerW, func() error { return b.force(powerW) })
	return explainLogin(err)
}

// force starts a forced charge or discharge that ends with the time-out.
func (b *battery) force(powerW float64) error {
	v, err := b.Fetch(maxCharge, maxDischarge, minutes, gridCharging, endsBy, chargePower, dischargePower)
	if err != nil {
		return err
	}
	ratings := drivers.Reading{MaxChargeW: v.Of(maxCharge), MaxDischargeW: v.Of(maxDischarge)}
	powerW = ratings.Bounded(powerW)
	b.curtailment.forced(powerW, b.Now())
	direction := float64(charge)
	powerRegister := chargePower
	if powerW > 0 {
		direction = discharge
		powerRegister = dischargePower
	}
	return b.Apply(v,
		drivers.Step{Register: gridCharging, Value: allowed, When: drivers.Stored}, // to the inverter, the neighbours' surplus is grid too
		drivers.Step{Register: powerRegister, Value: math.Abs(powerW), When: drivers.IfDifferent},
		drivers.Step{Register: minutes, Value: b.timeout.Minutes(), When: drivers.Stored},
		drivers.Step{Register: endsBy, Value: byDuration, When: drivers.Stored},
		drivers.Step{Register: command, Value: direction})
}

// Release clears the two powers even if the stop has failed.
func (b *battery) Release() error {
	b.pacer.Reset()
	b.curtailment.released()
	stopErr := b.Do(drivers.Step{Register: command, Value: stop})
	clearErr := b.Do(
		drivers.Step{Register: chargePower, Value: 0, When: drivers.IfDifferent},
		drivers.Step{Register: dischargePower, Value: 0, When: drivers.IfDifferent})
	return explainLogin(cmp.Or(stopErr, clearErr))
}

// explainLogin names Huawei's own exception 0x80, for which the Modbus library has only a text.
func explainLogin(err error) error {
	if err != nil && strings.Contains(err.Error(), "exception code (128)") {
		return fmt.Errorf("%w; the inverter wants a login on this port, so enable unrestricted Modbus TCP or connect through the dongle", err)
	}
	return err
}

// Package kostal drives the battery of a Kostal Plenticore, and reads its grid meter.
//
// The order of the words in a float is a setting of the inverter, so the driver reads that before
// every reading and command. No write clears a command; only the inverter's own time-out does.
//
// It follows Kostal's description of the Plenticore's Modbus interface, and the drivers of OpenEMS,
// openWB, evcc and Tinkerforge.
//
// Register 5 holds the order of the words. If the inverter refuses it, the low word is taken to come first.
// Where the firmware has them, the driver also reads the solar power (1066), the AC limit (531), the cells'
// present limits (1076 and 1078) and an island (17 in register 56, which is unconfirmed).
package kostal

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

const (
	// Unit is the inverter's usual unit id.
	Unit = 71
	// Timeout is how long the inverter keeps a command by default, and at least.
	Timeout = 30 * time.Second
	// HighestW is the most power that the battery's reading can show.
	HighestW = math.MaxInt16 - 1
)

var (
	// The state has 32 bits, in an order that is not documented. It fits in one word, so it is their sum.
	stateWords   = []drivers.Register{{Address: 56, Optional: true}, {Address: 57, Optional: true}}
	percent      = drivers.Register{Address: 514}
	rating       = drivers.Register{Address: 531, Optional: true}
	ratingFactor = drivers.Register{Address: 532, Format: drivers.Int16, Optional: true}
	power        = drivers.Register{Address: 582, Format: drivers.Int16}
	batteryType  = drivers.Register{Address: 588, Optional: true}
	setpoint     = drivers.Register{Address: 1034, Format: drivers.Float32}
	solar        = drivers.Register{Address: 1066, Format: drivers.Float32, Optional: true}
	capacity     = drivers.Register{Address: 1068, Format: drivers.Float32, Optional: true}
	maxCharge    = drivers.Register{Address: 1076, Format: drivers.Float32, Optional: true}
	maxDischarge = drivers.Register{Address: 1078, Format: drivers.Float32, Optional: true}
	management   = drivers.Register{Address: 1080, Optional: true}
)

const (
	// The states of the inverter.
	switchedOff, overheated, backup = 8, 14, 17
	// The kinds of battery management, besides that by Modbus.
	internal, digitalInputs = 0, 1
	noBattery               = 0
)

type battery struct {
	inverter
	pacer  drivers.Pacer
	panels hybrid.Panels
	// timeout is what the inverter's own is expected to be.
	timeout time.Duration
	// mayCharge means that a command to charge may be in force.
	mayCharge bool
}

// New makes the driver. It does not connect yet. Options.RevertAfter says what time-out is set on
// the inverter, if that is longer than [Timeout].
func New(o drivers.Options) (drivers.Battery, error) {
	device, err := newInverter(o, drivers.ErrNoBattery)
	if err != nil {
		return nil, err
	}
	return &battery{
		inverter: device,
		pacer:    drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(Timeout)},
		timeout:  max(o.RevertAfter, Timeout),
	}, nil
}

// ReleaseDelay is the inverter's time-out.
func (b *battery) ReleaseDelay() time.Duration { return b.timeout }

// fetch reads registers of an inverter that has a battery. It gives the connection with the inverter's word order too.
func (b *battery) fetch(registers ...drivers.Register) (*drivers.Conn, drivers.Values, error) {
	conn, err := b.conn()
	if err != nil {
		return nil, drivers.Values{}, err
	}
	v, err := conn.Fetch(append(registers, percent, power, batteryType, stateWords[0], stateWords[1])...)
	if err != nil {
		return nil, drivers.Values{}, err
	}
	if !hasBattery(v) {
		return nil, drivers.Values{}, fmt.Errorf("%w: the inverter has none set up", drivers.ErrNoBattery)
	}
	return conn, v, nil
}

// hasBattery wants a charge, or else a type of battery. Each type is one bit.
func hasBattery(v drivers.Values) bool {
	if v.Within(percent, 1, 100) {
		return true
	}
	kind := v.Of(batteryType)
	return kind != nil && bits.OnesCount16(uint16(*kind)) == 1
}

func stateIs(v drivers.Values, state float64) bool {
	present := v.Sum(stateWords...)
	return present != nil && *present == state
}

func (b *battery) Read() (drivers.Reading, error) {
	_, v, err := b.fetch(rating, ratingFactor, solar, capacity, maxCharge, maxDischarge, management)
	if err != nil {
		return drivers.Reading{}, err
	}
	r := drivers.Reading{
		SoC:          drivers.SoCOf(v.Of(percent)),
		PowerW:       v.Of(power),
		CapacityWh:   drivers.Positive(v.Of(capacity)),
		SolarW:       b.panels.SolarW(v.Of(solar)),
		Island:       stateIs(v, backup),
		KeepsCommand: b.timeout,
		OwnTimeout:   true,
		Fault:        faultOf(v),
		Writes:       b.writes(),
	}
	// Two limits of 0 may be those of a battery that sleeps, which only a command would wake.
	if drivers.Positive(v.Of(maxCharge)) != nil || drivers.Positive(v.Of(maxDischarge)) != nil {
		r.MaxChargeW = v.Of(maxCharge)
		r.MaxDischargeW = v.Of(maxDischarge)
	}
	counts := drivers.Positive(v.Of(rating))
	if r.SolarW != nil && counts != nil && v.Within(ratingFactor, -10, 10) {
		r.MaxOutputW = new(*counts * math.Pow(10, *v.Of(ratingFactor)))
	}
	return r, nil
}

func faultOf(v drivers.Values) string {
	// Firmware that gives no type for a battery that it has leaves its other settings at zero too.
	showsSettings := !v.Is(batteryType, noBattery)
	switch {
	case showsSettings && v.Is(management, internal, digitalInputs):
		return "the inverter takes no commands; set its battery control to external, by Modbus"
	case stateIs(v, overheated):
		return "the inverter has overheated"
	case stateIs(v, switchedOff):
		return "the inverter has been switched off from outside"
	}
	return ""
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	if math.Abs(powerW) > HighestW {
		return errors.New("the command is beyond what the inverter's reading can show")
	}
	return b.pacer.Send(b.lowFirst.Now(), powerW, func() error {
		conn, _, err := b.fetch()
		if err != nil {
			return err
		}
		return b.command(conn, powerW)
	})
}

func (b *battery) command(conn *drivers.Conn, powerW float64) error {
	b.mayCharge = b.mayCharge || powerW < 0 // a write that fails may still have been carried out
	if err := conn.Do(drivers.Step{Register: setpoint, Value: powerW}); err != nil {
		return err
	}
	b.mayCharge = powerW < 0
	return nil
}

// Release makes the battery rest, and leaves the rest to the inverter's time-out. In an island it only
// ends a charge, which would resume with the grid. Any other write would just put the time-out off.
func (b *battery) Release() error {
	b.pacer.Reset()
	conn, v, err := b.fetch()
	if err != nil {
		return err
	}
	if stateIs(v, backup) && !b.mayCharge {
		return nil
	}
	return b.command(conn, 0)
}

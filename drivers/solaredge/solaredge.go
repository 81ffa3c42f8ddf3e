// Package solaredge drives StorEdge and SolarEdge's hybrid inverters over Modbus. [New] makes a
// [drivers.Battery], and [NewSolar] reads the inverter's panels. Its meters are read with package sunspec.
//
// The registers are from the note "Power Control Open Protocol for SolarEdge Inverters". They have
// the low word first, unlike the device's SunSpec map. The places of the second and third battery are
// from the projects solaredge-modbus-multi and python-solaredged.
//
// An inverter's batteries are read as one, with their states of charge and health weighted by capacity. Rising
// commands are kept 5 s apart, to spare the flash. The solar power is the AC power less the battery's.
//
// Where the firmware has them, the driver also reads the health (0xE182), the AC limit (0xF304) and an island
// (1 in 40113). That last register is in none of the maker's documents.
package solaredge

import (
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/bank"
	"essd/drivers/internal/hybrid"
)

var dialect = drivers.Dialect{LowWordFirst: true, MaxGap: 16}

var (
	// The inverter's own registers. gridStatus is SunSpec's EvtVnd1, and is in no document of SolarEdge's.
	acPower       = drivers.Register{Address: 40083, Format: drivers.Int16, Optional: true}
	acPowerFactor = drivers.Register{Address: 40084, Format: drivers.Int16, Optional: true}
	inverterState = drivers.Register{Address: 40107, Optional: true}
	gridStatus    = drivers.Register{Address: 40113, Format: drivers.Uint32, Optional: true}
	maxOutput     = drivers.Register{Address: 0xF304, Format: drivers.Float32, Optional: true}

	// The command holds for all batteries together.
	control        = drivers.Register{Address: 0xE004}
	acCharging     = drivers.Register{Address: 0xE005}
	fallback       = drivers.Register{Address: 0xE00A}
	timeout        = drivers.Register{Address: 0xE00B, Format: drivers.Uint32}
	mode           = drivers.Register{Address: 0xE00D}
	chargeLimit    = drivers.Register{Address: 0xE00E, Format: drivers.Float32}
	dischargeLimit = drivers.Register{Address: 0xE010, Format: drivers.Float32}
)

const (
	remote, always                     = 4, 1
	charge, discharge, selfConsumption = 3, 4, 7
	offGrid                            = 1
	inverterFault                      = 7
	// minInterval is there because it is not known which of the command's registers are in flash.
	minInterval = 5 * time.Second
)

type battery struct {
	*drivers.Conn
	pacer  drivers.Pacer
	panels hybrid.Panels
	search packSearch
}

// New makes the driver of a SolarEdge inverter's batteries, up to three, which it reads and commands as one.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	pacer := drivers.Pacer{DeadBandW: drivers.DeadBandW, MinInterval: minInterval, Repeat: drivers.RepeatFor(o.RevertAfter)}
	return &battery{Conn: conn, pacer: pacer}, nil
}

// Read leaves the device's counters alone: they reset, and each reset would lose energy.
func (b *battery) Read() (drivers.Reading, error) {
	first := places[0]
	v, err := b.Fetch(append(first.registers(), acPower, acPowerFactor, inverterState, gridStatus)...)
	if err != nil {
		return drivers.Reading{}, err
	}
	r, err := b.readPacks(v)
	if err != nil {
		return drivers.Reading{}, err
	}
	r.SolarW = b.panels.SolarW(drivers.Difference(outputW(v), r.PowerW))
	r.MaxOutputW = drivers.Positive(b.FetchSlow(maxOutput).Of(maxOutput))
	r.Island = v.Is(gridStatus, offGrid)
	r.KeepsCommand = b.RevertAfter
	r.Writes = b.Writes()
	if v.Is(inverterState, inverterFault) {
		r.Fault = "the inverter reports a fault"
	}
	return r, nil
}

// readPacks gives one reading for the batteries that are in service. The first battery's
// registers have been read already.
func (b *battery) readPacks(first drivers.Values) (drivers.Reading, error) {
	var packs []drivers.Reading
	var warning string
	add := func(p pack, v drivers.Values) {
		r := p.reading(v)
		packs = append(packs, r)
		if r.Fault != "" {
			warning = fmt.Sprintf("battery %d of the inverter is off, or reports a fault; essd goes on with the rest", p.number)
		}
	}
	if places[0].isFitted(first) {
		add(places[0], first)
	}
	b.search.look(b.Conn)
	for _, p := range b.search.found {
		v, err := b.Fetch(p.registers()...)
		if err != nil {
			return drivers.Reading{}, err
		}
		add(p, v)
	}
	if len(packs) == 0 {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	inService := bank.InService(packs)
	r := bank.Combine(inService...)
	r.Fault = inService[0].Fault
	if r.Fault == "" {
		r.Caution = warning
	}
	return r, nil
}

// outputW is the AC power of the panels and the battery together, or nil.
func outputW(v drivers.Values) *float64 {
	const mostFactor = 10
	count := v.Of(acPower)
	if count == nil || !v.Within(acPowerFactor, -mostFactor, mostFactor) {
		return nil
	}
	scale := math.Pow(10, *v.Of(acPowerFactor))
	return new(*count * scale)
}

// errNoRatings means that the limits of a command have nothing to go back to.
var errNoRatings = errors.New("the inverter gives no power ratings for its battery")

// ratings are those of all of an inverter's batteries together. Zero is unknown.
type ratings struct{ chargeW, dischargeW float64 }

func (r ratings) areKnown() bool { return r.chargeW > 0 && r.dischargeW > 0 }

// readControls reads the settings, and the ratings to which the limits go back.
func (b *battery) readControls() (drivers.Values, ratings, error) {
	settings, err := b.Fetch(control, acCharging, fallback, mode, chargeLimit, dischargeLimit)
	if err != nil {
		return drivers.Values{}, ratings{}, err
	}
	b.search.look(b.Conn)
	var rated ratings
	for _, p := range append([]pack{places[0]}, b.search.found...) {
		v, err := b.Fetch(p.maxCharge, p.maxDischarge)
		if err != nil {
			return drivers.Values{}, ratings{}, err
		}
		r := p.reading(v)
		if r.MaxChargeW != nil && r.MaxDischargeW != nil {
			rated.chargeW += *r.MaxChargeW
			rated.dischargeW += *r.MaxDischargeW
		}
	}
	return settings, rated, nil
}

// direction is the mode and the registers by which the battery goes one way.
type direction struct {
	mode                 float64
	limit, oppositeLimit drivers.Register
	oppositeRatingW      float64
}

func directionOf(powerW float64, rated ratings) direction {
	if powerW > 0 {
		return direction{mode: discharge, limit: dischargeLimit, oppositeLimit: chargeLimit, oppositeRatingW: rated.chargeW}
	}
	return direction{mode: charge, limit: chargeLimit, oppositeLimit: dischargeLimit, oppositeRatingW: rated.dischargeW}
}

// SetPower rests the battery by charging it at 0 W. The limit of the other direction goes back to
// its rating only after the mode has changed.
func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	v, rated, err := b.readControls()
	if err != nil {
		return err
	}
	if !rated.areKnown() {
		return errNoRatings
	}
	powerW = min(max(powerW, -rated.chargeW), rated.dischargeW)
	way := directionOf(powerW, rated)
	if !v.Is(control, remote) || !v.Is(mode, charge, discharge) {
		b.pacer.Reset()
	}
	return b.pacer.Send(b.Now(), powerW, func() error {
		return b.Apply(v,
			drivers.Step{Register: control, Value: remote, When: drivers.Stored}, // the rest applies only under it
			drivers.Step{Register: fallback, Value: selfConsumption, When: drivers.Stored},
			drivers.Step{Register: acCharging, Value: always, When: drivers.Stored},
			drivers.Step{Register: timeout, Value: math.Ceil(b.RevertAfter.Seconds())},
			drivers.Step{Register: way.limit, Value: math.Abs(math.Round(powerW)), When: drivers.IfDifferent},
			drivers.Step{Register: mode, Value: way.mode},
			drivers.Step{Register: way.oppositeLimit, Value: way.oppositeRatingW, When: drivers.IfDifferent})
	})
}

// Release leaves the inverter in remote control, and commands self-consumption there. That saves a
// write to flash each way.
func (b *battery) Release() error {
	b.pacer.Reset()
	v, rated, err := b.readControls()
	if err != nil {
		return err
	}
	if !v.Is(control, remote) {
		return nil
	}
	err = b.Apply(v, drivers.Step{Register: mode, Value: selfConsumption, When: drivers.IfDifferent})
	if err != nil {
		return err
	}
	if !rated.areKnown() {
		return errNoRatings
	}
	return b.Apply(v,
		drivers.Step{Register: chargeLimit, Value: rated.chargeW, When: drivers.IfDifferent},
		drivers.Step{Register: dischargeLimit, Value: rated.dischargeW, When: drivers.IfDifferent})
}

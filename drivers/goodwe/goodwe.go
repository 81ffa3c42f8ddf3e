// Package goodwe drives GoodWe's ET, EH, BT and BH inverters of up to 65 kW over Modbus. [New] makes a
// [drivers.Battery] of one or both battery inputs, and [GridMeter] reads the inverter's grid meter.
//
// Sources: goodwe/et.py and the samples of real inverters in marcelblijleven/goodwe; AbstractGoodWe.java,
// EmsPowerMode.java and GoodWeType.java in OpenEMS; goodwe-hybrid.yaml in evcc.
//
// The driver also reads these registers, and works without any that the firmware refuses:
//
//   - 35187 is 2 in an island.
//   - 37008 and 39006 hold the health of the two batteries.
//   - 37004 and 37005, and 39002 and 39003, hold their present limits.
//   - 35301 holds the solar power. Without it, the driver adds up the inputs in 35105 to 35117.
//   - 35001 holds the AC limit.
package goodwe

import (
	"fmt"
	"slices"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// Unit is the Modbus unit id of a GoodWe as delivered.
const Unit = 247

// dialect reads the running data, 35105 to 35210, in one request.
var dialect = drivers.Dialect{MaxGap: 64}

var (
	maxOutput  = drivers.Register{Address: 35001, Optional: true, Fixed: true}
	workMode   = drivers.Register{Address: 35187, Optional: true}
	charged    = drivers.Register{Address: 35206, Format: drivers.Uint32, Scale: 100, Optional: true}
	discharged = drivers.Register{Address: 35209, Format: drivers.Uint32, Scale: 100, Optional: true}

	// The running data has four solar inputs. Only newer firmware has the total, which includes any further ones.
	solarInputs = []drivers.Register{
		{Address: 35105, Format: drivers.Uint32, Optional: true},
		{Address: 35109, Format: drivers.Uint32, Optional: true},
		{Address: 35113, Format: drivers.Uint32, Optional: true},
		{Address: 35117, Format: drivers.Uint32, Optional: true},
	}
	solarTotal = drivers.Register{Address: 35301, Format: drivers.Uint32, Optional: true}
)

// The values of workMode that matter.
const offGrid, faulty, updating = 2, 3, 4

// GridMeter is the meter that the inverter listens to. These registers have 32 bits, unlike the better
// known 35140. Its counters are left out, since newer firmware leaves them at zero.
var GridMeter = drivers.MeterTable{
	Dialect: dialect,
	PowerW:  []drivers.Register{{Address: 36025, Format: drivers.Int32, Scale: -1}},
	PhaseW: []drivers.Register{
		{Address: 36019, Format: drivers.Int32, Scale: -1},
		{Address: 36021, Format: drivers.Int32, Scale: -1},
		{Address: 36023, Format: drivers.Int32, Scale: -1},
	},
	Conditions: []drivers.Condition{
		{Register: drivers.Register{Address: 36004}, Low: 1, High: 1, Otherwise: "the inverter has no contact with its meter"},
	},
}

type battery struct {
	*drivers.Conn
	pacer  drivers.Pacer
	panels hybrid.Panels
	// hasSecondInput stays true once that input has been seen in use.
	hasSecondInput bool
	// showsSecondMode stays true once that input has had a mode. Until then, its 0 may be that of a register that is not filled.
	showsSecondMode bool
}

// New makes the driver of a GoodWe battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	pacer := drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(o.RevertAfter)}
	return &battery{Conn: conn, pacer: pacer}, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	own := []drivers.Register{maxOutput, workMode, charged, discharged, solarTotal}
	v, err := b.Fetch(slices.Concat(own, serialNumber, solarInputs, firstInput.running(), secondInput.running())...)
	if err != nil {
		return drivers.Reading{}, err
	}
	r, err := b.readInputs(v)
	if err != nil {
		return drivers.Reading{}, err
	}
	if !b.hasSecondInput { // the counters are known to cover only the first
		r.ChargedWh = v.Of(charged)
		r.DischargedWh = v.Of(discharged)
	}
	r.SolarW = b.panels.SolarW(solarOf(v))
	r.Island = v.Is(workMode, offGrid)
	r.Fault = faultOf(v)
	if checkModel(v) == nil { // a larger rating does not fit its register
		r.MaxOutputW = drivers.Positive(v.Of(maxOutput))
	}
	r.MaxChargeW = plausibleLimit(r.MaxChargeW, r.MaxOutputW)
	r.MaxDischargeW = plausibleLimit(r.MaxDischargeW, r.MaxOutputW)
	r.Caution = drivers.NoTimeout
	r.Writes = b.Writes()
	return r, nil
}

// readInputs gives the battery inputs that are in use, as one battery. v has their running data.
func (b *battery) readInputs(v drivers.Values) (drivers.Reading, error) {
	if drivers.Positive(v.Of(secondInput.mode)) != nil {
		b.showsSecondMode = true
	}
	var inUse []drivers.Reading
	for _, in := range []input{firstInput, secondInput} {
		showsMode := in == firstInput || b.showsSecondMode
		if showsMode && v.Is(in.mode, noBattery) {
			continue
		}
		management, err := b.Fetch(in.management()...)
		if err != nil {
			return drivers.Reading{}, err
		}
		r := in.reading(v, management)
		if in == secondInput {
			showsLife := drivers.Positive(v.Of(in.mode)) != nil || drivers.Positive(r.SoC) != nil
			if !showsLife {
				continue
			}
			b.hasSecondInput = true
		}
		inUse = append(inUse, r)
	}
	switch len(inUse) {
	case 0:
		return drivers.Reading{}, fmt.Errorf("%w: the inverter has none connected", drivers.ErrNoBattery)
	case 1:
		return inUse[0], nil
	default:
		return combine(inUse[0], inUse[1]), nil
	}
}

// plausibleLimit gives the lower of the cells' limit and the inverter's rating, or nil if that is beyond
// every model. The newest models give the cells' currents in tenths of an ampere, and no register says so.
func plausibleLimit(cellsW, ratedW *float64) *float64 {
	limitW := drivers.Least(cellsW, ratedW)
	if limitW != nil && *limitW > Range.TotalW {
		return nil
	}
	return limitW
}

// solarOf gives the power of all panels, or nil. An input that the model lacks has no value.
func solarOf(v drivers.Values) *float64 {
	totalW := v.Of(solarTotal)
	if drivers.Positive(totalW) != nil {
		return totalW
	}
	var present []drivers.Register
	for _, r := range solarInputs {
		if v.Of(r) != nil {
			present = append(present, r)
		}
	}
	return v.Sum(present...)
}

// faultOf gives why the inverter cannot follow a command, or nothing.
func faultOf(v drivers.Values) string {
	if err := checkModel(v); err != nil {
		return err.Error()
	}
	switch {
	case v.Is(workMode, faulty):
		return "the inverter reports a fault"
	case v.Is(workMode, updating):
		return "the inverter is updating its firmware"
	}
	return ""
}

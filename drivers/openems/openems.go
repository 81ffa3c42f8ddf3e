// Package openems drives the storage behind the Modbus API of OpenEMS, which FENECON's systems run.
//
// The API has no fixed addresses: it lays its table out from the components that it is told to export.
// So the driver walks the table, and checks it again before every write. The setpoint is AC power, with
// that of a hybrid's panels. No write clears it; only the API's own time-out does.
//
// It follows the source of OpenEMS Edge: the readme, AbstractModbusApi, MyProcessImage and CommonConfig
// of its Modbus API, ApiWorker, ModbusSlaveTable, and the tables of Sum, SymmetricEss and ManagedSymmetricEss.
//
// Where the table has them, the driver also reads an island from the storage's grid mode (2 or 3), and a
// hybrid's solar power from the DC production in _sum. The API gives no ratings and no health. The lowest and
// highest setpoint that it allows at the moment stand for the cells' limits and the AC limit, and the driver
// stays within them.
package openems

import (
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// Timeout is how long the API keeps a command by default. Some versions ignore any other setting, so
// the driver never counts on less.
const Timeout = time.Minute

// leastRatingW sizes the probes of a hybrid until it has shown a higher limit.
const leastRatingW = 10e3

// dialect reads across gaps, where the API has reserved values, to save requests.
var dialect = drivers.Dialect{MaxGap: 50}

type battery struct {
	*drivers.Conn
	// layout is nil until the table has been walked.
	layout *layout
	// isHybrid is set once the storage has shown panels of its own.
	isHybrid bool
	tracker  hybrid.Tracker
	// ratedW is the highest limit seen, since the API exports no rating.
	ratedW float64
	// mayCharge means that a command to charge may be in force.
	mayCharge bool
}

// New makes the driver. It does not connect yet. Options.RevertAfter says what time-out is set in
// OpenEMS, if that is longer than [Timeout].
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	return &battery{Conn: conn, ratedW: leastRatingW}, nil
}

// ReleaseDelay is the API's time-out.
func (b *battery) ReleaseDelay() time.Duration { return max(b.RevertAfter, Timeout) }

// readState reads the storage. It walks the table first if that is unknown, or no longer as it was.
func (b *battery) readState() (state, error) {
	if b.layout != nil {
		s, err := b.readAtLayout()
		if !needsWalk(err) {
			return s, err
		}
		b.layout = nil
	}
	components, err := walk(b.ReadWords)
	if errors.Is(err, errNotOpenEMS) {
		return state{}, fmt.Errorf("%w: %w", drivers.ErrNoBattery, err)
	}
	if err != nil {
		return state{}, err
	}
	found, err := findLayout(components)
	if err != nil {
		return state{}, fmt.Errorf("%w: %w", drivers.ErrNoBattery, err)
	}
	b.layout = &found
	b.Log.Info().Str("component", found.storage.id).Uint16("register", found.managed.at(setpoint).Address).Msg("found the setpoint of OpenEMS")
	return b.readAtLayout()
}

// needsWalk reports whether an error of a reading may come from a table that has been laid out anew.
func needsWalk(err error) bool {
	return errors.Is(err, errMoved) || errors.Is(err, drivers.ErrRefused)
}

func (b *battery) readAtLayout() (state, error) {
	s, err := b.layout.read(b.Conn)
	if err != nil {
		return state{}, err
	}
	if s.solarW != nil {
		b.isHybrid = true
	}
	if s.batteryW == nil && !b.isHybrid { // an old version, which gives only the AC power
		s.batteryW = s.outputW
	}
	return s, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	s, err := b.readState()
	if err != nil {
		return drivers.Reading{}, err
	}
	r := drivers.Reading{
		SoC:          s.soc,
		PowerW:       s.batteryW,
		ChargedWh:    s.chargedWh,
		DischargedWh: s.dischargedWh,
		CapacityWh:   s.capacityWh,
		SolarW:       s.solarW,
		Island:       s.island,
		KeepsCommand: b.ReleaseDelay(),
		OwnTimeout:   true,
		Writes:       b.Writes(),
	}
	if s.highestW != nil {
		r.MaxDischargeW = new(max(*s.highestW, 0))
	}
	panelsW := new(0.0)
	if b.isHybrid {
		r.MaxOutputW = drivers.Positive(s.highestW)
		panelsW = s.panelsW()
	}
	if chargeW := drivers.Difference(panelsW, s.lowestW); chargeW != nil {
		r.MaxChargeW = new(max(*chargeW, 0))
	}
	if s.faulty {
		r.Fault = "OpenEMS reports a fault of the storage"
	}
	return r, nil
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	s, err := b.readState()
	if err != nil {
		return err
	}
	b.mayCharge = b.mayCharge || powerW < 0 // a write that fails may still have been carried out
	if err := b.command(s, powerW); err != nil {
		return err
	}
	b.mayCharge = powerW < 0
	return nil
}

// command sets the battery's power. The state must just have been read.
func (b *battery) command(s state, powerW float64) error {
	if !b.isHybrid {
		return b.setOutput(s, powerW)
	}
	panelsW := b.plausiblePanelsW(s)
	if panelsW == nil {
		return errors.New("OpenEMS reports no plausible power of the panels, and a command would rest on it")
	}
	for _, limitW := range []*float64{s.lowestW, s.highestW} {
		if limitW != nil && b.Range.HoldsRating(math.Abs(*limitW)) {
			b.ratedW = max(b.ratedW, math.Abs(*limitW))
		}
	}
	b.tracker.Observe(hybrid.Sample{SolarW: *panelsW, BatteryW: *s.batteryW, SoC: s.soc})
	command := hybrid.Command{BatteryW: powerW, RatedW: b.ratedW, MaxOutputW: s.ceilingW(), Gentle: b.BesideOthers}
	return b.setOutput(s, b.tracker.Setpoint(b.Now(), command))
}

// plausiblePanelsW is [state.panelsW], or nil if that or the battery's power cannot be true.
func (b *battery) plausiblePanelsW(s state) *float64 {
	panelsW := s.panelsW()
	if panelsW == nil || !b.Range.HoldsPower(*s.batteryW) || !b.Range.HoldsSolar(*panelsW, nil) {
		return nil
	}
	return panelsW
}

// Release makes the battery rest, and leaves the rest to the API's time-out. In an island it only
// ends a charge, which would resume with the grid. Any other write would just put the time-out off.
func (b *battery) Release() error {
	b.tracker.Reset()
	s, err := b.readState()
	if err != nil {
		return err
	}
	if s.island && !b.mayCharge {
		return nil
	}
	var restingW float64
	panelsW := b.plausiblePanelsW(s)
	if b.isHybrid && panelsW != nil {
		restingW = *panelsW
	}
	if err := b.setOutput(s, restingW); err != nil {
		return err
	}
	b.mayCharge = false
	return nil
}

// setOutput writes the setpoint. The state must just have been read, which shows where the setpoint is.
func (b *battery) setOutput(s state, outputW float64) error {
	return b.Do(drivers.Step{Register: b.layout.managed.at(setpoint), Value: math.Round(s.allowed(outputW))})
}

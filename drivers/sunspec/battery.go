// Package sunspec drives batteries, and reads meters and solar inverters, through their SunSpec models.
package sunspec

import (
	"cmp"
	"fmt"

	"essd/drivers"
)

// Control picks the model that takes the commands. By default that is 704 where a device has
// model 713 or no model 124.
var Control = drivers.Choice{Key: "control", Default: "auto", Values: []string{"auto", "124", "704"}}

// control is a way of commanding a battery.
type control interface {
	// complete adds the power, and whatever else depends on how the battery is commanded.
	complete(r *drivers.Reading, seen sight) error
	setPower(powerW float64) error
	release() error
}

// sight is the models of one reading.
type sight struct {
	ac                                          acSide
	dc                                          dcSide
	nameplate, window, capacity, storage, cells block
	// settings is read only of a hybrid that has no rating in model 702.
	settings block
}

// maxOutputW is the inverter's AC rating, or the setting that lowers it, or nil.
func (s sight) maxOutputW() *float64 {
	return cmp.Or(s.capacity.ratingW(capacityModel), s.settings.ratingW(settingsModel), s.nameplate.ratingW(nameplateModel))
}

type battery struct {
	*chain
	setpoint *setpoint
	window   *window
	control  control
}

// New makes the driver. It does not connect yet.
func New(o drivers.Options) (drivers.Battery, error) {
	c, err := newChain(o)
	if err != nil {
		return nil, err
	}
	return &battery{chain: c, setpoint: newSetpoint(c), window: newWindow(c)}, nil
}

// NewFronius is [New] for a Fronius hybrid, whose battery obeys model 124 even if it lists 704.
func NewFronius(o drivers.Options) (drivers.Battery, error) {
	o.Choices = map[string]string{Control.Key: "124"}
	return New(o)
}

func (b *battery) connect() error {
	afresh, err := b.chain.connect()
	if !afresh && b.control != nil || err != nil {
		return err
	}
	d, choice := b.devices[0], Control.Of(b.Options)
	switch b.control = nil; {
	case d.has(controlModel) && (choice == "704" || choice == "auto" && (d.has(storageModel) || !d.has(windowModel))):
		b.control = b.setpoint
	case d.has(windowModel) && choice != "704":
		b.control = b.window
	case choice == "auto":
		return fmt.Errorf("%w: the device has no SunSpec model %d or %d to take commands", drivers.ErrNoBattery, controlModel, windowModel)
	default:
		return fmt.Errorf("%w: the device has no SunSpec model %s to take commands", drivers.ErrNoBattery, choice)
	}
	who, err := b.identify(d)
	if err == nil {
		b.Log.Info().Str("maker", who.Maker).Str("model", who.Model).Str("serial", who.Serial).Msg("connected to a SunSpec device")
	}
	return err
}

func (b *battery) look() (s sight, err error) {
	if err = b.connect(); err != nil {
		return s, err
	}
	d := b.devices[0]
	blocks := map[uint16]*block{capacityModel: &s.capacity, storageModel: &s.storage, batteryModel: &s.cells}
	if b.control == b.window || !d.has(storageModel) {
		blocks[windowModel], blocks[nameplateModel] = &s.window, &s.nameplate
	}
	if err = b.readAll(d, blocks); err == nil {
		s.ac, err = b.readAC(d)
	}
	if err == nil {
		s.dc, err = b.readDC(d)
	}
	if err == nil && s.dc.hasPanels() && s.capacity.ratingW(capacityModel) == nil {
		s.settings, err = b.read(d, settingsModel)
	}
	return s, err
}

func (b *battery) Read() (drivers.Reading, error) {
	s, err := b.look()
	if err != nil {
		return drivers.Reading{}, err
	}
	// A model's presence proves nothing, and a device without storage reports 0%, which must not pass for an empty battery.
	var percent *float64
	switch {
	case len(s.storage) > 0 && !s.storage.is(ratedWh, 0):
		percent = s.storage.value(stateOfCharge)
	case len(s.cells) > 0 && !s.cells.is(cellsRatedWh, 0):
		percent = s.cells.value(cellsSoC)
	case positive(s.window.value(windowBaseW)) && s.window.value(windowMode) != nil:
		percent = s.window.value(windowSoC)
	default:
		return drivers.Reading{}, fmt.Errorf("%w: the device reports no storage in SunSpec models 713, 802 or 124", drivers.ErrNoBattery)
	}
	volts := s.cells.value(cellsVolts)
	r := drivers.Reading{
		SoC: drivers.SoCOf(percent), Fault: s.fault(),
		CapacityWh: cmp.Or(s.storage.value(ratedWh), s.cells.value(cellsRatedWh), s.nameplate.value(nameplateWh)),
		MaxChargeW: drivers.Least(s.capacity.value(chargeSetting), s.capacity.value(chargeRating), s.nameplate.value(nameplateCharge),
			s.cells.value(cellsCharge), times(volts, s.cells.value(cellsAmpsIn))),
		MaxDischargeW: drivers.Least(s.capacity.value(dischargeSetting), s.capacity.value(dischargeRating), s.nameplate.value(nameplateDischarge),
			s.capacity.value(maxPowerSetting), s.capacity.value(maxPowerRating), s.cells.value(cellsDischarge), times(volts, s.cells.value(cellsAmpsOut))),
		Health:       drivers.HealthOf(cmp.Or(s.storage.value(storageHealth), s.cells.value(cellsHealth))),
		Island:       s.ac.island,
		KeepsCommand: b.RevertAfter, Writes: b.Writes(),
	}
	if s.dc.hasPanels() {
		r.SolarW = s.dc.solarW.value()
		r.MaxOutputW = s.maxOutputW()
	}
	if err := b.control.complete(&r, s); err != nil {
		return drivers.Reading{}, err
	}
	if r.Caution == drivers.NoTimeout {
		r.KeepsCommand = 0
	}
	return r, nil
}

func (s sight) fault() string {
	switch {
	case s.ac.fault:
		return "the inverter reports a fault"
	case s.storage.is(storageStatus, storageError), s.cells.is(cellsState, cellsFault):
		return "the storage reports an error"
	case s.cells.is(cellsState, cellsDisconnected):
		return "the battery is disconnected"
	case s.cells.is(cellsControl, localControl):
		return "the battery is switched to local control"
	}
	return ""
}

func (b *battery) SetPower(powerW float64) error {
	if err := cmp.Or(drivers.CheckPower(powerW), b.connect()); err != nil {
		return err
	}
	return b.control.setPower(powerW)
}

func (b *battery) Release() error {
	if err := b.connect(); err != nil {
		return err
	}
	return b.control.release()
}

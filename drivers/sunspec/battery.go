package sunspec

import (
	"cmp"
	"fmt"

	"essd/drivers"
)

// Control picks the model that takes a battery's commands. With "auto", that is 704 where the device
// also has model 713 or has no model 124, and 124 otherwise.
var Control = drivers.Choice{Key: "control", Default: "auto", Values: []string{"auto", "124", "704"}}

// control is a way of commanding a battery.
type control interface {
	// complete adds the power, and whatever else depends on how the battery is commanded.
	complete(r *drivers.Reading, seen snapshot) error
	setPower(powerW float64) error
	release() error
}

type battery struct {
	*chain
	setpoint *setpoint
	window   *window
	// control is one of those two, or nil until the device has shown a model that takes commands.
	control control
}

// New makes the driver of a SunSpec battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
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

// connect chooses the way of commanding, once for each connection.
func (b *battery) connect() error {
	afresh, err := b.chain.connect()
	if err != nil {
		return err
	}
	if !afresh && b.control != nil {
		return nil
	}
	d := b.devices[0]
	b.control, err = b.chooseControl(d)
	if err != nil {
		return err
	}
	who, err := b.identify(d)
	if err != nil {
		return err
	}
	b.Log.Info().Str("maker", who.Maker).Str("model", who.Model).Str("serial", who.Serial).Msg("connected to a SunSpec device")
	return nil
}

func (b *battery) chooseControl(d device) (control, error) {
	choice := Control.Of(b.Options)
	suits704 := d.has(storageModel) || !d.has(windowModel)
	wants704 := choice == "704" || (choice == "auto" && suits704)
	switch {
	case wants704 && d.has(controlModel):
		return b.setpoint, nil
	case choice != "704" && d.has(windowModel):
		return b.window, nil
	case choice == "auto":
		return nil, fmt.Errorf("%w: the device has no SunSpec model %d or %d to take commands", drivers.ErrNoBattery, controlModel, windowModel)
	}
	return nil, fmt.Errorf("%w: the device has no SunSpec model %s to take commands", drivers.ErrNoBattery, choice)
}

func (b *battery) readSnapshot() (s snapshot, err error) {
	if err := b.connect(); err != nil {
		return snapshot{}, err
	}
	d := b.devices[0]
	blocks := map[uint16]*block{capacityModel: &s.capacity, storageModel: &s.storage}
	if b.control == b.window || !d.has(storageModel) {
		blocks[windowModel] = &s.window
		blocks[nameplateModel] = &s.nameplate
	}
	if err := b.readAll(d, blocks); err != nil {
		return snapshot{}, err
	}
	s.cells, err = b.readCells(d)
	if err != nil {
		return snapshot{}, err
	}
	s.ac, err = b.readAC(d)
	if err != nil {
		return snapshot{}, err
	}
	s.dc, err = b.readDC(d)
	if err != nil {
		return snapshot{}, err
	}
	s.turnSigns(b.Options)
	if s.dc.hasPanels() && s.capacity.ratingW(capacityModel) == nil {
		s.settings, err = b.read(d, settingsModel)
	}
	return s, err
}

func (b *battery) Read() (drivers.Reading, error) {
	s, err := b.readSnapshot()
	if err != nil {
		return drivers.Reading{}, err
	}
	soc, err := s.soc()
	if err != nil {
		return drivers.Reading{}, err
	}
	r := drivers.Reading{
		SoC:           soc,
		MaxChargeW:    s.maxChargeW(),
		MaxDischargeW: s.maxDischargeW(),
		CapacityWh:    s.capacityWh(),
		Health:        s.health(),
		Island:        s.ac.island,
		KeepsCommand:  b.RevertAfter,
		Fault:         s.fault(),
		Writes:        b.Writes(),
	}
	if s.dc.hasPanels() {
		r.SolarW = s.dc.solarW.value()
		r.MaxOutputW = s.maxOutputW()
	}
	if !s.dc.hasPanels() || r.SolarW != nil {
		r.InverterACW = s.ac.powerW
		r.CellsDCW = cmp.Or(s.dc.storageW.value(), s.cells.PowerW)
	}
	if err := b.control.complete(&r, s); err != nil {
		return drivers.Reading{}, err
	}
	if r.Caution == drivers.NoTimeout {
		r.KeepsCommand = 0
	}
	if r.Fault == "" {
		r.Caution = cmp.Or(r.Caution, s.warning())
	}
	return r, nil
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	if err := b.connect(); err != nil {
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

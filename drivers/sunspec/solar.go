package sunspec

import (
	"fmt"

	"essd/drivers"
)

const noPanelsShown = "the inverter has a battery, and shows no panels apart from it in model 160 or 714"

// generation is what an inverter's panels give.
type generation struct {
	powerW, totalWh *float64
	// hidden means that the inverter has a battery, and either no panels or none that it reports.
	hidden bool
}

// readSolar reads the AC side of a solar inverter, and the DC side of a hybrid's panels.
func (c *chain) readSolar() (generation, error) {
	d := c.devices[0]
	var window, storage, cells block
	err := c.readAll(d, map[uint16]*block{windowModel: &window, storageModel: &storage, batteryModel: &cells})
	if err != nil {
		return generation{}, err
	}
	hasBattery := positive(window.value(windowBaseW)) || positive(storage.value(ratedWh)) || positive(cells.value(cellsRatedWh))
	if hasBattery {
		dc, err := c.readDC(d)
		panels := generation{powerW: dc.solarW.value(), hidden: !dc.hasPanels()}
		if positive(dc.solarWh.value()) {
			panels.totalWh = dc.solarWh.value()
		}
		return panels, err
	}
	ac, err := c.readAC(d)
	panels := generation{powerW: ac.powerW, totalWh: ac.outWh}
	if ac.powerW == nil && ac.asleep {
		panels.powerW = new(0.0)
	}
	return panels, err
}

// ratingPoints are where each model has the most AC power that an inverter gives, the setting first.
var ratingPoints = map[uint16][]point{
	capacityModel:  {maxPowerSetting, maxPowerRating},
	settingsModel:  {settingsMaxPower},
	nameplateModel: {nameplatePower},
}

// ratingW is the first of a model's rating points that is above zero, or nil.
func (b block) ratingW(model uint16) *float64 {
	for _, p := range ratingPoints[model] {
		if value := b.value(p); positive(value) {
			return value
		}
	}
	return nil
}

// maxOutputW is the inverter's AC rating from the first of some models that has one, or nil.
func (c *chain) maxOutputW(models ...uint16) (ratedW *float64, err error) {
	for _, id := range models {
		words, err := c.read(c.devices[0], id)
		if err != nil {
			return nil, err
		}
		ratedW = words.ratingW(id)
		if ratedW != nil {
			break
		}
	}
	return ratedW, nil
}

type solar struct{ *chain }

// NewSolar makes a meter of the solar power of an inverter with model 101 to 103, 111 to 113 or 701.
// Of a hybrid it reads the panels alone, on their DC side.
// It does not connect yet, and fails as [drivers.NewConn] does.
func NewSolar(o drivers.Options) (drivers.Meter, error) {
	c, err := newChain(o)
	if err != nil {
		return nil, err
	}
	return solar{c}, nil
}

func (s solar) Read() (drivers.MeterReading, error) {
	if _, err := s.connect(); err != nil {
		return drivers.MeterReading{}, err
	}
	d := s.devices[0]
	if !d.has(acModel) && !d.has(inverterModels...) && !d.has(floatInverterModels...) {
		return drivers.MeterReading{}, fmt.Errorf("%w: the device has no SunSpec model of an inverter", drivers.ErrNoMeter)
	}
	panels, err := s.readSolar()
	if err != nil {
		return drivers.MeterReading{}, err
	}
	if panels.hidden {
		return drivers.MeterReading{}, fmt.Errorf("%w: %s", drivers.ErrNoMeter, noPanelsShown)
	}
	return drivers.MeterReading{PowerW: negated(panels.powerW), ExportWh: panels.totalWh}, nil
}

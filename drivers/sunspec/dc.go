package sunspec

import (
	"math"
	"strings"

	"essd/drivers"
)

// Model 714, DC measurement, and model 160, DC inputs. Offsets within a port or a module count from its start.
const (
	firstPort, portWords      = 20, 25
	solarPort, storagePort    = 0, 1
	dcPowerFactor, dcWhFactor = 17, 18
	dcVoltsFactor             = 16

	firstModule, moduleWords      = 10, 20
	mpptPowerFactor, mpptWhFactor = 4, 5
	mpptVoltsFactor               = 3

	// darkVolts is less than any string of panels has in daylight.
	darkVolts = 20
)

// total adds up parts. It is unknown without any, or if one is.
type total struct {
	parts   int
	sum     float64
	unknown bool
}

func (t *total) add(value *float64) {
	if t.parts++; value == nil {
		t.unknown = true
	} else {
		t.sum += *value
	}
}

func (t total) value() *float64 {
	if t.parts == 0 || t.unknown {
		return nil
	}
	return &t.sum
}

// dcSide tells an inverter's panels from its battery.
type dcSide struct {
	solarW, solarWh                   total
	storageW, chargedWh, dischargedWh total
	// mayBeLit means that some panels have a voltage, or do not report one.
	mayBeLit bool
}

func (dc *dcSide) addPanels(w, wh, volts *float64) {
	dc.solarW.add(w)
	dc.solarWh.add(wh)
	if volts == nil || *volts >= darkVolts {
		dc.mayBeLit = true
	}
}

func (dc dcSide) hasPanels() bool { return dc.solarW.parts > 0 }

func (c *chain) readDC(d device) (dc dcSide, err error) {
	ports, err := c.read(d, dcModel)
	if dc = portsOf(ports); err != nil || dc.storageW.parts > 0 {
		return dc, err
	}
	modules, err := c.read(d, mpptModel)
	if len(modules) > 0 {
		dc = modulesOf(modules)
	}
	return dc, err
}

func portsOf(b block) (dc dcSide) {
	for port := firstPort; port+portWords <= len(b); port += portWords {
		w, outWh := b.value(point{port + 12, 1, true, dcPowerFactor}), b.value(point{port + 13, 4, false, dcWhFactor})
		switch kind := (point{offset: port, words: 1}); {
		case b.is(kind, solarPort):
			if w != nil {
				*w = math.Abs(*w)
			}
			dc.addPanels(w, outWh, b.value(point{port + 11, 1, false, dcVoltsFactor}))
		case b.is(kind, storagePort):
			dc.storageW.add(w)
			dc.dischargedWh.add(outWh)
			dc.chargedWh.add(b.value(point{port + 17, 4, false, dcWhFactor}))
		}
	}
	return dc
}

// modulesOf goes by the names that Fronius gives the battery's two modules, since their places vary.
func modulesOf(b block) (dc dcSide) {
	var unused int
	for module := firstModule; module+moduleWords <= len(b); module += moduleWords {
		w, wh := b.value(point{module + 11, 1, false, mpptPowerFactor}), b.value(point{module + 12, 2, false, mpptWhFactor})
		volts := b.value(point{module + 10, 1, false, mpptVoltsFactor})
		switch name := strings.ToLower(b.text(module+1, 8)); {
		case strings.Contains(name, "discha"):
			dc.storageW.add(w)
			dc.dischargedWh.add(wh)
		case strings.Contains(name, "stcha"):
			dc.storageW.add(negated(w))
			dc.chargedWh.add(wh)
		case w == nil && volts == nil && !positive(wh):
			unused++
		default:
			dc.addPanels(w, wh, volts)
		}
	}
	// An input that reports nothing and has never given energy has no panels, if the others do report.
	if unused > 0 && !dc.hasPanels() {
		dc.addPanels(nil, nil, nil)
	}
	// Zero in both is a device that does not count; in one, a battery that is new.
	if !positive(dc.chargedWh.value()) && !positive(dc.dischargedWh.value()) {
		dc.chargedWh, dc.dischargedWh = total{}, total{}
	}
	return dc
}

// asBattery gives the cells' side to a reading.
func (dc dcSide) asBattery(r *drivers.Reading) {
	r.PowerW, r.ChargedWh, r.DischargedWh = dc.storageW.value(), dc.chargedWh.value(), dc.dischargedWh.value()
}

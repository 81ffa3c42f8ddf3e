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

	firstModule, moduleWords      = 10, 20
	mpptPowerFactor, mpptWhFactor = 4, 5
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
			dc.solarW.add(w)
			dc.solarWh.add(outWh)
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
	for module := firstModule; module+moduleWords <= len(b); module += moduleWords {
		w, wh := b.value(point{module + 11, 1, false, mpptPowerFactor}), b.value(point{module + 12, 2, false, mpptWhFactor})
		switch name := strings.ToLower(b.text(module+1, 8)); {
		case strings.Contains(name, "discha"):
			dc.storageW.add(w)
			dc.dischargedWh.add(wh)
		case strings.Contains(name, "stcha"):
			dc.storageW.add(negated(w))
			dc.chargedWh.add(wh)
		default:
			dc.solarW.add(w)
			dc.solarWh.add(wh)
		}
	}
	// Zero in both is a device that does not count; in one, a battery that is new.
	if !positive(dc.chargedWh.value()) && !positive(dc.dischargedWh.value()) {
		dc.chargedWh, dc.dischargedWh = total{}, total{}
	}
	return dc
}

// acSide is an inverter's output, positive when it gives power.
type acSide struct {
	powerW, outWh, inWh *float64
	fault, asleep       bool
}

// The states of models 101 to 113. Those of model 701 are one lower.
const stateOff, stateSleeping, stateFault = 1, 2, 7

func (c *chain) readAC(d device) (acSide, error) {
	state := func(b block, at point, shift float64) (fault, asleep bool) {
		return b.is(at, stateFault-shift), b.is(at, stateOff-shift) || b.is(at, stateSleeping-shift)
	}
	var ac acSide
	var b block
	var err error
	switch {
	case d.has(acModel):
		b, err = c.read(d, acModel)
		ac.powerW, ac.outWh, ac.inWh = b.value(activePower), b.value(injectedWh), b.value(absorbedWh)
		ac.fault, ac.asleep = state(b, inverterState, 1)
	case d.has(inverterModels...):
		b, err = c.read(d, inverterModels...)
		ac.powerW, ac.outWh = b.value(point{14, 1, true, 15}), b.accumulated(point{24, 2, false, 26})
		ac.fault, ac.asleep = state(b, point{offset: 38, words: 1}, 0)
	default:
		b, err = c.read(d, floatInverterModels...)
		ac.powerW, ac.outWh = b.float(22), b.float(32)
		ac.fault, ac.asleep = state(b, point{offset: 48, words: 1}, 0)
	}
	return ac, err
}

// asBattery gives the cells' side to a reading.
func (dc dcSide) asBattery(r *drivers.Reading) {
	r.PowerW, r.ChargedWh, r.DischargedWh = dc.storageW.value(), dc.chargedWh.value(), dc.dischargedWh.value()
}

package sunspec

import (
	"math"
	"strings"

	"essd/drivers"
)

// darkVolts is less than any string of panels has in daylight.
const darkVolts = 20

// total adds up parts. It is unknown without any, or if one is.
type total struct {
	parts   int
	sum     float64
	unknown bool
}

func (t *total) add(value *float64) {
	t.parts++
	if value == nil {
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
	// unsigned means that storageW is a magnitude, as on a Symo Hybrid.
	unsigned bool
}

func (dc *dcSide) addPanels(w, wh, volts *float64) {
	dc.solarW.add(w)
	dc.solarWh.add(wh)
	if volts == nil || *volts >= darkVolts {
		dc.mayBeLit = true
	}
}

func (dc dcSide) hasPanels() bool { return dc.solarW.parts > 0 }

func (dc dcSide) hasStorage() bool { return dc.storageW.parts > 0 }

// readDC reads model 714 of an inverter that has a battery. If the battery does not show there, model 160 takes its place.
func (c *chain) readDC(d device) (dcSide, error) {
	ports, err := c.read(d, dcModel)
	if err != nil {
		return dcSide{}, err
	}
	dc := portsOf(ports)
	if dc.hasStorage() {
		return dc, nil
	}
	modules, err := c.read(d, mpptModel)
	if len(modules) > 0 {
		dc = modulesOf(modules)
	}
	if err != nil || dc.hasStorage() || !hasSymoModules(modules) {
		return dc, err
	}
	who, err := c.identify(d)
	if who.isMadeBy("fronius") {
		dc = symoModulesOf(modules)
	}
	return dc, err
}

// isUnused reports whether an input shows nothing at all, and has never given energy.
func isUnused(w, volts, wh *float64) bool { return w == nil && volts == nil && !positive(wh) }

// portsOf adds up the ports of model 714. An unused port is left out, if another of its kind does report.
func portsOf(b block) (dc dcSide) {
	var unusedSolar, unusedStorage bool
	for port := firstPort; port+portWords <= len(b); port += portWords {
		w := b.value(portPower.at(port))
		volts := b.value(portVolts.at(port))
		outWh := b.value(portOutWh.at(port))
		isSolar := b.is(portKind.at(port), solarPort)
		isStorage := b.is(portKind.at(port), storagePort)
		switch {
		case isUnused(w, volts, outWh):
			unusedSolar = unusedSolar || isSolar
			unusedStorage = unusedStorage || isStorage
		case isSolar:
			if w != nil {
				*w = math.Abs(*w)
			}
			dc.addPanels(w, outWh, volts)
		case isStorage:
			dc.storageW.add(w)
			dc.dischargedWh.add(outWh)
			dc.chargedWh.add(b.value(portInWh.at(port)))
		}
	}
	if unusedSolar && !dc.hasPanels() {
		dc.addPanels(nil, nil, nil)
	}
	if unusedStorage && !dc.hasStorage() {
		dc.storageW.add(nil)
	}
	return dc
}

// modulesOf adds up the modules of model 160. It goes by the names that Fronius gives the battery's
// two modules, since their places vary.
func modulesOf(b block) (dc dcSide) {
	var unused int
	for module := firstModule; module+moduleWords <= len(b); module += moduleWords {
		name := strings.ToLower(b.text(moduleName.at(module)))
		w := b.value(modulePower.at(module))
		wh := b.value(moduleWh.at(module))
		volts := b.value(moduleVolts.at(module))
		switch {
		case strings.Contains(name, "discha"):
			dc.storageW.add(w)
			dc.dischargedWh.add(wh)
		case strings.Contains(name, "stcha"):
			dc.storageW.add(negated(w))
			dc.chargedWh.add(wh)
		case isUnused(w, volts, wh):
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
		dc.chargedWh = total{}
		dc.dischargedWh = total{}
	}
	return dc
}

// fillBattery sets a reading's power and counters to those of the cells' side.
func (dc dcSide) fillBattery(r *drivers.Reading) {
	r.PowerW = dc.storageW.value()
	r.ChargedWh = dc.chargedWh.value()
	r.DischargedWh = dc.dischargedWh.value()
}

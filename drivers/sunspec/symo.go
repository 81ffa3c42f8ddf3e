package sunspec

import (
	"math"
	"strings"

	"essd/drivers"
)

// A Fronius Symo Hybrid has two modules in model 160: "String 1" is its panels, and "String 2" its
// battery, with a power that has no sign.
const symoPanels, symoBattery = firstModule, firstModule + moduleWords

func hasSymoModules(b block) bool {
	return len(b) == symoBattery+moduleWords && strings.EqualFold(b.text(moduleName.at(symoBattery)), "String 2")
}

func symoModulesOf(b block) dcSide {
	dc := dcSide{unsigned: true}
	dc.addPanels(b.value(modulePower.at(symoPanels)), b.value(moduleWh.at(symoPanels)), b.value(moduleVolts.at(symoPanels)))
	dc.storageW.add(b.value(modulePower.at(symoBattery)))
	return dc
}

// symoPowerW is the battery's power, positive when discharging, or nil. That is the inverter's DC power
// less the panels'. Those two come from different requests, and a cloud may pass between them. So their
// difference gives only the sign where the battery's own module gives the size, and where the two
// disagree the sign is that of model 124's status.
func (s snapshot) symoPowerW() *float64 {
	differenceW := drivers.Difference(s.ac.dcW, s.dc.solarW.value())
	sizeW := s.dc.storageW.value()
	if sizeW == nil {
		return differenceW
	}
	agrees := differenceW != nil && math.Abs(math.Abs(*differenceW)-*sizeW) <= *sizeW/2
	switch {
	case *sizeW == 0:
		return sizeW
	case agrees:
		return new(math.Copysign(*sizeW, *differenceW))
	case s.window.is(windowStatus, statusDischarging):
		return sizeW
	case s.window.is(windowStatus, statusCharging):
		return negated(sizeW)
	case differenceW != nil:
		return new(math.Copysign(*sizeW, *differenceW))
	}
	return nil
}

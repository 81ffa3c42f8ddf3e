package sunspec

import (
	"cmp"
	"fmt"

	"essd/drivers"
)

// snapshot is the models of one reading of a battery. A model that the device lacks is an empty block.
type snapshot struct {
	ac        acSide
	dc        dcSide
	nameplate block // model 120
	settings  block // model 121, read only of a hybrid that has no rating in model 702
	window    block // model 124
	capacity  block // model 702
	storage   block // model 713
	cells     block // model 802
}

// socPercent gives the state of charge, or nil. A model's presence proves nothing, and a device
// without storage reports 0%, which must not pass for an empty battery: that is an error.
func (s snapshot) socPercent() (*float64, error) {
	switch {
	case len(s.storage) > 0 && !s.storage.is(ratedWh, 0):
		return s.storage.value(stateOfCharge), nil
	case len(s.cells) > 0 && !s.cells.is(cellsRatedWh, 0):
		return s.cells.value(cellsSoC), nil
	case positive(s.window.value(windowBaseW)) && s.window.value(windowMode) != nil:
		return s.window.value(windowSoC), nil
	}
	return nil, fmt.Errorf("%w: the device reports no storage in SunSpec models 713, 802 or 124", drivers.ErrNoBattery)
}

func (s snapshot) capacityWh() *float64 {
	return cmp.Or(s.storage.value(ratedWh), s.cells.value(cellsRatedWh), s.nameplate.value(nameplateWh))
}

func (s snapshot) healthPercent() *float64 {
	return cmp.Or(s.storage.value(storageHealth), s.cells.value(cellsHealth))
}

// maxChargeW is the lowest limit on charging that any model gives, or nil.
func (s snapshot) maxChargeW() *float64 {
	return drivers.Least(
		s.capacity.value(chargeSetting),
		s.capacity.value(chargeRating),
		s.nameplate.value(nameplateCharge),
		s.cells.value(cellsCharge),
		times(s.cells.value(cellsVolts), s.cells.value(cellsAmpsIn)))
}

// maxDischargeW is the lowest limit on discharging that any model gives, or nil.
func (s snapshot) maxDischargeW() *float64 {
	return drivers.Least(
		s.capacity.value(dischargeSetting),
		s.capacity.value(dischargeRating),
		s.nameplate.value(nameplateDischarge),
		s.capacity.value(maxPowerSetting),
		s.capacity.value(maxPowerRating),
		s.cells.value(cellsDischarge),
		times(s.cells.value(cellsVolts), s.cells.value(cellsAmpsOut)))
}

// maxOutputW is the inverter's AC rating, or the setting that lowers it, or nil.
func (s snapshot) maxOutputW() *float64 {
	return cmp.Or(s.capacity.ratingW(capacityModel), s.settings.ratingW(settingsModel), s.nameplate.ratingW(nameplateModel))
}

// fault is why the device cannot follow a command, or empty.
func (s snapshot) fault() string {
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

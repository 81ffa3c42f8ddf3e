package sunspec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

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
	cells     cells // every model 802
}

// soc gives the state of charge, or nil. A model's presence proves nothing, and a device without
// storage reports 0%, which must not pass for an empty battery: that is an error.
func (s snapshot) soc() (*float64, error) {
	switch {
	case len(s.storage) > 0 && !s.storage.is(ratedWh, 0):
		return drivers.SoCOf(s.storage.value(stateOfCharge)), nil
	case s.cells.hasStorage:
		return s.cells.SoC, nil
	case positive(s.window.value(windowBaseW)) && s.window.value(windowMode) != nil:
		return drivers.SoCOf(s.window.value(windowSoC)), nil
	}
	return nil, fmt.Errorf("%w: the device reports no storage in SunSpec models 713, 802 or 124", drivers.ErrNoBattery)
}

func (s snapshot) capacityWh() *float64 {
	return cmp.Or(s.storage.value(ratedWh), s.cells.CapacityWh, s.nameplate.value(nameplateWh))
}

func (s snapshot) health() *float64 {
	return cmp.Or(drivers.HealthOf(s.storage.value(storageHealth)), s.cells.Health)
}

// maxChargeW is the lowest limit on charging that any model gives, or nil.
func (s snapshot) maxChargeW() *float64 {
	return drivers.Least(
		s.capacity.value(chargeSetting),
		s.capacity.value(chargeRating),
		s.nameplate.value(nameplateCharge),
		s.cells.MaxChargeW)
}

// maxDischargeW is the lowest limit on discharging that any model gives, or nil.
func (s snapshot) maxDischargeW() *float64 {
	return drivers.Least(
		s.capacity.value(dischargeSetting),
		s.capacity.value(dischargeRating),
		s.nameplate.value(nameplateDischarge),
		s.capacity.value(maxPowerSetting),
		s.capacity.value(maxPowerRating),
		s.cells.MaxDischargeW)
}

// maxOutputW is the inverter's AC rating, or the setting that lowers it, or nil.
func (s snapshot) maxOutputW() *float64 {
	return cmp.Or(s.capacity.ratingW(capacityModel), s.settings.ratingW(settingsModel), s.nameplate.ratingW(nameplateModel))
}

// fault is why the device cannot follow a command, with any alarms, or empty.
func (s snapshot) fault() string {
	cause := s.cells.Fault
	switch {
	case s.ac.fault:
		cause = "the inverter reports a fault"
	case s.storage.is(storageStatus, storageError):
		cause = storageErrorText
	case s.window.is(windowStatus, statusTesting):
		cause = calibrationText
	}
	if cause == "" || s.alarms() == "" {
		return cause
	}
	return cause + ": " + s.alarms()
}

// warning is what is wrong with a device that does follow commands, or empty.
func (s snapshot) warning() string {
	if s.cells.Caution != "" || s.alarms() == "" {
		return s.cells.Caution
	}
	return "the device has an alarm: " + s.alarms()
}

// alarms names the inverter's and the cells' alarms, with commas between them.
func (s snapshot) alarms() string {
	return strings.Join(slices.Concat(s.ac.alarms, s.cells.alarms), ", ")
}

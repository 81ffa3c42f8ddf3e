package sunspec

import (
	"fmt"

	"essd/drivers"
	"essd/drivers/internal/bank"
)

const (
	storageErrorText = "the storage reports an error"
	calibrationText  = "the battery is being calibrated or tested"
)

// cells is a device's battery banks, each of which has a model 802. The reading is that of the banks
// in service together.
type cells struct {
	drivers.Reading
	hasModel bool
	// hasStorage means that some bank does not give its capacity as zero.
	hasStorage bool
	alarms     []string
}

func (c *chain) readCells(d device) (cells, error) {
	var all cells
	var banks, unrated []drivers.Reading
	for _, m := range d {
		if m.id != batteryModel {
			continue
		}
		b, err := c.read(device{m}, batteryModel)
		if err != nil {
			return cells{}, err
		}
		all.alarms = append(all.alarms, b.alarmsIn(cellsEvents, cellsAlarms)...)
		if b.is(cellsRatedWh, 0) {
			unrated = append(unrated, bankOf(b))
		} else {
			banks = append(banks, bankOf(b))
		}
	}
	all.hasStorage = len(banks) > 0
	if !all.hasStorage { // the state of charge may be in another model, and the power in this one
		banks = unrated
	}
	all.hasModel = len(banks) > 0
	if !all.hasModel {
		return all, nil
	}
	inService := bank.InService(banks)
	all.Reading = bank.Combine(inService...)
	all.Fault = inService[0].Fault
	if lost := len(banks) - len(inService); lost > 0 {
		all.Caution = fmt.Sprintf("%d of the %d battery banks cannot follow commands; essd goes on with the rest", lost, len(banks))
	}
	return all, nil
}

// bankOf reads a model 802.
func bankOf(b block) drivers.Reading {
	volts := b.value(cellsVolts)
	return drivers.Reading{
		SoC:           drivers.SoCOf(b.value(cellsSoC)),
		PowerW:        b.value(cellsPower),
		CapacityWh:    b.value(cellsRatedWh),
		Health:        drivers.HealthOf(b.value(cellsHealth)),
		MaxChargeW:    drivers.Least(b.value(cellsCharge), times(volts, b.value(cellsAmpsIn))),
		MaxDischargeW: drivers.Least(b.value(cellsDischarge), times(volts, b.value(cellsAmpsOut))),
		Fault:         bankFault(b),
	}
}

func bankFault(b block) string {
	switch {
	case b.is(cellsState, cellsFault):
		return storageErrorText
	case b.is(cellsState, cellsDisconnected):
		return "the battery is disconnected"
	case b.is(cellsControl, localControl):
		return "the battery is switched to local control"
	case b.is(cellsStatus, statusTesting):
		return calibrationText
	}
	return ""
}

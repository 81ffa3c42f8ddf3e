package deye

import (
	"slices"

	"essd/drivers"
)

// The owner's settings of the time slots, which take over when the remote mode ends. The driver only reads them.
var (
	gridCharging = optional(130, 1)
	workMode     = optional(142, 1)
	timeOfUse    = optional(146, 1)
	slotCharging = []drivers.Register{
		optional(172, 1), optional(173, 1), optional(174, 1), optional(175, 1), optional(176, 1), optional(177, 1),
	}
	slotSettings = slices.Concat([]drivers.Register{gridCharging, workMode, timeOfUse}, slotCharging)
)

// sellingFirst is the workMode in which a slot discharges into the grid.
const sellingFirst = 0

// warnOfTimeSlots gives a warning if the inverter's own control would do more than self-consumption.
func warnOfTimeSlots(v drivers.Values) string {
	isOn := func(r drivers.Register) bool {
		bits := v.Of(r)
		return bits != nil && int(*bits)&1 != 0
	}
	const takeOver = "the inverter's time slots take over whenever essd releases it or fails, and "
	switch {
	case !isOn(timeOfUse):
		return ""
	case v.Is(workMode, sellingFirst):
		return takeOver + "may then empty the battery into the grid; switch off Time of Use or Selling First"
	case isOn(gridCharging) && slices.ContainsFunc(slotCharging, isOn):
		return takeOver + "may then charge from the grid at any price; switch off their grid charging"
	}
	return ""
}

package web

import "essd/controller"

// activityMessages has the message for each reason that a command can have.
var activityMessages = map[string]string{
	"resting":                                "why.doing.resting",
	"supplying the households":               "why.doing.supplying",
	"supplying households on another tariff": "why.doing.supplying_other_tariff",
	"selling stored energy, since export pays more than it is worth":               "why.doing.selling",
	"storing the households' surplus":                                              "why.doing.storing",
	"storing the surplus of households on another tariff":                          "why.doing.storing_other_tariff",
	"charging from the grid, since it costs less than stored energy is worth":      "why.doing.grid_charging",
	"refilling the backup reserve":                                                 "why.doing.refilling_reserve",
	"recharging, since standby has drained it":                                     "why.doing.recharging",
	"charging to 100%, which keeps its cells balanced and its gauge true":          "why.doing.full_charge",
	"keeping its energy, which is worth at least what the grid costs now":          "why.doing.keeping",
	"letting the surplus go, since export pays more than storing it is worth":      "why.doing.exporting",
	"resting, since at so little power the inverter would lose more than it saves": "why.doing.resting_for_loss",
	"resting for a moment, while another battery stops":                            "why.doing.resting_for_other",
	"asking for a little, to see whether the device will run again":                "why.doing.probing",
	"testing whether the device obeys in the other direction":                      "why.doing.probing_direction",
	"offering the surplus to cells that show as full":                              "why.doing.offering",
	"carrying the net flow of the rented batteries":                                "why.doing.net_flow",
	"following the operator's override":                                            "why.doing.override",
}

// causeMessages has the message for each of essd's own causes for giving a battery no command.
// A device's faults are in the device's words, and have none.
var causeMessages = map[string]string{
	"no state of charge is known":                        "why.cause.no_soc",
	"released by the operator's override":                "why.cause.released",
	"no price is known":                                  "why.cause.no_price",
	"no meter has a usable reading":                      "why.cause.no_meter",
	"power cut":                                          "why.cause.power_cut",
	"the clock is not set":                               "why.cause.no_clock",
	"cannot read the device":                             "why.cause.unreadable",
	"cannot command the device":                          "why.cause.commands_fail",
	"the device has not answered yet":                    "why.cause.not_yet_read",
	"the device gives no state of charge from 0 to 100%": "why.cause.bad_soc",
	"standby is draining it, and essd may not charge it, so it looks after itself": "why.cause.standby",
}

// limitMessages has the message for a limit that binds. The sentence does not mention a limit that is missing here,
// unless it has a clause of its own, as the state-of-charge limits do.
var limitMessages = map[controller.Limit]string{
	controller.LimitDevice:         "why.limit.device",
	controller.LimitDeviceFloor:    "why.limit.device_floor",
	controller.LimitOperatorExport: "why.limit.operator_export",
	controller.LimitOtherBattery:   "why.limit.other_battery",
	controller.LimitNegativePrice:  "why.limit.negative_price",
	controller.LimitReserve:        "why.limit.reserve",
	controller.LimitGridCharging:   "why.limit.grid_charging",
	controller.LimitBatteryExport:  "why.limit.battery_export",
	controller.LimitImport:         "why.limit.import",
	controller.LimitExport:         "why.limit.export",
	controller.LimitPhase:          "why.limit.phase",
	controller.LimitGridOperator:   "why.limit.operator_import",
	controller.LimitUnknownLoad:    "why.limit.unknown_load",
	controller.LimitExportPrice:    "why.limit.export_price",
	controller.LimitPeak:           "why.limit.peak",
	controller.LimitPeukert:        "why.limit.peukert",
}

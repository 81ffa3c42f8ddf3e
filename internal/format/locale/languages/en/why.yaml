# The sentence on what the batteries do. Doing is an activity with its clauses.
why.one: "The battery is {{.Doing}}."
why.several: "The batteries are {{.Doing}}."
why.one_observed: "essd only observes. Under its control, the battery would be {{.Doing}}."
why.several_observed: "essd only observes. Under its control, the batteries would be {{.Doing}}."
why.left_alone: "left alone: {{.Cause}}"
why.not_controlled: "not being controlled: {{.Cause}}"
why.not_buying: "rather than buying at {{.Price}} a kWh"
why.not_selling: "rather than selling it at {{.Price}} a kWh"
why.some_rest: not all of them run, since each inverter loses power while it does

why.doing.resting: resting
why.doing.supplying: supplying the households
why.doing.supplying_other_tariff: supplying households on another tariff
why.doing.selling: selling stored energy, since export pays more now than the energy would save later
why.doing.storing: storing the households' surplus
why.doing.storing_other_tariff: storing the surplus of households on another tariff
why.doing.grid_charging: charging from the grid, since energy costs less now than it should save later
why.doing.refilling_reserve: refilling the backup reserve
why.doing.recharging: recharging to make up for standby losses
why.doing.full_charge: "charging to 100%, which keeps the cells balanced and the state of charge accurate"
why.doing.keeping: holding energy for later, when it should save at least what the grid costs now
why.doing.exporting: leaving the surplus to the grid, since export pays more than storing would save
why.doing.resting_for_loss: resting, since at so little power the inverter would lose more than it saves
why.doing.resting_for_other: resting for a moment, while another battery stops
why.doing.probing: being asked for a little power, to see whether the device will run again
why.doing.probing_direction: being tested, to see whether the device obeys in the other direction
why.doing.offering: being offered the surplus, although the cells show as full
why.doing.full: full
why.doing.net_flow: following the sum of the rented batteries
why.doing.override: following the operator's override
why.doing.charging: charging
why.doing.discharging: discharging

why.cause.no_soc: no state of charge is known
why.cause.released: released by the operator's override
why.cause.no_price: no price is known
why.cause.no_meter: no meter has a usable reading
why.cause.power_cut: power cut
why.cause.no_clock: the clock is not set
why.cause.unreadable: cannot read the device
why.cause.commands_fail: cannot command the device
why.cause.not_yet_read: the device has not answered yet
why.cause.bad_soc: "the device gives no state of charge from 0 to 100%"
why.cause.standby: standby is draining it, and essd may not charge it, so it looks after itself
why.cause.device: there is a problem with the device

why.limit.device: it is at the most that it can do now
why.limit.device_floor: the device keeps the rest for itself
why.limit.operator_export: the grid operator limits export
why.limit.other_battery: another battery runs by itself, and the two must not feed each other
why.limit.negative_price: export costs money now
why.limit.reserve: the rest is kept for a power cut
why.limit.grid_charging: it may not charge from the grid
why.limit.battery_export: it may not feed the grid
why.limit.import: the site is at its import limit
why.limit.export: the site is at its export limit
why.limit.phase: one phase is at its limit
why.limit.operator_import: the grid operator limits import
why.limit.unknown_load: not every meter is known, so it keeps clear of the import limit
why.limit.export_price: export pays too little to sell more
why.limit.peak: this holds the month's peak down
why.limit.peukert: going faster would lose more than it saves
why.limit.full: there is no room for more
why.limit.empty: there is no more to give

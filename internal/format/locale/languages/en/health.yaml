# The page of health checks.
health.all_well: Everything is working
health.no_fault_yet: No faults, but essd is still waiting for some parts
health.faults:
  one: "{{.Count}} thing needs attention"
  other: "{{.Count}} things need attention"
health.other_parts: The other parts
health.since: "since {{.Time}}"
health.what_to_do: "What to do:"
health.status.ok: Working
health.status.waiting: Waiting
health.status.fault: Fault

health.controlled: Under essd's control
health.releasing: Being handed back to its own control
health.released: Answers, and is released
health.unreachable: Has not answered yet
health.observed: "Observed only: essd writes nothing to it"
health.meters_reporting: "{{.Reporting}} of {{.All}} are reporting"
health.last_heard: "last heard {{.Age}} ago"
health.reporting: Reporting
health.no_reading: No reading yet
health.arrays_report: None has been silent for longer than a night
health.connected: Connected
health.connecting: Connecting
health.forecast_works: No lasting trouble
health.settled_until: "Settled until {{.Time}}"
health.nothing_settled: No slot has ended yet

health.prices_known: Known for the present
health.prices_unknown: Not known yet
health.site_tariff: the site's tariff
health.named_tariff: "tariff {{.ID}}"
health.no_source: "At present {{.Tariff}} has no price from {{.Source}}."
health.source: "At present {{.Tariff}} has its prices from {{.Source}}."
health.source_in_place_of: "{{.Source}}, in place of {{.First}}"
health.source_not_final: "{{.Source}}, which makes them final later"

health.solar_free: "Solar power is not limited now; an estimated {{.Total}} kWh have been curtailed in all"
health.solar_limited: "Solar power is limited to {{.Limit}} kW ({{.Cause}}), which holds back an estimated {{.HeldBack}} kW; an estimated {{.Total}} kWh have been curtailed in all"
health.solar_free_observed: Solar power would not be limited now
health.solar_limited_observed: "Solar power would be limited to {{.Limit}} kW ({{.Cause}})"
health.export_limit: export limit
health.operator_limit: grid operator's export limit
health.negative_price: export costs money

# Each subject of an alarm has a name, a summary and a remedy.
health.name.battery: "Battery {{.ID}}"
health.summary.battery: This battery needs attention.
health.remedy.battery: "Check the inverter's display, its network or cable, and that it allows Modbus control. `essd probe` shows what answers."
health.name.export: Export
health.summary.export: The site exports more than its limit allows.
health.remedy.export: "Set `grid.allow_curtailment`, and connect the solar inverters so that essd can turn them down; or set a limit in the inverters themselves."
health.name.curtailment: Solar curtailment
health.summary.curtailment: A limit on solar power could stay in force.
health.remedy.curtailment: "After a failure of the gateway, run `essd release`, or lift the limit at the inverter."
health.name.meters: Household meters
health.summary.meters: At least one meter sends no readings.
health.remedy.meters: "Check that each has power and a network, and that its topic and login are right. `essd meters` shows what arrives."
health.name.counters: Energy counters
health.summary.counters: There is a problem with a meter's energy counters.
health.remedy.counters: Check that the meter still sends its energy counters, and under the same names.
health.name.grid_meter: Grid meter
health.summary.grid_meter: There is a problem with the grid meter.
health.remedy.grid_meter: Check its wiring or network. Its energy is booked once it is back.
health.name.solar: Solar arrays
health.summary.solar: There is a problem with a solar array's readings.
health.remedy.solar: Check the array's inverter and its meter.
health.name.common_account: Common account
health.summary.common_account: Unusually much energy belongs to no household.
health.remedy.common_account: "Compare the grid meter with the households' meters in `essd meters`."
health.name.broker: MQTT broker
health.summary.broker: essd is not connected to the MQTT broker.
health.remedy.broker: Check that the MQTT broker is running, and essd's address and login for it.
health.name.prices: Prices
health.summary.prices: There is a problem with the prices.
health.remedy.prices: Check the internet connection, and the tariff's feed, file or topic. Estimated slots are corrected once prices come.
health.name.solar_forecast: Solar forecast
health.summary.solar_forecast: There is a problem with the solar forecast.
health.remedy.solar_forecast: Check the internet connection, and the forecast's token if it has one.
health.name.ledger: Ledger
health.summary.ledger: There is a problem with the ledger's file.
health.remedy.ledger: Check that the disk has room and can be written. Do not restart essd until it can.
health.name.settlement: Settlement
health.summary.settlement: Energy cannot be settled at present.
health.remedy.settlement: Fix the cause that is named above. All energy stays counted, and is then settled.
health.name.corrections: Corrections
health.summary.corrections: A correction cannot be booked at present.
health.remedy.corrections: Fix the cause that is named above. New slots are settled meanwhile.
health.name.counter_rate: Counter rate
health.summary.counter_rate: A meter's counter rises faster than is possible.
health.remedy.counter_rate: "Run `essd meters`. Check the unit and scale of that meter's counters, or raise its max_kw."
health.name.meters_disagree: Agreement of the meters
health.summary.meters_disagree: The grid meter and the other meters do not agree.
health.remedy.meters_disagree: Check the grid meter's clamps, direction and scale, and look for load or panels without a meter.
health.name.implausible_readings: Implausible readings
health.summary.implausible_readings: A meter sends readings that cannot be right.
health.remedy.implausible_readings: "Run `essd meters`. Check that meter's unit and scale, or raise its max_kw."
health.name.audit: Check of the ledger
health.summary.audit: The check of the ledger has failed.
health.remedy.audit: "Run `essd ledger verify`, and do what the message above says."
health.name.backup: Backup
health.summary.backup: The last backup has failed.
health.remedy.backup: Check that the backup folder exists and has room.
health.name.clock: Clock
health.summary.clock: There is a problem with the gateway's clock.
health.remedy.clock: "Check that the gateway gets the time, with `timedatectl`."
health.name.configuration: Configuration
health.summary.configuration: The changed configuration could not be loaded.
health.remedy.configuration: "Run `essd check`, fix what it names, and reload."
health.name.notifications: Notifications
health.summary.notifications: Notifications cannot be sent or stored.
health.remedy.notifications: "Run `essd notify test`, fix what it names, and reload essd."
health.name.invoice_email: Invoices by e-mail
health.summary.invoice_email: At least one invoice has not been mailed.
health.remedy.invoice_email: "The page /billing/issued shows each invoice's state. Correct the address, or run `essd notify test`. Then reload essd."
health.name.restarts: Restarts
health.summary.restarts: essd keeps restarting.
health.remedy.restarts: "Read the log with `journalctl -u essd`, and check the gateway's power supply."
health.unknown_summary: essd has raised an alarm.
health.unknown_remedy: See essd's log.
health.power_cut_remedy: Use little power until the grid is back. essd takes over again by itself.

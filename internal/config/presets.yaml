# Each preset is a `meter` section with `{device}` and `{channel}` left open. A key in a site's own
# section takes the place of the preset's. stale_after allows for two of a device's factory periods.

# Total is a signed net counter where the firmware adds up a signed power, and else an import counter.
tasmota:
  topic: tele/{device}/SENSOR
  stale_after: 11m
  power: {path: ENERGY.Power, unit: W}
  import: {path: ENERGY.Total, unit: kWh}
  export: {path: ENERGY.ExportActive, unit: kWh}
  import_may_be_net: true
  today_import: {path: ENERGY.TodaySumImport, unit: kWh}
  today_export: {path: ENERGY.TodaySumExport, unit: kWh}
  phases: [{path: ENERGY.Power.0, unit: W}, {path: ENERGY.Power.1, unit: W}, {path: ENERGY.Power.2, unit: W}]
  offline_when: {topic: "tele/{device}/LWT", is: Offline}

# The owner's script names the object and its fields. Each name here has one meaning and one unit in all
# the documented scripts for electricity meters that use it. The object may have any name. Left out are
# 1_8_0 (Wh or kWh), Power_total (W or kW), energy and total (either direction), and power_in (may lack the export).
tasmota-sml:
  topic: tele/{device}/SENSOR
  stale_after: 11m
  power:
    path: "*.Power_curr"
    unit: W
    aliases: ["*.Power_cur", "*.power_curr", "*.curr_w", "*.current_consumption", "*.16_7_0", "*.Watt_Summe", "*.momentanwirkleistung",
      "*.P_L1_L2_L3", "*.Power", "*.power", "*.P"]
  import:
    path: "*.Total_in"
    unit: kWh
    aliases: ["*.total_in", "*.E_in", "*.counter_pos", "*.total_kwh", "*.total_consumed_kwh", "*.Power_total_in", "*.Verbrauch_Summe",
      "*.Total_Summe", "*.pos_wirk_tariflos", "*.enrg_imp", "*.energy_imported", "*.1-8-0"]
  export:
    path: "*.Total_out"
    unit: kWh
    aliases: ["*.total_out", "*.E_out", "*.counter_neg", "*.export_total_kwh", "*.total_delivered_kwh", "*.Power_total_out", "*.Einspeisung_Summe",
      "*.neg_wirk_tariflos", "*.enrg_exp", "*.energy_exported", "*.2-8-0", "*.en_out", "*.energy_supply"]
  offline_when: {topic: "tele/{device}/LWT", is: Offline}

shelly-gen1-em:
  channel: "0"
  stale_after: 70s
  power: {topic: "shellies/{device}/emeter/{channel}/power", unit: W}
  import: {topic: "shellies/{device}/emeter/{channel}/total", unit: Wh}
  export: {topic: "shellies/{device}/emeter/{channel}/total_returned", unit: Wh}
  offline_when: {topic: "shellies/{device}/online", is: "false"}

shelly-gen1-3em:
  stale_after: 70s
  net_phases: true
  power:
    - {topic: "shellies/{device}/emeter/0/power", unit: W}
    - {topic: "shellies/{device}/emeter/1/power", unit: W}
    - {topic: "shellies/{device}/emeter/2/power", unit: W}
  phases:
    - {topic: "shellies/{device}/emeter/0/power", unit: W}
    - {topic: "shellies/{device}/emeter/1/power", unit: W}
    - {topic: "shellies/{device}/emeter/2/power", unit: W}
  import:
    - {topic: "shellies/{device}/emeter/0/total", unit: Wh}
    - {topic: "shellies/{device}/emeter/1/total", unit: Wh}
    - {topic: "shellies/{device}/emeter/2/total", unit: Wh}
  export:
    - {topic: "shellies/{device}/emeter/0/total_returned", unit: Wh}
    - {topic: "shellies/{device}/emeter/1/total_returned", unit: Wh}
    - {topic: "shellies/{device}/emeter/2/total_returned", unit: Wh}
  offline_when: {topic: "shellies/{device}/online", is: "false"}

# Changes come as events, which are on by default. The whole status, if it is on, comes by itself.
shelly-gen2-em:
  channel: "0"
  topic: "{device}/events/rpc"
  stale_after: 3m
  power: {path: "params.em1:{channel}.act_power", unit: W, or: {topic: "{device}/status/em1:{channel}", path: act_power}}
  import: {path: "params.em1data:{channel}.total_act_energy", unit: Wh, or: {topic: "{device}/status/em1data:{channel}", path: total_act_energy}}
  export: {path: "params.em1data:{channel}.total_act_ret_energy", unit: Wh, or: {topic: "{device}/status/em1data:{channel}", path: total_act_ret_energy}}
  offline_when: {topic: "{device}/online", is: "false"}

shelly-gen2-3em:
  topic: "{device}/events/rpc"
  stale_after: 3m
  net_phases: true
  power: {path: "params.em:0.total_act_power", unit: W, or: {topic: "{device}/status/em:0", path: total_act_power}}
  phases:
    - {path: "params.em:0.a_act_power", unit: W, or: {topic: "{device}/status/em:0", path: a_act_power}}
    - {path: "params.em:0.b_act_power", unit: W, or: {topic: "{device}/status/em:0", path: b_act_power}}
    - {path: "params.em:0.c_act_power", unit: W, or: {topic: "{device}/status/em:0", path: c_act_power}}
  import: {path: "params.emdata:0.total_act", unit: Wh, or: {topic: "{device}/status/emdata:0", path: total_act}}
  export: {path: "params.emdata:0.total_act_ret", unit: Wh, or: {topic: "{device}/status/emdata:0", path: total_act_ret}}
  offline_when: {topic: "{device}/online", is: "false"}

# Its messages queue during an outage and arrive late, so their own time counts.
dsmr-reader:
  device: dsmr
  topic: "{device}/json"
  time: {path: timestamp}
  power: [{path: electricity_currently_delivered, unit: kW}, {path: electricity_currently_returned, unit: kW, scale: -1}]
  import: [{path: electricity_delivered_1, unit: kWh}, {path: electricity_delivered_2, unit: kWh}]
  export: [{path: electricity_returned_1, unit: kWh}, {path: electricity_returned_2, unit: kWh}]
  phases:
    - [{path: phase_currently_delivered_l1, unit: kW}, {path: phase_currently_returned_l1, unit: kW, scale: -1}]
    - [{path: phase_currently_delivered_l2, unit: kW}, {path: phase_currently_returned_l2, unit: kW, scale: -1}]
    - [{path: phase_currently_delivered_l3, unit: kW}, {path: phase_currently_returned_l3, unit: kW, scale: -1}]

# Its messages repeat cached values. Only last_seen, which is off by default, tells their age.
# power is the first phase, except on a device that has power_phase_a, where it is the total.
zigbee2mqtt:
  topic: zigbee2mqtt/{device}
  stale_after: 11m
  time: {path: last_seen}
  power:
    - {path: power, unit: W}
    - {path: power_phase_b, unit: W, optional: true, unless: power_phase_a}
    - {path: power_phase_c, unit: W, optional: true, unless: power_phase_a}
  import: {path: energy, unit: kWh}
  export: {path: produced_energy, unit: kWh, or: {path: energy_produced}}
  offline_when:
    - {topic: "zigbee2mqtt/{device}/availability", path: state, is: offline}
    - {topic: zigbee2mqtt/bridge/state, path: state, is: offline}

zigbee2mqtt-pj1203a:
  channel: a
  topic: zigbee2mqtt/{device}
  stale_after: 11m
  time: {path: last_seen}
  power: {path: "power_{channel}", unit: W}
  exporting_when: {path: "energy_flow_{channel}", is: producing}
  import: {path: "energy_{channel}", unit: kWh}
  export: {path: "energy_produced_{channel}", unit: kWh}
  offline_when:
    - {topic: "zigbee2mqtt/{device}/availability", path: state, is: offline}
    - {topic: zigbee2mqtt/bridge/state, path: state, is: offline}

# The owner names the sensors and picks their units.
esphome:
  stale_after: 130s
  power: {topic: "{device}/sensor/active_power/state", unit: W}
  import: {topic: "{device}/sensor/energy_import/state", unit: kWh}
  export: {topic: "{device}/sensor/energy_export/state", unit: kWh}
  offline_when: {topic: "{device}/status", is: offline}

# The classic and flat JSON forms, and the raw one.
amsreader:
  topic: "{device}"
  one_way: true
  power:
    - {path: data.P, unit: W, or: [{path: P}, {topic: "{device}/meter/import/active"}]}
    - {path: data.PO, unit: W, scale: -1, or: [{path: PO}, {topic: "{device}/meter/export/active"}]}
  import: {path: data.tPI, unit: kWh, or: [{path: tPI}, {topic: "{device}/meter/import/active/accumulated"}]}
  export: {path: data.tPO, unit: kWh, or: [{path: tPO}, {topic: "{device}/meter/export/active/accumulated"}]}
  offline_when: {topic: "{device}/status", is: offline}

# An inverter that does not answer stays in both totals with its last values, or with none if it has not
# answered since OpenDTU started. A total that has lost an inverter in that way counts as a new meter.
opendtu:
  device: solar
  power: {topic: "{device}/ac/power", unit: W, scale: -1}
  export: {topic: "{device}/ac/yieldtotal", unit: kWh}
  power_valid_when: {topic: "{device}/ac/is_valid", is: "1"}
  counters_whole_when: {topic: "{device}/ac/is_valid", is: "1"}
  offline_when: {topic: "{device}/dtu/status", is: offline}

# Each preset is a `meter` section with `{device}` and `{channel}` left open. A key in a site's own
# section takes the place of the preset's. stale_after allows for two of a device's factory periods.

tasmota:
  topic: tele/{device}/SENSOR
  stale_after: 11m
  power: {path: ENERGY.Power, unit: W}
  import: {path: ENERGY.Total, unit: kWh}
  export: {path: ENERGY.ExportActive, unit: kWh}
  phases: [{path: ENERGY.Power.0, unit: W}, {path: ENERGY.Power.1, unit: W}, {path: ENERGY.Power.2, unit: W}]
  offline_when: {topic: "tele/{device}/LWT", is: Offline}

# The owner's script names the object and its fields. These are the commonest, in an object of any name.
tasmota-sml:
  topic: tele/{device}/SENSOR
  stale_after: 11m
  power: {path: "*.Power_curr", unit: W}
  import: {path: "*.Total_in", unit: kWh}
  export: {path: "*.Total_out", unit: kWh}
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
zigbee2mqtt:
  topic: zigbee2mqtt/{device}
  stale_after: 11m
  time: {path: last_seen}
  power: [{path: power, unit: W}, {path: power_phase_b, unit: W, optional: true}, {path: power_phase_c, unit: W, optional: true}]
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

# The total yield leaves out an inverter that cannot be reached.
opendtu:
  device: solar
  power: {topic: "{device}/ac/power", unit: W, scale: -1}
  export: {topic: "{device}/ac/yieldtotal", unit: kWh}
  counters_valid_when: {topic: "{device}/ac/is_valid", is: "1"}
  offline_when: {topic: "{device}/dtu/status", is: offline}

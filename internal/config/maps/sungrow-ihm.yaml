# Sungrow's documents number each register one higher than this map does.
about:
  models: Sungrow iHomeManager, with all of its SH hybrids as one battery
  evidence: documents only
  sources:
    - "TCzerny/ha-modbus-manager, sungrow_ihomemanager.yaml"
    - "evcc, sungrow-ihm.yaml and pull request 33575"
  unconfirmed:
    - Discharging on command, and how the power is shared among the inverters.
    - That the time-out ends 20 s late at other settings than 60 s.
    - That it takes the direction and the power in one request.
    - Whether the commands wear the flash.
defaults: {units: [247], port: 502}
identify:
  - {address: 8146, table: input, type: uint32, scale: 100, from: 1000, to: 10000000} # the capacity in Wh
  - {address: 8162, table: input, scale: 0.1, from: 0, to: 100}
  - {address: 8023, is: [0, 1, 2, 4, 5]} # the mode
word_order: low-first
write_function: 6
max_gap: 6
battery:
  conditions:
    - {address: 8146, table: input, type: uint32, is_not: 0, means: the iHomeManager knows of no battery}
  soc_percent: {address: 8162, table: input, scale: 0.1}
  power_w: {address: 8160, table: input, type: int32, scale: 10}
  capacity_wh: {address: 8146, table: input, type: uint32, scale: 100}
  max_charge_w: {address: 8150, table: input, scale: 100, optional: true}
  max_discharge_w: {address: 8152, table: input, scale: 100, optional: true}
  command: # the time-out is in place before the mode starts
    - {address: 8032, value: revert_after_s, up_to: 1000}
    - {address: 8023, value: 4, write: stored} # virtual power plant, the only mode with a time-out
    - {address: 8024, value: 0xAA, when: charging}
    - {address: 8024, value: 0xBB, when: discharging}
    - {address: 8024, value: 0xCC, when: resting}
    - {address: 8025, type: uint32, scale: 100, value: magnitude_w, joined: true} # so that it never meets the old direction
  commanded_if: {address: 8023, is: 4}
  release:
    - {address: 8024, value: 0xCC, write: if-different}
    - {address: 8023, value: 1, write: stored} # self-consumption
meter:
  power_w: {address: 8156, table: input, type: int32, scale: 10}
  phase_w:
    - {address: 8558, table: input, type: int32, optional: true}
    - {address: 8560, table: input, type: int32, optional: true}
    - {address: 8562, table: input, type: int32, optional: true}
  import_wh: {address: 8175, table: input, type: uint32, scale: 100, optional: true}
  export_wh: {address: 8177, table: input, type: uint32, scale: 100, optional: true}

about:
  models: Sigenergy SigenStor
  evidence: documents only
  sources:
    - TypQxQ/Sigenergy-Local-Modbus, modbusregisterdefinitions.py
    - TypQxQ/Sigenergy-Home-Assistant-Integration, issue 35
    - openWB, sigenergy/bat.py
  unconfirmed:
    - Whether the command wears the flash.
    - That the battery runs at its ceiling, and that the panels do not count within the ceiling of a discharge.
    - That charging with a ceiling of 0 W rests.
    - That it bears several requests a second.
defaults: {units: [247], port: 502}
identify:
  - {address: 30083, table: input, type: uint32, scale: 10, from: 1000, to: 1e8} # the capacity
  - {address: 30068, table: input, type: uint32, from: 100, to: 1e8} # the rated charging power
  - {address: 30014, table: input, scale: 0.1, from: 0, to: 100} # the state of charge
  - {address: 40029, is: [0, 1]} # remote control
word_order: high-first
max_gap: 20
timeout: 5s
battery:
  conditions:
    - {address: 30083, table: input, type: uint32, is_not: 0, means: the plant has no battery}
  soc_percent: {address: 30014, table: input, scale: 0.1}
  power_w: {address: 30037, table: input, type: int32, scale: -1}
  charged_wh: {address: 30200, table: input, type: uint64, scale: 10, optional: true}
  discharged_wh: {address: 30204, table: input, type: uint64, scale: 10, optional: true}
  capacity_wh: {address: 30083, table: input, type: uint32, scale: 10}
  health_percent: {address: 30087, table: input, scale: 0.1, optional: true}
  # These are the ratings. The present limits, 30047 and 30049, might follow the ceilings that a command sets.
  max_charge_w: {address: 30068, table: input, type: uint32}
  max_discharge_w: {address: 30070, table: input, type: uint32}
  solar_w: {address: 30035, table: input, type: int32, optional: true}
  max_output_w: {address: 30010, table: input, type: uint32, optional: true}
  grid_status: {address: 30009, table: input, optional: true}
  island_values: [1, 2]
  status: {address: 30051, table: input}
  faults: [2, 3] # a fault, shut down
  # The power is a ceiling, so it goes before the mode. Modes 4 and 5 put the panels first.
  # The mode goes before remote control, so that no old one starts, and again after it, in case the plant takes it only then.
  command:
    - {address: 40032, type: uint32, value: magnitude_w, when: charging, write: if-different}
    - {address: 40031, value: 4, when: charging, write: if-different, optional: true}
    - {address: 40032, type: uint32, value: 0, when: resting, write: if-different}
    - {address: 40031, value: 4, when: resting, write: if-different, optional: true}
    - {address: 40034, type: uint32, value: magnitude_w, when: discharging, write: if-different}
    - {address: 40031, value: 5, when: discharging, write: if-different, optional: true}
    - {address: 40029, value: 1, write: if-different}
    - {address: 40031, value: 4, when: charging, write: if-different}
    - {address: 40031, value: 4, when: resting, write: if-different}
    - {address: 40031, value: 5, when: discharging, write: if-different}
  commanded_if: {address: 40029, is: 1}
  # Self-consumption comes first: in a mode of charge or discharge, a restored ceiling would be a command of full power.
  release:
    - {address: 40031, value: 2, write: if-different}
    - {address: 40032, type: uint32, value: restore, otherwise: {address: 30068, table: input, type: uint32}}
    - {address: 40034, type: uint32, value: restore, otherwise: {address: 30070, table: input, type: uint32}}
    - {address: 40029, value: 0, write: if-different}
meter:
  conditions:
    - {address: 30004, table: input, is: 1, means: the plant's grid sensor is not connected}
  power_w: {address: 30005, table: input, type: int32}
  phase_w:
    - {address: 30052, table: input, type: int32, optional: true}
    - {address: 30054, table: input, type: int32, optional: true}
    - {address: 30056, table: input, type: int32, optional: true}
  import_wh: {address: 30216, table: input, type: uint64, scale: 10, optional: true}
  export_wh: {address: 30220, table: input, type: uint64, scale: 10, optional: true}

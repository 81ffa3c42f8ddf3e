about:
  models: Carlo Gavazzi EM24 with RS-485
  evidence: documents only
  sources:
    - Tinkerforge/esp32-firmware, meters_modbus_tcp/carlo_gavazzi.py
    - volkszaehler/mbmd, meters/rs485/carlogavazzi-em24.go
    - evcc-io/evcc, pull request 31736
  unconfirmed:
    - The import counter. Tinkerforge has it at 0x3E, as here, and mbmd at 0x42. Compare it with the display.
    - Which meters refuse the export counter.
    - Whether its counters net the phases.
defaults: {units: [1], port: 502}
identify:
  - {address: 0x37, table: input, scale: 0.1, from: 45, to: 65} # Hz
  - {address: 0x00, table: input, type: int32, scale: 0.1, from: 80, to: 500} # V
  - {address: 0x36, table: input, type: int16, from: -1, to: 1} # the phase sequence
word_order: low-first
max_read: 11
max_gap: 6
meter:
  conditions: {address: 0x37, table: input, scale: 0.1, from: 45, to: 65, means: "the device shows no mains frequency; an EM24 with Ethernet is driver em24-ethernet"}
  power_w: {address: 0x28, table: input, type: int32, scale: 0.1}
  phase_w:
    - {address: 0x12, table: input, type: int32, scale: 0.1}
    - {address: 0x14, table: input, type: int32, scale: 0.1}
    - {address: 0x16, table: input, type: int32, scale: 0.1}
  import_wh: {address: 0x3E, table: input, type: int32, scale: 100}
  export_wh: {address: 0x5C, table: input, type: int32, scale: 100, optional: true}

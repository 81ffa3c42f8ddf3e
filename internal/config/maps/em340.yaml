about:
  models: Carlo Gavazzi EM330, EM340, EM530, EM540, and the EM24 with Ethernet
  aliases: [em330, em530, em540, em24-ethernet]
  evidence: documents only
  sources:
    - volkszaehler/mbmd, meters/rs485/carlogavazzi-ex3x0.go
    - victronenergy/dbus-modbus-client, carlo_gavazzi.py
    - Tinkerforge/esp32-firmware, meters_modbus_tcp/carlo_gavazzi.py
  unconfirmed:
    - Whether its counters net the phases.
    - Which settings show export. Victron sets an EM24 to application H before it reads it; essd never writes to a meter.
defaults: {units: [1], port: 502}
identify:
  - {address: 0x33, table: input, scale: 0.1, from: 45, to: 65} # Hz
  - {address: 0x00, table: input, type: int32, scale: 0.1, from: 80, to: 500} # V
  - {address: 0x32, table: input, type: int16, from: -1, to: 1} # the phase sequence, where an EM24 with RS-485 has a power factor
word_order: low-first
max_read: 50
max_gap: 16
meter:
  conditions: {address: 0x33, table: input, scale: 0.1, from: 45, to: 65, means: "the device shows no mains frequency; an EM24 with RS-485 is driver em24"}
  power_w: {address: 0x28, table: input, type: int32, scale: 0.1}
  phase_w:
    - {address: 0x12, table: input, type: int32, scale: 0.1}
    - {address: 0x14, table: input, type: int32, scale: 0.1}
    - {address: 0x16, table: input, type: int32, scale: 0.1}
  import_wh: {address: 0x34, table: input, type: int32, scale: 100}
  export_wh: {address: 0x4E, table: input, type: int32, scale: 100}

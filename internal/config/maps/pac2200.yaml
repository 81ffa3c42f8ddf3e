about:
  models: Siemens PAC2200
  evidence: documents only
  sources: ["Tinkerforge/esp32-firmware, meters_modbus_tcp/siemens.py", "volkszaehler/mbmd, meters/rs485/pac2200.go"]
  unconfirmed: ["The counters of tariff 2, which only Tinkerforge lists.", "Whether its counters net the phases."]
defaults: {units: [1], port: 502}
identify:
  - {address: 55, table: input, type: float32, from: 45, to: 65} # Hz; mbmd has another address
  - {address: 1, table: input, type: float32, from: 50, to: 500} # V
  - {address: 801, table: input, type: float64, from: 0}
word_order: high-first
meter:
  conditions: {address: 1, table: input, type: float32, from: 50, to: 500, means: the device shows no mains voltage}
  power_w: {address: 65, table: input, type: float32}
  phase_w:
    - {address: 25, table: input, type: float32}
    - {address: 27, table: input, type: float32}
    - {address: 29, table: input, type: float32}
  # Each direction has a counter for each of two tariffs.
  import_wh: [{address: 801, table: input, type: float64}, {address: 805, table: input, type: float64}]
  export_wh: [{address: 809, table: input, type: float64}, {address: 813, table: input, type: float64}]

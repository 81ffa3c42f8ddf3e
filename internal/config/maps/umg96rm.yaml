about:
  models: Janitza UMG 96RM-E
  evidence: documents only
  sources:
    - Tinkerforge/esp32-firmware, meters_modbus_tcp/janitza.py
    - OpenEMS/openems, MeterJanitzaUmg96rmeImpl.java
    - volkszaehler/mbmd, meters/rs485/janitza.go
  unconfirmed: ["Whether its counters net the phases.", "Other UMG models, which a probe takes for this one. Compare their counters with the display."]
defaults: {units: [1], port: 502}
identify:
  - {address: 19050, type: float32, from: 45, to: 65} # Hz
  - {address: 19000, type: float32, from: 50, to: 500} # V
word_order: high-first
max_gap: 24
meter:
  conditions: {address: 19050, type: float32, from: 45, to: 65, means: the device shows no mains frequency}
  power_w: {address: 19026, type: float32}
  phase_w: [{address: 19020, type: float32}, {address: 19022, type: float32}, {address: 19024, type: float32}]
  import_wh: {address: 19068, type: float32}
  export_wh: {address: 19076, type: float32}

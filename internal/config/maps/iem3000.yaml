# Schneider's manual counts each address one higher.
about:
  models: Schneider iEM3000 series with Modbus
  evidence: documents only
  sources: ["volkszaehler/mbmd, meters/rs485/iem3000.go"]
  unconfirmed: ["That the power is in kW. Check it with a known load.", "Whether its counters net the phases."]
defaults: {units: [1], port: 502}
identify:
  - {address: 3109, type: float32, from: 45, to: 65} # Hz
  - {address: 3203, type: int64, from: 0} # Wh
  - {address: 3059, type: float32, from: -100000, to: 100000} # kW
word_order: high-first
meter:
  conditions: {address: 3109, type: float32, from: 45, to: 65, means: the device shows no mains frequency}
  power_w: {address: 3059, type: float32, scale: 1000}
  phase_w:
    - {address: 3053, type: float32, scale: 1000}
    - {address: 3055, type: float32, scale: 1000}
    - {address: 3057, type: float32, scale: 1000}
  import_wh: {address: 3203, type: int64}
  export_wh: {address: 3207, type: int64}

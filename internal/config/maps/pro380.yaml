about:
  models: Inepro PRO380
  evidence: documents only
  sources: ["volkszaehler/mbmd, meters/rs485/inepro.go"]
  unconfirmed: ["Every register, since there is one source.", "Whether its counters net the phases."]
defaults: {units: [1], port: 502}
identify:
  - {address: 0x5008, type: float32, from: 45, to: 65} # Hz
  - {address: 0x5002, type: float32, from: 80, to: 500} # V
word_order: high-first
max_gap: 10
meter:
  conditions: {address: 0x5008, type: float32, from: 45, to: 65, means: the device shows no mains frequency}
  power_w: {address: 0x5012, type: float32, scale: 1000}
  phase_w:
    - {address: 0x5014, type: float32, scale: 1000}
    - {address: 0x5016, type: float32, scale: 1000}
    - {address: 0x5018, type: float32, scale: 1000}
  import_wh: {address: 0x600C, type: float32, scale: 1000}
  export_wh: {address: 0x6018, type: float32, scale: 1000}
